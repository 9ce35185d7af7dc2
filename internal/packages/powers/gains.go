package powers

import (
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
)

// A Gain is a power that a release has and an earlier one had not, or a sign of one.
type Gain struct {
	Name string
	// Uses show it, the best first. There is at least one.
	Uses []Use
}

// GainedBuiltins returns the builtins that are new against an earlier profile, sorted.
func (p *Profile) GainedBuiltins(before *Profile) []Gain {
	return p.gained(before, before.Builtins, p.Builtins)
}

// GainedGlobals returns the globals that are new against an earlier profile, sorted.
func (p *Profile) GainedGlobals(before *Profile) []Gain {
	return p.gained(before, before.Globals, p.Globals)
}

// gained does not let what only may have run before hide what the entry points reach now.
func (p *Profile) gained(before *Profile, had, has map[string][]Use) (gains []Gain) {
	for _, name := range slices.Sorted(maps.Keys(has)) {
		old, uses := had[name], has[name]
		if len(old) == 0 {
			gains = append(gains, p.withCalls(name, uses))
			continue
		}
		if old[0].IsCertain {
			continue
		}
		paths := map[string]bool{}
		offered := map[digest]bool{}
		for _, use := range old {
			paths[use.File] = true
			if use.isByPattern {
				offered[before.digests[use.File]] = true
			}
		}
		isNew := func(use Use) bool {
			hasOnlyMoved := use.isByPattern && offered[p.digests[use.File]]
			return use.IsCertain && !paths[use.File] && !hasOnlyMoved
		}
		if added := slices.DeleteFunc(slices.Clone(uses), func(use Use) bool { return !isNew(use) }); len(added) > 0 {
			gains = append(gains, p.withCalls(name, added))
		}
	}
	return gains
}

// NewDoubts returns a profile's doubts, except those about a file that an earlier profile had a doubt about
// too, byte for byte.
func (p *Profile) NewDoubts(before *Profile) []doubt.Doubt {
	known := map[digest]bool{}
	for _, d := range before.Doubts {
		known[before.digests[d.Path]] = true
	}
	return slices.DeleteFunc(slices.Clone(p.Doubts), func(d doubt.Doubt) bool { return known[p.digests[d.Path]] })
}

// GainedBinaries returns the new paths among a profile's binaries. It returns none if there are no more
// than before, as their names often hold a version or a hash.
func (p *Profile) GainedBinaries(before *Profile) []string {
	if len(p.Binaries) <= len(before.Binaries) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(p.Binaries), func(name string) bool {
		_, had := slices.BinarySearch(before.Binaries, name)
		return had
	})
}
