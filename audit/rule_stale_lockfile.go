package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func staleLockfile() Rule {
	return Rule{
		ID: "stale-lockfile", Level: Warning,
		Summary: "A lockfile does not have what is asked for",
		Description: "A `package.json`, an override or an entry asks for a package that the lockfile lacks, or has outside " +
			"the range, under another name or from another source. Most managers then take the newest release, and Yarn 1 " +
			"does so even in a frozen install. It is an error if no lockfile pins anything. A patch that applies to no entry, or is not applied, counts too. " +
			"Peers, and entries that nothing " +
			"asks for, are no finding.",
		Help:          "If a merge lost the entry, restore it from git. Otherwise install, review the change, and commit the lockfile.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkStaleLockfile(e.packages) },
	}
}

// maxUnmet is how many requests of one file get a finding each.
const maxUnmet = 5

func checkStaleLockfile(packages packageEvidence) (found []Finding) {
	pinsSomething := slices.ContainsFunc(packages.lockfiles, func(l *lockfile.Lockfile) bool { return len(l.Packages) > 0 })
	for _, l := range packages.lockfiles {
		g := packages.graphs[l]
		unmet := slices.DeleteFunc(g.Unmet(packages.declarationOf), func(u lockgraph.Unmet) bool {
			return u.IsExcusable() || (u.To != nil && isSwapped(u.To, g)) // package-mismatch has that one
		})
		for _, ofFile := range collect.GroupBy(unmet, func(u lockgraph.Unmet) *lockgraph.Project { return u.Project }) {
			for _, f := range unmetFindings(l, ofFile) {
				if !pinsSomething && l.Dir() == "." { // to empty a lockfile must pass no more than to delete it
					f.defaultLevel = Error
				}
				found = append(found, f)
			}
		}
		found = append(found, stalePatches(packages, l)...)
	}
	return found
}

// unmetFindings takes the requests of one package.json, or those of the lockfile's entries.
func unmetFindings(l *lockfile.Lockfile, unmet []lockgraph.Unmet) (found []Finding) {
	if len(unmet) <= maxUnmet {
		for _, u := range unmet {
			found = append(found, unmetFinding(l, u))
		}
		return found
	}
	var names []string
	for _, u := range unmet[1:] {
		names = append(names, u.Name)
	}
	f := unmetFinding(l, unmet[0])
	f.Message += "; " + text.Count(len(names), "other request") + " are not met either: " + text.List(names, maxUnmet)
	return []Finding{f}
}

func unmetFinding(l *lockfile.Lockfile, u lockgraph.Unmet) Finding {
	f := Finding{Help: "to bring the lockfile up to date: " + l.InstallCommand()}
	if u.Project != nil {
		f.Location = locatedOrWhole(u.Project.File, u.Project.Place(u.Name))
	} else {
		f.Location = locatedOrWhole(l.Path, u.Entry.At)
		f.Help = "if a merge or an edit did this, restore the entry from git. Otherwise, " + f.Help
	}
	f.Message = u.Label() + " asks for " + u.Wanted()
	if u.IsOverride {
		f.Message = "an override gives " + u.Label() + " " + u.Wanted()
	}
	if u.To == nil {
		f.Message += ", which " + l.Path + " lacks"
		return f
	}
	f.Message += ", and " + l.Path + " has " + lockgraph.Describe(u.To)
	if u.To.At.Line > 0 {
		f.Related = []Related{{locatedOrWhole(l.Path, u.To.At), "that entry"}}
	}
	return f
}
