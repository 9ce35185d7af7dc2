package resolve

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// packageExports returns the URL that a package exports under a subpath, or "".
func (s *search) packageExports(p *Package, subpath string) string {
	exports := p.exports()
	if !s.affords(p, p.Exports) {
		return ""
	}
	subpaths := 0
	if exports.Is(jsontree.Object) {
		for _, m := range exports.Members {
			if strings.HasPrefix(m.Name, ".") {
				subpaths++
			}
		}
	}
	switch {
	case subpaths == 0 && subpath == ".":
		found, _ := mapping{search: s, pkg: p}.target(exports)
		return found
	case subpaths == 0 || subpaths < len(exports.Members):
		return ""
	}
	return mapping{search: s, pkg: p}.lookup(exports, subpath)
}

// packageImports returns the URL that a package maps a "#" specifier to, or "". p may be nil.
func (s *search) packageImports(p *Package, specifier string) string {
	if strings.HasPrefix(specifier, "#/") {
		s.meet(moduleSync) // which the same runtimes have
	}
	isValid := specifier != "#" && !strings.HasSuffix(specifier, "/") && (s.runtime.IsCurrent || !strings.HasPrefix(specifier, "#/"))
	if p == nil || !isValid || !s.affords(p, p.Imports) {
		return ""
	}
	return mapping{search: s, pkg: p, isImports: true}.lookup(p.imports(), specifier)
}

// affords counts a lookup, which at worst goes through all of a map's text. A large map and many
// specifiers are each within their limits, and would take hours together.
func (r *Resolver) affords(p *Package, table string) bool {
	const limit = 10 << 30
	r.steps += int64(len(table))
	if r.steps > limit && !r.snapshot.HasFailed() {
		r.snapshot.Fail(fmt.Errorf(`%s: its "exports" or "imports" are too large for so many specifiers, and past the limit: use patterns`, p.Path))
	}
	return r.steps <= limit
}

// A mapping is a lookup in the "exports" or "imports" of a package.
type mapping struct {
	*search
	pkg       *Package
	isImports bool
	star      string // what the "*" of a pattern stands for
}

func (m mapping) lookup(table *jsontree.Value, key string) string {
	target := table.Get(key)
	if table.Is(jsontree.Object) && (target == nil || strings.Contains(key, "*") || strings.HasSuffix(key, "/")) {
		target, m.star = bestPattern(table, key)
	}
	found, _ := m.target(target)
	return found
}

// bestPattern prefers the longest text before the "*", and then the longest pattern.
func bestPattern(table *jsontree.Value, key string) (target *jsontree.Value, star string) {
	bestPrefix := -1
	bestLength := 0
	for _, m := range table.Members {
		prefix, suffix, isPattern := strings.Cut(m.Name, "*")
		matches := isPattern && !strings.Contains(suffix, "*") && len(key) >= len(m.Name) &&
			strings.HasPrefix(key, prefix) && strings.HasSuffix(key, suffix)
		if matches && (len(prefix) > bestPrefix || len(prefix) == bestPrefix && len(m.Name) > bestLength) {
			bestPrefix = len(prefix)
			bestLength = len(m.Name)
			target = m.Value
			star = key[len(prefix) : len(key)-len(suffix)]
		}
	}
	return target, star
}

// An outcome says how the search goes on after a target.
type outcome byte

const (
	unmatched outcome = iota // no condition applies: try the next condition or array item
	rejected                 // null or invalid: try only the next array item
	settled                  // found, or failed for good
)

func (m mapping) target(v *jsontree.Value) (string, outcome) {
	switch {
	case v.Is(jsontree.String):
		return m.stringTarget(v.Text)
	case v.Is(jsontree.Array) && len(v.Members) > 0:
		last := unmatched
		for _, item := range v.Members {
			found, o := m.target(item.Value)
			if o == settled {
				return found, o
			}
			last = max(last, o)
		}
		return "", last
	case v.Is(jsontree.Object):
		return m.conditions(v.Members)
	}
	return "", rejected
}

func (m mapping) conditions(members []jsontree.Member) (string, outcome) {
	isIndex := func(c jsontree.Member) bool {
		n, err := strconv.ParseUint(c.Name, 10, 32)
		return err == nil && strconv.FormatUint(n, 10) == c.Name
	}
	if slices.ContainsFunc(members, isIndex) {
		return "", settled
	}
	for _, c := range members {
		if m.has(c.Name) {
			if found, o := m.target(c.Value); o != unmatched {
				return found, o
			}
		}
	}
	return "", unmatched
}

// maxTarget bounds what a pattern with many stars expands to. No system has paths as long.
const maxTarget = 1 << 16

func (m mapping) stringTarget(target string) (string, outcome) {
	if strings.Count(target, "*")*len(m.star) > maxTarget {
		return "", settled
	}
	expand := func(s string) string {
		if m.star == "" {
			return s
		}
		return strings.ReplaceAll(s, "*", m.star)
	}
	if !strings.HasPrefix(target, "./") {
		if _, isURL := fileurl.Parse(target); !m.isImports || isURL || fileurl.IsRelative(target) {
			return "", rejected
		}
		return m.packageResolve(m.pkg.Dir, expand(target)), settled
	}
	if hasForbiddenSegment(target[len("./"):]) {
		return "", rejected
	}
	found, _ := fileurl.Resolve(target, m.packageURL(m.pkg.Dir))
	if hasForbiddenSegment(m.star) {
		return "", settled
	}
	if m.star != "" {
		found, _ = fileurl.Parse(expand(found))
	}
	return found, settled
}

func hasForbiddenSegment(s string) bool {
	for segment := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == '/' || r == '\\' }) {
		if decoded, _ := url.PathUnescape(segment); decoded == "." || decoded == ".." || strings.EqualFold(decoded, "node_modules") {
			return true
		}
	}
	return false
}
