package proof

import (
	"bytes"

	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// Repair returns the command that restores a file which differs from its tarball. If the package is
// committed and git converts the file, to install again is not enough, and the cause is returned too.
func (pkg *Package) Repair(s *repo.Snapshot, d *Difference) (command string, cause repo.Cause) {
	command = Reinstall(pkg.Lockfile)
	if d.Change != installed.Changed || s.Git == nil || s.IsIgnored(d.Path) {
		return command, cause
	}
	cause = s.Rewrite(d.Path)
	switch {
	case cause.Filter != "": // whether that may be turned off is for its owner to say
		return command, cause
	case cause != repo.Cause{}:
	case s.Conversion(d.Path).Normalizes && bytes.Contains(s.Head(d.Path, repo.MaxSize), []byte("\n")):
		cause = repo.LineEndings()
	default:
		return command, cause
	}
	return s.KeepInstalled(cause, d.Path, command), cause
}
