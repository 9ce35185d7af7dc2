package audit

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func lockfileCredential() Rule {
	return Rule{
		ID: "lockfile-credential", Level: Warning,
		Summary: "A URL in a lockfile holds a password or token",
		Description: "Everyone who can read the repository can read it, in every commit. Each lockfile gets one finding, " +
			"with a count. All output shows stars in its place.",
		Help: "Revoke it. Keep the new one in your own `~/.npmrc` or in git's credential store, take it out of the URL, " +
			"and install again.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkLockfileCredential(e.packages.lockfiles) },
	}
}

func checkLockfileCredential(lockfiles []*lockfile.Lockfile) (found []Finding) {
	for _, l := range lockfiles {
		if l.CredentialCount == 0 {
			continue
		}
		found = append(found, Finding{
			Location: locatedOrWhole(l.Path, l.FirstCredential),
			Message:  "the lockfile has a password or token in " + text.Count(l.CredentialCount, "URL"),
			Help:     "revoke it, as the history keeps it. Put the new one in your own ~/.npmrc or git's credential store, and take it out of the URL",
		})
	}
	return found
}
