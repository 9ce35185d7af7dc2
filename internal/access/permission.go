package access

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Permission is the answer to a query. The zero value grants nothing.
type Permission struct{ terms []term }

// A term keeps what any of its grants keeps and none of its denials does.
type term struct{ grants, denials []List }

func (t term) keeps(f field) bool {
	keeps := func(l List) bool { return l.keeps(f) }
	return slices.ContainsFunc(t.grants, keeps) && !slices.ContainsFunc(t.denials, keeps)
}

func (t term) isNarrowed() bool { return slices.ContainsFunc(t.denials, List.hasPositive) }

func (p Permission) keeps(f field) bool {
	return slices.ContainsFunc(p.terms, func(t term) bool { return t.keeps(f) })
}

// Granted reports whether some list has a glob that is no negation, and denials leave some of it.
func (p Permission) Granted() bool {
	return slices.ContainsFunc(p.terms, func(t term) bool {
		if t.isNarrowed() {
			return len(Permission{[]term{t}}.Attributes()) > 0
		}
		return slices.ContainsFunc(t.grants, List.hasPositive)
	})
}

// Allows reports whether a field of a manifest or configuration is permitted. Under "dependencies", a
// builtin is one attribute however it is spelled, and a package covers its subpaths.
func (p Permission) Allows(names ...string) bool {
	return p.keeps(field{names, len(names) == 2 && names[0] == specifiers})
}

// AllowsAll reports whether one list has "*" with no negation, and no denial narrows it.
func (p Permission) AllowsAll() bool {
	return slices.ContainsFunc(p.terms, func(t term) bool { return !t.isNarrowed() && slices.ContainsFunc(t.grants, List.keepsAll) })
}

// Attributes returns one list of globs that keeps what the permission keeps, with none that is
// redundant. It is never nil.
func (p Permission) Attributes() []string {
	patterns := p.patterns()
	// A glob cannot change what a less specific one is there for, so one pass in that order will do.
	bySpecificity := slices.Clone(patterns)
	slices.SortStableFunc(bySpecificity, func(a, b string) int { return rankOf(a).compare(rankOf(b)) })
	var merged List
	for _, pattern := range bySpecificity {
		for _, f := range samples(pattern) {
			if kept := p.keeps(f); kept != merged.keeps(f) {
				g := glob{pattern, !kept}
				merged.globs = append(slices.DeleteFunc(merged.globs, g.isCancelledBy), g)
				break
			}
		}
	}
	written := map[string]int{}
	for i, pattern := range patterns {
		written[pattern] = i + 1
	}
	written["*"] = 0
	slices.SortFunc(merged.globs, func(a, b glob) int { return cmp.Compare(written[a.pattern], written[b.pattern]) })
	return append([]string{}, merged.Strings()...)
}

// patterns returns those of all the lists, and then those where two of them cross, as "*.b" and "a"
// do at "a.b". Each stands for some fields that all fare alike.
func (p Permission) patterns() (patterns []string) {
	seen := map[string]bool{}
	add := func(pattern string) {
		if !seen[pattern] {
			seen[pattern] = true
			patterns = append(patterns, pattern)
		}
	}
	for _, t := range p.terms {
		for _, l := range slices.Concat(t.grants, t.denials) {
			for _, g := range l.globs {
				add(g.pattern)
			}
		}
	}
	const maxCrossings = 1000 // only a list that is built to blow up has more
	written := len(patterns)
	for _, pattern := range patterns[:written] {
		for i := 0; strings.Contains(pattern, "*.") && i < len(patterns) && len(patterns) < written+maxCrossings; i++ {
			if both, ok := cross(pattern, patterns[i]); ok {
				add(both)
			}
		}
	}
	return patterns
}

// cross returns the pattern of the fields that two patterns both match, if there are any.
func cross(a, b string) (string, bool) {
	long := strings.Split(a, ".")
	short := strings.Split(b, ".")
	if len(long) < len(short) {
		long, short = short, long
	}
	for i, name := range short {
		switch {
		case long[i] == "*":
			long[i] = name
		case name != "*" && name != long[i]:
			return "", false
		}
	}
	return strings.Join(long, "."), true
}

// samples returns fields that a pattern matches, and no more specific one. What seems nested may
// be a specifier with dots.
func samples(pattern string) []field {
	fields := []field{{names: strings.Split(strings.ReplaceAll(pattern, "*", "\x00"), ".")}}
	if strings.Count(pattern, ".") > 1 && strings.HasPrefix(pattern, specifiers+".") && !strings.Contains(pattern, "*") {
		fields = append(fields, field{names: strings.SplitN(pattern, ".", 2)})
	}
	return fields
}

func rankOf(pattern string) rank {
	r, _ := glob{pattern: pattern}.match(samples(pattern)[0])
	return r
}

// Filter returns a copy of an object with only the permitted fields. An array is filtered element by
// element.
func (p Permission) Filter(data *jsontree.Value) *jsontree.Value {
	filtered, _ := p.filter(data, nil)
	return filtered
}

func (p Permission) filter(v *jsontree.Value, names []string) (filtered *jsontree.Value, kept bool) {
	filtered = &jsontree.Value{Kind: v.Kind, Text: v.Text}
	for _, m := range v.Members {
		below := names
		if v.Is(jsontree.Object) {
			below = append(slices.Clip(names), m.Name)
		}
		value, keep := p.filter(m.Value, below)
		kept = kept || keep
		if keep || (v.Is(jsontree.Array) && value.Is(jsontree.Object)) { // an emptied record keeps its place
			filtered.Members = append(filtered.Members, jsontree.Member{Name: m.Name, Value: value})
		}
	}
	return filtered, kept || p.keeps(field{names: names})
}
