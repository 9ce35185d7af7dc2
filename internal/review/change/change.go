// Package change has what the comparisons of a review share: the two sides that each takes, and the
// [Result] that each returns.
package change

import (
	"cmp"

	"github.com/lockguard-dev/lockguard/internal/doubt"
)

// A Result is what a comparison found. The zero value says that nothing changed.
type Result struct {
	Widenings    []Widening
	Requirements []Requirement
	// NotCompared is what changed in a way that is not known.
	NotCompared []doubt.Doubt
	Tally       Tally
	// Packages are the versions that changed, in lockfiles and on CDNs.
	Packages []Package
	// Updates are the packages with other bytes, once for each place that pins them.
	Updates []Update
	// NewPackages names the installed packages that had no pin before.
	NewPackages []string
}

// Widen adds some widenings. One that has no risk gets that of its kind.
func (r *Result) Widen(widenings ...Widening) {
	for _, w := range widenings {
		w.Risk = cmp.Or(w.Risk, w.Kind.Declaration().Risk)
		r.Widenings = append(r.Widenings, w)
	}
}

// Require adds a requirement.
func (r *Result) Require(need Requirement) { r.Requirements = append(r.Requirements, need) }

// Add adds all that another comparison found.
func (r *Result) Add(other Result) {
	r.Widenings = append(r.Widenings, other.Widenings...)
	r.Requirements = append(r.Requirements, other.Requirements...)
	r.NotCompared = append(r.NotCompared, other.NotCompared...)
	r.Packages = append(r.Packages, other.Packages...)
	r.Updates = append(r.Updates, other.Updates...)
	r.NewPackages = append(r.NewPackages, other.NewPackages...)
	r.Tally.Repinned += other.Tally.Repinned
	r.Tally.Added += other.Tally.Added
	r.Tally.Removed += other.Tally.Removed
	r.Tally.Other += other.Tally.Other
}

// A Tally counts the changes to entries that are no widening in themselves.
type Tally struct {
	// Repinned counts the pins that have other hashes, and allow no more than before.
	Repinned int `json:"repinned"`
	Added    int `json:"added"`
	Removed  int `json:"removed"`
	// Other counts the entries and settings that changed in another way, and allow no more than before.
	Other int `json:"other"`
}

// A Package is a version that came, went, or took the place of another.
type Package struct {
	Name string `json:"name"`
	// From and To are empty at an end that is absent. They are the same if only the bytes or the source changed.
	From string `json:"from"`
	To   string `json:"to"`
	// Via is the direct dependency that leads to an indirect one, if that is known.
	Via string `json:"via,omitempty"`
	// IsDevOnly is set if only "devDependencies" lead to it.
	IsDevOnly bool `json:"dev,omitempty"`
}
