package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func movement(p change.Package) string {
	switch order := update.CompareVersions(p.From, p.To); {
	case p.From == "":
		return "added"
	case p.To == "":
		return "removed"
	case order < 0:
		return "upgraded"
	case order > 0:
		return "downgraded"
	}
	return "changed"
}

func versions(p change.Package) string {
	if p.From == "" || p.To == "" || p.From == p.To {
		return cmp.Or(p.From, p.To)
	}
	return p.From + " -> " + p.To
}

// remarks says why the project has a package. It is empty for a direct dependency in production.
func remarks(p change.Package) string {
	var all []string
	if p.IsDevOnly {
		all = append(all, "dev")
	}
	if p.Via != "" {
		all = append(all, "via "+p.Via)
	}
	return strings.Join(all, ", ")
}

// byMovement groups packages, with first what deserves a look most.
func byMovement(packages []change.Package) [][]change.Package {
	order := []string{"changed", "downgraded", "added", "upgraded", "removed"}
	packages = slices.Clone(packages)
	slices.SortStableFunc(packages, func(a, b change.Package) int {
		return slices.Index(order, movement(a)) - slices.Index(order, movement(b))
	})
	return collect.GroupBy(packages, movement)
}

// foldPackages gives a row to each of up to limit packages, or else to the direct ones only. It sums up the
// others in a sentence for each movement.
func foldPackages(packages []change.Package, limit int) (shown []change.Package, sentences []string) {
	var folded []change.Package
	for _, p := range slices.Concat(byMovement(packages)...) {
		if len(packages) <= limit || (p.Via == "" && len(shown) < limit) {
			shown = append(shown, p)
		} else {
			folded = append(folded, p)
		}
	}
	for _, same := range byMovement(folded) {
		var names []string
		for _, p := range same {
			name := p.Name + " " + versions(p)
			if remarks(p) != "" {
				name += " (" + remarks(p) + ")"
			}
			names = append(names, name)
		}
		sentences = append(sentences, fmt.Sprintf("%s %s: %s", text.Number(len(same)), movement(same[0]), text.List(names, 2)))
	}
	return shown, sentences
}

func (s *screen) packages(packages []change.Package, limit int) {
	shown, sentences := foldPackages(packages, limit)
	heading := text.Count(len(packages), "package") + " changed"
	if len(sentences) > 0 {
		heading += " (--all lists each)"
	}
	s.headingf("%s:", heading)
	var rows [][]string
	for _, p := range shown {
		row := []string{movement(p), p.Name, versions(p)}
		if remarks(p) != "" {
			row = append(row, remarks(p))
		}
		rows = append(rows, row)
	}
	s.table("  ", rows)
	for _, sentence := range sentences {
		s.linef("  %s", sentence)
	}
}

func namesOf(list []review.Doubt) []string {
	names := []string{}
	for _, u := range list {
		names = append(names, cmp.Or(u.Name, u.Path))
	}
	slices.Sort(names)
	return slices.Compact(names)
}
