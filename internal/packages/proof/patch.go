package proof

import (
	"errors"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// excuse says what may rightly have changed a file of a package, or returns "".
func excuse(patches []*patch.Patch, contents *tarball.Contents, inner string) (excuse string, isPatched bool) {
	for _, p := range patches {
		if p.Names(inner) {
			return "the patch " + p.Path + " changes it", true
		}
	}
	if i := slices.IndexFunc(patches, func(p *patch.Patch) bool { return p.Unread != "" }); i >= 0 {
		return "the patch " + patches[i].Path + " may change it", false
	}
	if contents.RunsOnInstall {
		return "an install script of its package may have written it", false
	}
	return "", false
}

// patchesOnTop returns those of an entry that its archive lacks. Berry's has the ones that Berry applies.
func patchesOnTop(entry *lockfile.Package) []*patch.Patch {
	return slices.DeleteFunc(slices.Clone(entry.Patches), func(p *patch.Patch) bool { return entry.ZipHash != nil && p.Dir == "" })
}

// patchesIn returns those of patchesOnTop that are for the copy in a folder.
func (p *Prover) patchesIn(dir string, entry *lockfile.Package) []*patch.Patch {
	return slices.DeleteFunc(patchesOnTop(entry), func(each *patch.Patch) bool {
		if each.Dir == "" {
			return false
		}
		found, _ := p.snapshot.Lookup(each.Dir)
		return found != dir
	})
}

// allowForPatches drops the differences from the tarball that are as some patches leave it. patched is how the package
// compares with that.
func (pkg *Package) allowForPatches(patches []*patch.Patch, patched *installed.Comparison) {
	for _, each := range patches {
		for file := range patch.Files([]*patch.Patch{each}) {
			if patched.Changes[file] != "" && pkg.Difference(pkg.Dir+"/"+file) == nil {
				pkg.Unapplied = each
			}
		}
	}
	pkg.Differences = slices.DeleteFunc(pkg.Differences, func(d Difference) bool {
		return d.IsPatched && patched.Changes[d.Path[len(pkg.Dir)+1:]] == ""
	})
	for i, d := range pkg.Differences {
		if d.IsPatched {
			pkg.Differences[i].Excuse, pkg.Differences[i].IsPatched = d.Excuse+", though to other bytes", false
		}
	}
}

// Misfits returns why a patch does not apply to its tarball, for each of some entries that has such a patch. It leaves out
// those whose tarball or patch could not be read.
func (p *Prover) Misfits(entries []*lockfile.Package) map[*lockfile.Package]*patch.MisfitError {
	entries = slices.DeleteFunc(slices.Clone(entries), func(entry *lockfile.Package) bool {
		return len(entry.Patches) == 0 || slices.ContainsFunc(entry.Patches, func(each *patch.Patch) bool { return each.Unread != "" })
	})
	archives := make([]tarball.Archive, len(entries))
	for i, entry := range entries {
		archives[i] = p.ArchiveToReview(entry)
	}
	p.read(archives, 0)
	misfits := map[*lockfile.Package]*patch.MisfitError{}
	for i, entry := range entries {
		if misfit, isMisfit := errors.AsType[*patch.MisfitError](p.readings[archives[i].Key()].err); isMisfit {
			misfits[entry] = misfit
		}
	}
	return misfits
}
