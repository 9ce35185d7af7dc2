package packages

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// hasSameBytes reports whether an entry still installs what it did, with the project's own files.
func (l *lockfileChange) hasSameBytes(c update.Change) bool {
	return l.hasSameDownload(c) && c.From.OwnPin() == c.To.OwnPin()
}

// compareOwnFiles reports the committed tarball and the patches of an entry that are not as before. Whoever makes the
// change chooses those bytes, and no registry has seen them.
func (p *packageChange) compareOwnFiles() {
	old := cmp.Or(p.Baseline, &lockfile.Package{})
	report := func(verb, file string) {
		p.report(change.Widening{Kind: kind.Replaced, Verb: verb, Object: file, File: file})
	}
	if t := p.To.Tarball; t != nil && old.Origin == lockfile.Local {
		if !p.file.hasSameDownload(p.Change) || old.TarballPin() != p.To.TarballPin() {
			report("has other bytes in", t.File)
		}
	}
	// A patch that is made again for a new release has other places.
	identity := (*patch.Patch).Gist
	if old.Version == p.To.Version {
		identity = (*patch.Patch).Effect
	}
	isIn := func(patches []*patch.Patch, one *patch.Patch) bool {
		return slices.ContainsFunc(patches, func(other *patch.Patch) bool { return identity(other) == identity(one) })
	}
	hasNews := false
	for _, now := range p.To.Patches {
		if isIn(old.Patches, now) {
			continue
		}
		hasNews = true
		if len(p.To.Patches) <= len(old.Patches) || slices.ContainsFunc(old.Patches, func(other *patch.Patch) bool { return other.Path == now.Path }) {
			report("has a changed patch:", now.Path)
		} else {
			report("has a new patch:", now.Path)
		}
	}
	if hasNews || old.Version != p.To.Version || patch.Effects(old.Patches) == patch.Effects(p.To.Patches) {
		return
	}
	if i := slices.IndexFunc(old.Patches, func(was *patch.Patch) bool { return !isIn(p.To.Patches, was) }); i >= 0 {
		report("lacks the patch", old.Patches[i].Path) // it may have been a fix
	} else {
		report("has its patches in another order, from", p.To.Patches[0].Path)
	}
}

// compareLoosePatches reports the changed patches that edit more than the lockfile's packages.
func (c sides) compareLoosePatches(now *lockfile.Lockfile) (result Result, err error) {
	for _, name := range graphOf(c.head, now).LoosePatches {
		before, err := c.base.Read(name)
		if err != nil {
			return result, err
		}
		after, err := c.head.Read(name)
		if err != nil {
			return result, err
		}
		if patch.Sum(before.Src) != patch.Sum(after.Src) {
			result.Widen(change.Widening{
				Kind: kind.Replaced, Subject: name, Verb: "edits files outside the packages of", Object: now.Path,
				Path: name, Content: change.Digest(after.Src), IsAboutWholeFile: true,
			})
			result.Require(anyPackage(name))
		}
	}
	return result, nil
}

// haveOtherOwnFiles reports whether the patches or tarballs of one lockfile differ between two sides.
func haveOtherOwnFiles(before, now *lockfile.Lockfile) bool {
	return !slices.EqualFunc(before.Packages, now.Packages, func(a, b *lockfile.Package) bool { return a.OwnPin() == b.OwnPin() })
}
