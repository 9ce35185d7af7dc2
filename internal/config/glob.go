package config

import (
	"fmt"
	"path"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Glob matches paths from the repository's root. One with no wildcard also matches all that is
// under it.
type Glob struct {
	Pattern string
	// At is zero for a glob that does not come from the configuration.
	At text.Place

	literal bool
}

// Literal returns the glob for a path, whatever characters that has.
func Literal(name string) Glob { return Glob{Pattern: name, literal: true} }

// NewGlob checks a pattern and cleans it.
func NewGlob(pattern string) (Glob, error) {
	clean := path.Clean(strings.TrimLeft(pattern, "/"))
	if strings.HasSuffix(pattern, "/") && hasWildcard(clean) {
		clean += "/**"
	}
	switch {
	case clean == ".." || strings.HasPrefix(clean, "../"):
		return Glob{}, fmt.Errorf("%s lies outside the repository", text.Quote(pattern))
	case !doublestar.ValidatePattern(clean):
		return Glob{}, fmt.Errorf(`%s is not a valid glob: close each [ and {, or escape it with \`, text.Quote(pattern))
	case spellings(clean) > maxSpellings:
		return Glob{}, fmt.Errorf("the braces of %s are past the limit of 10,000 combinations: use fewer, or a *", text.Quote(pattern))
	}
	return Glob{Pattern: clean}, nil
}

// A match may try every combination of the choices in braces.
const maxSpellings = 10_000

// spellings returns at least the number of those combinations, or else more than maxSpellings.
func spellings(pattern string) int {
	n := 1
	open := []int(nil) // the choices so far in each open brace
	for i := 0; i < len(pattern) && n <= maxSpellings; i++ {
		switch last := len(open) - 1; {
		case pattern[i] == '\\':
			i++
		case pattern[i] == '{':
			open = append(open, 1)
		case pattern[i] == ',' && last >= 0:
			n = n / open[last] * (open[last] + 1)
			open[last]++
		case pattern[i] == '}' && last >= 0:
			open = open[:last]
		}
	}
	return n
}

func hasWildcard(s string) bool { return strings.ContainsAny(s, `*?[{\`) }

// IsLiteral reports whether g has no wildcard.
func (g Glob) IsLiteral() bool { return g.literal || !hasWildcard(g.Pattern) }

// Base returns the folder that holds all that g matches, or the path itself if g is literal.
func (g Glob) Base() string {
	if g.IsLiteral() {
		return g.Pattern
	}
	base, _ := doublestar.SplitPattern(g.Pattern)
	return base
}

// Match reports whether g matches a path. A path such as "[id].js" also matches itself.
func (g Glob) Match(name string) bool {
	return repo.Within(g.Pattern, name) || (!g.IsLiteral() && doublestar.MatchUnvalidated(g.Pattern, name))
}

// MatchOwn is Match for a glob that enters only the node_modules folders that it spells out, before any wildcard.
func (g Glob) MatchOwn(name string) bool {
	return g.Match(name) && (!js.InNodeModules(name) || countNodeModules(name) == countNodeModules(g.Base()))
}

// EntersNodeModules reports whether MatchOwn can hold for a path under a folder of that name.
func (g Glob) EntersNodeModules() bool { return countNodeModules(g.Base()) > 0 }

func countNodeModules(name string) (n int) {
	for part := range strings.SplitSeq(name, "/") {
		if part == "node_modules" {
			n++
		}
	}
	return n
}

// IsWithin reports whether it is plain that another glob matches all that g does.
func (g Glob) IsWithin(other Glob) bool {
	if countNodeModules(g.Base()) > countNodeModules(other.Base()) { // see MatchOwn
		return false
	}
	return other.Pattern == g.Pattern || (g.IsLiteral() && other.Match(g.Pattern)) || repo.Within(strings.TrimSuffix(other.Pattern, "/**"), g.Base())
}
