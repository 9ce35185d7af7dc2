package packagejson

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Map is the "exports" or the "imports" of a package. The zero value maps nothing.
type Map struct {
	root      *jsontree.Value
	isImports bool
}

// ParseExports returns the map for [Summary.Exports].
func ParseExports(src string) Map { return Map{root: parseField(src)} }

// ParseImports returns the map for [Summary.Imports].
func ParseImports(src string) Map { return Map{root: parseField(src), isImports: true} }

func parseField(src string) *jsontree.Value {
	doc, err := jsontree.Parse([]byte(src))
	if err != nil { // the field is absent
		return nil
	}
	return doc.Root
}

// Conditions say which branches of a map are taken.
type Conditions struct {
	holds func(condition string) bool
	// isOneRun is set for Node's own choice: the best key, the first branch, and only a valid target.
	isOneRun bool
}

// Exactly stands for one run of Node, in which a lookup has at most one target. holds is asked about just
// those conditions that Node comes to.
func Exactly(holds func(condition string) bool) Conditions {
	return Conditions{holds: holds, isOneRun: true}
}

// AnyOf stands for every program that reads the map and may have some conditions. Programs differ in which
// key wins and which targets are valid, so a lookup has the targets of every key that matches.
func AnyOf(mayHold func(condition string) bool) Conditions { return Conditions{holds: mayHold} }

// All is [AnyOf] every condition.
func All() Conditions { return AnyOf(func(string) bool { return true }) }

// Lookup returns the targets for a key: a subpath such as "." or "./a", or an alias such as "#a".
func (m Map) Lookup(key string, c Conditions) (found []Target) {
	rules := m.matching(key)
	if !c.isOneRun {
		for _, r := range rules {
			found = c.collect(found, r.value, r.star)
		}
		return found
	}
	if len(rules) == 0 || m.mixesKeys() {
		return nil
	}
	best := slices.MaxFunc(rules, compareRules)
	if t, _ := m.choose(best.value, best.star, c); t.Value != nil {
		return []Target{t}
	}
	return nil
}

// Targets returns those under every key and every condition that holds, with their patterns as written.
func (m Map) Targets(c Conditions) []Target { return c.collect(nil, m.root, "") }

// Fingerprint returns a text that differs between two maps whenever they may choose otherwise for a key.
func (m Map) Fingerprint(key string) string {
	var b strings.Builder
	var write func(name string, v *jsontree.Value)
	write = func(name string, v *jsontree.Value) {
		fmt.Fprintf(&b, "%q:%q/%d ", name, v.Text, len(v.Members))
		for _, member := range v.Members {
			write(member.Name, member.Value)
		}
	}
	for _, r := range m.matching(key) {
		write(r.key, r.value)
	}
	return b.String()
}

// A rule is a key of a map that matches what is looked up.
type rule struct {
	key   string
	value *jsontree.Value
	// star is what the "*" of the key stands for, and is empty if it has none.
	star string
}

func (m Map) matching(key string) (rules []rule) {
	if m.root == nil {
		return nil
	}
	if !m.isImports && !slices.ContainsFunc(m.root.Members, isSubpath) { // the short form
		if key != "." {
			return nil
		}
		return []rule{{key: key, value: m.root}}
	}
	for _, member := range m.root.Members {
		if star, matches := matchKey(member.Name, key); matches {
			rules = append(rules, rule{member.Name, member.Value, star})
		}
	}
	return rules
}

func isSubpath(m jsontree.Member) bool { return strings.HasPrefix(m.Name, ".") }

// mixesKeys reports whether "exports" has both subpaths and conditions at its top, which Node refuses.
func (m Map) mixesKeys() bool {
	isCondition := func(member jsontree.Member) bool { return !isSubpath(member) }
	return !m.isImports && slices.ContainsFunc(m.root.Members, isSubpath) && slices.ContainsFunc(m.root.Members, isCondition)
}

// matchKey returns what the "*" of a pattern stands for, which is never nothing.
func matchKey(pattern, key string) (star string, matches bool) {
	prefix, suffix, isPattern := strings.Cut(pattern, "*")
	if !isPattern {
		return "", pattern == key && !strings.HasSuffix(key, "/")
	}
	if strings.Contains(suffix, "*") {
		return "", false
	}
	rest, hasPrefix := strings.CutPrefix(key, prefix)
	star, hasSuffix := strings.CutSuffix(rest, suffix)
	return star, hasPrefix && hasSuffix && star != ""
}

// compareRules ranks an exact key highest, then the longest text before the "*", then the longest pattern.
func compareRules(a, b rule) int {
	fixed := func(r rule) int {
		if r.star == "" {
			return len(r.key)
		}
		return strings.IndexByte(r.key, '*')
	}
	if order := fixed(a) - fixed(b); order != 0 {
		return order
	}
	return len(a.key) - len(b.key)
}

func (c Conditions) collect(found []Target, v *jsontree.Value, star string) []Target {
	if v == nil {
		return found
	}
	if t := (Target{Value: v, Star: star}); v.Is(jsontree.String) && !t.isTooLong() {
		return append(found, t)
	}
	for _, m := range v.Members {
		isCondition := v.Is(jsontree.Object) && !isSubpath(m) && !strings.HasPrefix(m.Name, "#")
		if !isCondition || c.holds(m.Name) {
			found = c.collect(found, m.Value, star)
		}
	}
	return found
}

// An outcome says how Node's search goes on after a branch.
type outcome byte

const (
	unmatched outcome = iota // no condition applies: try the next condition or array item
	rejected                 // null or invalid: try only the next array item
	settled                  // found, or failed for good
)

func (m Map) choose(v *jsontree.Value, star string, c Conditions) (Target, outcome) {
	switch {
	case v.Is(jsontree.String):
		return m.validate(Target{Value: v, Star: star})
	case v.Is(jsontree.Array) && len(v.Members) > 0:
		last := unmatched
		for _, item := range v.Members {
			t, o := m.choose(item.Value, star, c)
			if o == settled {
				return t, o
			}
			last = max(last, o)
		}
		return Target{}, last
	case !v.Is(jsontree.Object):
		return Target{}, rejected
	case slices.ContainsFunc(v.Members, isIndex):
		return Target{}, settled
	}
	for _, condition := range v.Members {
		if c.holds(condition.Name) {
			if t, o := m.choose(condition.Value, star, c); o != unmatched {
				return t, o
			}
		}
	}
	return Target{}, unmatched
}

func isIndex(m jsontree.Member) bool {
	n, err := strconv.ParseUint(m.Name, 10, 32)
	return err == nil && strconv.FormatUint(n, 10) == m.Name
}

func (m Map) validate(t Target) (Target, outcome) {
	inPackage, isPath := strings.CutPrefix(t.Value.Text, "./")
	switch {
	case t.isTooLong():
		return Target{}, settled
	case !isPath:
		if _, isURL := fileurl.Parse(t.Value.Text); !m.isImports || isURL || fileurl.IsRelative(t.Value.Text) {
			return Target{}, rejected
		}
	case hasForbiddenSegment(inPackage):
		return Target{}, rejected
	case hasForbiddenSegment(t.Star):
		return Target{}, settled
	}
	return t, settled
}

func hasForbiddenSegment(s string) bool {
	for segment := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == '/' || r == '\\' }) {
		if decoded, _ := url.PathUnescape(segment); decoded == "." || decoded == ".." || strings.EqualFold(decoded, "node_modules") {
			return true
		}
	}
	return false
}
