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

// provePatched holds the files that differ from a package's tarball against what its patches make of that. One
// that is as they leave it is no difference.
func (p *Prover) provePatched(pkg *Package, files *installed.Package, patches []*patch.Patch) {
	comparer := &installed.Comparer{Snapshot: p.snapshot}
	patched, err := comparer.Compare(files, p.archive(pkg.Entry).Patched(patches))
	if err != nil {
		p.failUnlessUnproved(err)
		return
	}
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

// Misfit returns why a patch of an entry does not apply to its tarball. It returns nil if they all do, and if the
// tarball or a patch could not be read.
func (p *Prover) Misfit(entry *lockfile.Package) *patch.MisfitError {
	if len(entry.Patches) == 0 || slices.ContainsFunc(entry.Patches, func(each *patch.Patch) bool { return each.Unread != "" }) {
		return nil
	}
	_, err := new(tarball.Reader).Read(p.ArchiveToReview(entry), nil, nil)
	misfit, _ := errors.AsType[*patch.MisfitError](err)
	return misfit
}
