package audit

import (
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

func tamperedPackage() Rule {
	return Rule{
		ID: proof.TamperedRule, Level: Error,
		Summary: "An installed file is not the one in its package's tarball",
		Description: "A file was changed, added or removed after the install, or in the manager's cache. Or a name in " +
			"`node_modules` or `.bin` leads to another package's code. Where the package is not here, as with `--staged`, the " +
			"manifest's pins are compared with the tarball. What an install script may have written is `unchecked`.",
		Help:          "Install again from a clean cache. To keep a change, make it a patch, or add an exception with the reason.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkTamperedPackage(e.packages, e.files.Snapshot, e.advise) },
	}
}

func checkTamperedPackage(packages packageEvidence, s *repo.Snapshot, advise advisor) (found []Finding) {
	for _, pkg := range packages.install.Packages {
		for _, d := range pkg.Differences {
			if d.Excuse != "" {
				continue
			}
			command, cause := pkg.Repair(s, &d)
			f := Finding{
				Location: wholeFile(d.Path),
				Message:  "this file was " + string(d.Change) + ", against the tarball of " + pkg.Entry.ID(),
				Related:  []Related{{locatedOrWhole(pkg.Lockfile.Path, pkg.Entry.At), "pinned here"}},
				Help:     "to install it again: " + command,
			}
			if d.Change == installed.Removed {
				f.Help = "if a tool strips such files on purpose, add an exception. Otherwise, " + f.Help
			}
			if cause != (repo.Cause{}) {
				f.Message += "; the cause may be git, which converts its " + cause.Text
			} else if isTarballsButForLineEndings(pkg, d, s, packages.prover) {
				f.Message += "; only its line endings differ, as when git has converted them in another clone"
			}
			found = append(found, f)
		}
	}
	for _, stray := range packages.wiring.Misled {
		found = append(found, Finding{Location: wholeFile(stray.Path), Message: stray.What, Help: "to install it again: " + proof.Reinstall(stray.Lockfile)})
	}
	for _, p := range packages.disproved {
		if !p.verdict.IsOtherVersion {
			found = append(found, Finding{
				Location: wholeFile(p.pin.path),
				Message:  "the manifest's pin is not of this file in the tarball of " + p.verdict.Entry.ID(),
				Related:  pinnedHere([]*pin{p.pin}),
				Help:     "to install and pin it again: " + proof.Reinstall(p.verdict.Lockfile) + " && " + advise.lock(""),
			})
		}
	}
	if !advise.book.runsAny(drift()) { // or no rule would say it
		found = append(found, checkUnlockedUpdates(packages.disproved, advise)...)
	}
	return found
}
