package audit

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An advisor words the commands that findings give as their next step.
type advisor struct {
	snapshot *repo.Snapshot
	install  *proof.Install
	book     rulebook
	// manifests and deployRoot are the audit's options that lock must be given too.
	manifests  []string
	deployRoot string
}

// lock returns the command that locks a file, or everything for "". To lock a package in another
// version than the lockfile's would be wrong, so for its files the command installs first.
func (a advisor) lock(name string, options ...string) string {
	pkg := a.install.Of(name)
	isOtherVersion := pkg != nil && pkg.Expected != nil && pkg.Entry == nil
	if isOtherVersion && !a.book.excepts(proof.StaleRule, pkg.Dir) {
		return proof.InstallUpdate(pkg.Lockfile) + " && " + a.lock("", options...)
	}
	words := append([]string{"lockguard", "lock"}, options...)
	for _, given := range a.manifests {
		words = append(words, "--manifest", text.ShellPath(given))
	}
	if a.deployRoot != "" {
		words = append(words, "--deploy-root", text.ShellWord(a.deployRoot))
	}
	if name != "" {
		words = append(words, text.ShellPath(name))
	}
	return strings.Join(words, " ")
}

// provedPackage returns the package of a file that is as in its tarball, or nil.
func (a advisor) provedPackage(file string) *proof.Package {
	if pkg := a.install.Of(file); pkg.IsCompared() && pkg.Difference(file) == nil {
		return pkg
	}
	return nil
}

// reinstall returns the command that restores a file which differs from its tarball, or "".
func (a advisor) reinstall(file string) string {
	pkg := a.install.Of(file)
	d := pkg.Difference(file)
	if d == nil || d.Excuse != "" || a.book.excepts(proof.TamperedRule, file) {
		return ""
	}
	command, _ := pkg.Repair(a.snapshot, d)
	return command
}
