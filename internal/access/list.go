package access

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"unicode"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A List is a list of attribute globs, such as "*" and "!dependencies.net". Of those that match a field,
// the most specific decides, and a negation wins a tie. It cannot be changed.
type List struct{ globs []glob }

// A glob is names and "*", joined by dots. It matches a field and all that is below it. A name may
// itself hold dots, so that "dependencies.socket.io" means what it seems to.
type glob struct {
	pattern string
	negated bool
}

// How many names a glob may have, and how many globs a list.
const (
	maxDepth = 64
	maxGlobs = 1000
)

// specifiers is the field whose keys are specifiers.
const specifiers = "dependencies"

// ParseList checks each glob.
func ParseList(globs ...string) (List, error) {
	if len(globs) > maxGlobs {
		return List{}, fmt.Errorf(`this list has more than %d globs: cover several with "*"`, maxGlobs)
	}
	var l List
	for _, s := range globs {
		pattern, negated := strings.CutPrefix(strings.TrimSpace(s), "!")
		if problem := vet(pattern); problem != "" {
			return List{}, fmt.Errorf("%s is not an attribute glob: %s", text.Quote(s), problem)
		}
		l.globs = append(l.globs, glob{pattern, negated})
	}
	return l, nil
}

func vet(pattern string) (problem string) {
	names := strings.Split(pattern, ".")
	isPath := strings.HasPrefix(pattern, specifiers+"../") || strings.HasPrefix(pattern, specifiers+".../")
	switch {
	case slices.Contains(names, "") && !isPath:
		return "a name is missing"
	case strings.ContainsFunc(pattern, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune("![],", r)
	}):
		return `write names joined by dots, with at most one "!" before them`
	case slices.ContainsFunc(names, func(name string) bool { return name != "*" && strings.Contains(name, "*") }):
		return `"*" stands for a whole name, not for a part of one`
	case len(names) > maxDepth:
		return fmt.Sprintf("it has more than %d names", maxDepth)
	}
	return ""
}

func (g glob) String() string {
	if g.negated {
		return "!" + g.pattern
	}
	return g.pattern
}

// Strings returns the globs in the order written.
func (l List) Strings() (globs []string) {
	for _, g := range l.globs {
		globs = append(globs, g.String())
	}
	return globs
}

// OnlyNegates reports whether l has globs, and all are negations. Such a list keeps nothing.
func (l List) OnlyNegates() bool { return len(l.globs) > 0 && !l.hasPositive() }

func (l List) hasPositive() bool {
	return slices.ContainsFunc(l.globs, func(g glob) bool { return !g.negated })
}

func (l List) keepsAll() bool {
	return slices.Contains(l.globs, glob{pattern: "*"}) && !slices.ContainsFunc(l.globs, func(g glob) bool { return g.negated })
}

// A field is the path to a value.
type field struct {
	names []string
	// isSpecifier says that the second name is compared as a specifier.
	isSpecifier bool
}

func (l List) keeps(f field) (kept bool) {
	best := rank{depth: -1}
	for _, g := range l.globs {
		r, matches := g.match(f)
		if !matches || slices.ContainsFunc(l.globs, g.isCancelledBy) {
			continue
		}
		if order := r.compare(best); order > 0 || (order == 0 && g.negated) {
			best = r
			kept = !g.negated
		}
	}
	return kept
}

// isCancelledBy reports whether g is "a.*" and the other "!a". The first keeps what "a" keeps, so they tie.
func (g glob) isCancelledBy(other glob) bool {
	rest, isBelow := strings.CutPrefix(g.pattern, other.pattern)
	return !g.negated && other.negated && isBelow && strings.HasPrefix(rest, ".*") && strings.Trim(rest, ".*") == ""
}

// A rank says how specific a match is.
type rank struct {
	depth    int
	literals uint64 // bit i is set if name i was matched by more than "*"
	subpaths int
}

// compare gives the order a.b, *.b, a.*, a, *.
func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(r.depth, other.depth), cmp.Compare(bits.OnesCount64(r.literals), bits.OnesCount64(other.literals)),
		cmp.Compare(r.literals, other.literals), cmp.Compare(r.subpaths, other.subpaths))
}

func (g glob) match(f field) (r rank, matches bool) {
	rest := g.pattern
	for i, name := range f.names {
		r.depth++
		if strings.HasPrefix(rest, "*") {
			name = "*"
		} else {
			r.literals |= 1 << i
		}
		if i == 1 && f.isSpecifier && name != "*" {
			rest = Specifier(strings.TrimSuffix(rest, ".*"))
			r.subpaths = strings.Count(rest, "/")
			return r, strings.HasPrefix(Specifier(name)+"/", strings.TrimSuffix(rest, "/")+"/")
		}
		after, found := strings.CutPrefix(rest, name)
		if !found || !strings.HasPrefix(after, ".") {
			return r, found && after == ""
		}
		rest = after[1:]
	}
	// "a.*" keeps what "a" keeps, but "!a.*" removes only what is below it.
	return r, !g.negated && strings.Trim(rest, "*.") == ""
}

// Specifier returns the attribute name of a specifier: a builtin's is without "node:" or a subpath.
func Specifier(s string) string {
	if strings.HasPrefix(s, "node:") || js.IsBuiltin(s) {
		return js.BuiltinName(s)
	}
	return s
}
