// Package update pairs the entries of two versions of a lockfile, and says which direct dependency brought
// each. Begin with [Between].
package update

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/mod/semver"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// A Change is an entry that came, went, or took the place of another.
type Change struct {
	Name string
	// From and To are nil at an end that is absent. They may have the same version.
	From, To *lockfile.Package
	// Baseline is what To is to be compared with: From, or else the nearest version that stays. It is nil
	// for a package that is new.
	Baseline *lockfile.Package
}

// Between returns the changes from some entries to others, sorted by name. Copies of one entry count once.
// It leaves out what a tarball bundles, and the project's own folders unless one replaces a download.
func Between(before, now []*lockfile.Package) (changes []Change) {
	olds := byName(before)
	news := byName(now)
	names := slices.AppendSeq(slices.Collect(maps.Keys(olds)), maps.Keys(news))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		for _, c := range pair(olds[name], news[name]) {
			c.Name = name
			if isDownload(c.From) || isDownload(c.To) {
				changes = append(changes, c)
			}
		}
	}
	return changes
}

func isDownload(p *lockfile.Package) bool {
	return p != nil && (p.Origin != lockfile.Local || len(p.Hashes) > 0 || p.Tarball != nil || len(p.Patches) > 0)
}

// releases holds the distinct entries of one name.
type releases struct {
	list          []*lockfile.Package
	byFingerprint map[string]bool
	byVersion     map[string]*lockfile.Package
	// patched holds an entry of each version that the project patches.
	patched map[string]*lockfile.Package
}

func fingerprint(p *lockfile.Package) string {
	texts := []string{p.Version, p.URL, p.Commit, p.ShortCommit, p.Patch, p.PatchHash, p.RequestedName, p.OwnPin()}
	return fmt.Sprintf("%d %q %x %x %q", p.Origin, texts, p.Hashes, p.ZipHash, p.Dependencies)
}

func byName(entries []*lockfile.Package) map[string]releases {
	all := map[string]releases{}
	for _, p := range entries {
		if p.Origin == lockfile.Bundled {
			continue
		}
		r, known := all[p.Name]
		if !known {
			r = releases{byFingerprint: map[string]bool{}, byVersion: map[string]*lockfile.Package{}, patched: map[string]*lockfile.Package{}}
		}
		if id := fingerprint(p); !r.byFingerprint[id] {
			r.byFingerprint[id] = true
			r.list = append(r.list, p)
		}
		// Berry lists a patched package beside the one that it is made from.
		if first := r.byVersion[p.Version]; first == nil || (first.Patch != "" && p.Patch == "") {
			r.byVersion[p.Version] = p
		}
		if len(p.Patches) > 0 {
			r.patched[p.Version] = p
		}
		all[p.Name] = r
	}
	return all
}

// maxChoices bounds the search for the nearest version. Real lockfiles have a dozen of one name at most.
const maxChoices = 256

func pair(olds, news releases) (changes []Change) {
	var gone, fresh []*lockfile.Package
	for _, old := range olds.list {
		if news.byVersion[old.Version] == nil && olds.byVersion[old.Version] == old {
			gone = append(gone, old)
		}
	}
	for _, p := range news.list {
		switch same := olds.byVersion[p.Version]; {
		case olds.byFingerprint[fingerprint(p)]:
		case same != nil:
			changes = append(changes, Change{From: same, To: p, Baseline: same})
		default:
			fresh = append(fresh, p)
		}
	}
	predecessors := map[string]*lockfile.Package{}
	for _, sameMajor := range []bool{true, false} {
		for _, p := range fresh {
			old := nearest(gone, p)
			if predecessors[p.Version] == nil && old != nil && (!sameMajor || major(old) == major(p)) {
				predecessors[p.Version] = old
				i := slices.Index(gone, old)
				gone = slices.Delete(gone, i, i+1)
			}
		}
	}
	for _, p := range fresh {
		c := Change{From: predecessors[p.Version], To: p, Baseline: predecessors[p.Version]}
		if c.From == nil {
			c.Baseline = nearest(olds.list, p)
		}
		changes = append(changes, c)
	}
	for _, old := range gone {
		changes = append(changes, Change{From: old})
	}
	return pairPatched(changes, olds, news)
}

// pairPatched allows for a version that is there both with patches and without. A patched entry follows the one that
// was patched before, and a patch that is gone is a change.
func pairPatched(changes []Change, olds, news releases) []Change {
	for i, c := range changes {
		if c.From == nil || c.To == nil || len(c.To.Patches) == 0 {
			continue
		}
		if old := olds.patched[c.From.Version]; old != nil {
			changes[i].From, changes[i].Baseline = old, old
		}
	}
	for _, old := range olds.list {
		plain := news.byVersion[old.Version]
		isUnpatched := olds.patched[old.Version] == old && plain != nil && news.patched[old.Version] == nil
		if isUnpatched && !slices.ContainsFunc(changes, func(c Change) bool { return c.From == old }) {
			changes = append(changes, Change{From: old, To: plain, Baseline: old})
		}
	}
	return changes
}

// nearest prefers the same major version, and then the highest version below p's. It may return nil.
func nearest(choices []*lockfile.Package, p *lockfile.Package) *lockfile.Package {
	choices = slices.Clone(choices[:min(len(choices), maxChoices)])
	if len(choices) == 0 {
		return nil
	}
	isOtherMajor := func(old *lockfile.Package) bool { return major(old) != major(p) }
	if same := slices.DeleteFunc(slices.Clone(choices), isOtherMajor); len(same) > 0 {
		choices = same
	}
	slices.SortStableFunc(choices, func(a, b *lockfile.Package) int { return CompareVersions(a.Version, b.Version) })
	above, _ := slices.BinarySearchFunc(choices, p, func(a, b *lockfile.Package) int { return CompareVersions(a.Version, b.Version) })
	return choices[max(above-1, 0)]
}

func major(p *lockfile.Package) string {
	first, _, _ := strings.Cut(p.Version, ".")
	return first
}

// CompareVersions orders versions as npm does. What is no version comes first.
func CompareVersions(a, b string) int {
	return semver.Compare("v"+strings.TrimPrefix(a, "v"), "v"+strings.TrimPrefix(b, "v"))
}
