package audit

import (
	"cmp"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func staleInstall() Rule {
	return Rule{
		ID: proof.StaleRule, Level: Warning,
		Summary: "What is installed is not what the lockfile lists",
		Description: "A package is installed in another version, or the lockfile does not list it, so no tarball can prove " +
			"its files. A script that lies loose in `node_modules` counts too. Each lockfile gets one finding.",
		Help:          "Install again.",
		hashesSuffice: true,
		check:         checkStaleInstall,
	}
}

func checkStaleInstall(r *run) {
	var stale []*proof.Package
	for _, pkg := range r.packages.install.Packages {
		if pkg.Entry == nil && !r.isExcepted(pkg.Dir) { // an exception for one must not hide the others
			stale = append(stale, pkg)
		}
	}
	for _, same := range collect.GroupBy(stale, func(pkg *proof.Package) string { return pkg.Lockfile.Path }) {
		var names []string
		for _, pkg := range same {
			if pkg.Expected == nil {
				names = append(names, pkg.Name+" (not listed)")
			} else {
				names = append(names, pkg.Name+" ("+cmp.Or(pkg.Version, "no version")+", not "+pkg.Expected.Version+")")
			}
		}
		l := same[0].Lockfile
		r.report(Finding{
			Location: wholeFile(same[0].Dir), subject: l.Path,
			Message: text.Count(len(same), "installed package") + " not as in " + l.Path + ": " + text.List(names, 4),
			Help:    "to install again: " + proof.Reinstall(l),
		})
	}
}
