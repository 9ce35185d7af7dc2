package audit

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
)

// stalePatches finds the patches of a lockfile's project that apply to no entry, that do not fit their package, or
// that the installed files lack. Each patch gets one finding.
func stalePatches(packages packageEvidence, l *lockfile.Lockfile) (found []Finding) {
	isTold := map[string]bool{}
	for _, d := range packages.graphs[l].StalePatches {
		isTold[d.Path] = true
		found = append(found, Finding{Location: locatedOrWhole(d.Path, d.At), Message: d.Why, Help: d.Help})
	}
	tell := func(file string, entry *lockfile.Package, message, help string) {
		if !isTold[file] {
			isTold[file] = true
			found = append(found, Finding{Location: wholeFile(file), Message: message, Help: help, Related: []Related{{locatedOrWhole(l.Path, entry.At), "its package"}}})
		}
	}
	for _, entry := range l.Packages {
		if misfit := packages.misfits[entry]; misfit != nil && !misfit.IsLimit {
			tell(misfit.Path, entry, "this patch of "+entry.ID()+" "+misfit.Why, "make the patch again for the version that is installed, or remove it")
		}
	}
	for _, pkg := range packages.install.Packages {
		if pkg.Lockfile != l || pkg.Unapplied == nil {
			continue
		}
		help := "to install again: " + proof.Reinstall(l)
		if pkg.Unapplied.Dir != "" {
			help = "an install with scripts off leaves it out. To apply it: npx patch-package"
		}
		tell(pkg.Unapplied.Path, pkg.Entry, "this patch is not applied to "+pkg.Dir, help)
	}
	return found
}

// unreadPatchGaps covers the patches that could not be read, or that it would take too much to apply.
func unreadPatchGaps(l *lockfile.Lockfile, misfits map[*lockfile.Package]*patch.MisfitError) (gaps []gap) {
	add := func(entry *lockfile.Package, why string, isLimit bool) {
		g := packageGap(l, entry, why, "read it by hand, or make it again with the package manager. An exception accepts it")
		g.Noun, g.IsLimit = "patch file", isLimit
		if isLimit {
			g.Help = "make the patch smaller, or read it by hand and accept this with an exception"
		}
		gaps = append(gaps, g)
	}
	for _, entry := range l.Packages {
		for _, p := range entry.Patches {
			if p.Unread != "" {
				add(entry, p.Path+" "+p.Unread, p.IsPastLimit)
			}
		}
		if misfit := misfits[entry]; misfit != nil && misfit.IsLimit {
			add(entry, misfit.Path+" "+misfit.Why, true)
		}
	}
	return gaps
}
