package audit

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/project"
)

func invalidLockfile() Rule {
	return Rule{
		ID: "invalid-lockfile", Level: Error,
		Summary: "A lockfile cannot be read",
		Description: "It does not parse, holds conflict markers, or has a malformed hash or a reference with no entry. A format " +
			"or version that lockguard does not know is `unchecked`.",
		Help:          "Have the package manager write it again. If it is a test's fixture, list it in `.lockguardignore`.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkInvalidLockfile(e.packages.lockfiles) },
	}
}

func checkInvalidLockfile(lockfiles []*lockfile.Lockfile) (found []Finding) {
	for _, l := range lockfiles {
		for _, fault := range l.Faults {
			f := Finding{Location: locatedOrWhole(l.Path, fault.At), Message: fault.Why, Help: fault.Help}
			if l.Dir() != "." {
				f.Help = "if it is a test's fixture, list it in " + project.IgnoreFile + ". Otherwise, " + f.Help
			}
			found = append(found, f)
		}
	}
	return found
}
