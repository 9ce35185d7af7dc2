package audit

import (
	"cmp"
	"slices"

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
		check:         func(e evidence) []Finding { return checkStaleInstall(e.packages.install.Packages, e.book) },
	}
}

func checkStaleInstall(installed []*proof.Package, book rulebook) (found []Finding) {
	stale := slices.DeleteFunc(slices.Clone(installed), func(pkg *proof.Package) bool { return pkg.Entry != nil })
	stale, found = setApart(stale, book.exceptionsTo(proof.StaleRule), func(pkg *proof.Package) string { return pkg.Dir })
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
		found = append(found, Finding{
			Location: wholeFile(same[0].Dir), subject: l.Path,
			Message: text.Count(len(same), "installed package") + " not as in " + l.Path + ": " + text.List(names, 4),
			Help:    "to install again: " + proof.Reinstall(l),
		})
	}
	return found
}
