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
		Description: "A package is missing, is installed in another version, or is not in the lockfile. " +
			"A script that lies loose in `node_modules` counts too. Each lockfile gets one finding.",
		Help:          "Install again.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkStaleInstall(e.packages, e.book) },
	}
}

func checkStaleInstall(packages packageEvidence, book rulebook) (found []Finding) {
	var stale []proof.Stray
	for _, pkg := range packages.install.Packages {
		if pkg.Entry != nil {
			continue
		}
		stray := proof.Stray{Lockfile: pkg.Lockfile, Path: pkg.Dir, Name: pkg.Name, What: "not listed"}
		if pkg.Expected != nil {
			stray.What = cmp.Or(pkg.Version, "no version") + ", not " + pkg.Expected.Version
		}
		stale = append(stale, stray)
	}
	stale, found = setApart(append(stale, packages.wiring.Stale...), book.exceptionsTo(proof.StaleRule), func(s proof.Stray) string { return s.Path })
	for _, same := range collect.GroupBy(stale, func(s proof.Stray) string { return s.Lockfile.Path }) {
		var names []string
		for _, stray := range same {
			names = append(names, stray.Name+" ("+stray.What+")")
		}
		l := same[0].Lockfile
		found = append(found, Finding{
			Location: wholeFile(same[0].Path), subject: l.Path,
			Message: text.Count(len(same), "installed package") + " not as in " + l.Path + ": " + text.List(names, 4),
			Help:    "to install again: " + proof.Reinstall(l),
		})
	}
	return found
}
