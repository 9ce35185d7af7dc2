package lock

import (
	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// isTampered reports whether an installed file differs from its tarball, with no excuse and no exception.
// No option lets lock pin such a file.
func (l *locker) isTampered(file string) bool {
	d := l.install.Of(file).Difference(file)
	return d != nil && d.Excuse == "" && !l.config.Excepts(proof.TamperedRule, file, l.now)
}

// isUnexplained reports whether an installed file would get a new pin that no tarball or patch accounts for,
// although its package is unchanged, or is not the lockfile's. To pin it takes approval.
func (l *locker) isUnexplained(m *graph.Module) bool {
	if m.Facts == nil || l.hadConflict || l.policy.Data == nil {
		return false
	}
	// A new query must not hide that the file differs from its pin.
	hasChanged := differsFromPin(l.policy.Resource(m.URL), m.Facts) ||
		!m.Alias && differsFromPin(l.policy.Resource(l.files.Mount.URL(m.Path)), m.Facts)
	if !hasChanged && l.policy.Admit(m.URL).Admits() {
		return false
	}
	pkg := l.install.Of(m.Path)
	difference := pkg.Difference(m.Path)
	switch {
	case pkg != nil && pkg.Entry == nil:
		return !l.config.Excepts(proof.StaleRule, pkg.Dir, l.now) && (hasChanged || !l.isUnchangedPackage(m.Path))
	case m.Alias: // the file is judged under its own path
		return false
	case !pkg.IsCompared():
		return hasChanged && l.isUnchangedPackage(m.Path)
	}
	return difference != nil && difference.Excuse != "" && !difference.IsPatched && l.isUnchangedPackage(m.Path)
}

// isUnchangedPackage reports whether the package.json of an installed file still matches its pin.
func (l *locker) isUnchangedPackage(file string) bool {
	dir, _ := js.Installed(file)
	declaration := dir + "/package.json"
	old := l.policy.Resource(l.files.Mount.URL(declaration))
	if _, kind := l.files.Snapshot.Lookup(declaration); kind != repo.File || old == nil || old.Integrity.Kind != manifest.Pinned {
		return false
	}
	return !differsFromPin(old, l.files.Facts.Get(declaration, facts.Request{Algorithms: facts.AlgorithmsOf(old.Integrity.Hashes)}))
}

// differsFromPin takes an entry that may be nil.
func differsFromPin(old *manifest.Entry, f *facts.Facts) bool {
	return old != nil && old.Integrity.Kind == manifest.Pinned &&
		!facts.Match(old.Integrity.Hashes, f.Hashes) && !facts.Match(old.Integrity.Hashes, f.TextHashes) && !facts.Match(old.Integrity.Hashes, f.LFHashes)
}

// isWithheld reports whether a module's entry must stay as it is, whatever the module now loads.
func (l *locker) isWithheld(m *graph.Module) bool {
	if !js.InNodeModules(m.Path) {
		return false
	}
	return l.isTampered(m.Path) || !l.Yes && !l.chosen.named[m.Path] && l.Trace == nil && l.isUnexplained(m)
}

// tellOfWithheld says why some of the chosen modules are left as they are, and which were approved unproved.
func (e *editor) tellOfWithheld(modules []*graph.Module) {
	var tampered, waiting, approved []string
	for _, m := range modules {
		switch {
		case !js.InNodeModules(m.Path) || !e.isChosen(m):
		case e.isTampered(m.Path):
			tampered = append(tampered, m.Path)
		case e.isWithheld(m):
			waiting = append(waiting, m.Path)
			pkg := e.install.Of(m.Path)
			e.isInstallStale = e.isInstallStale || pkg != nil && pkg.Entry == nil
		case e.Trace == nil && !e.chosen.named[m.Path] && e.isUnexplained(m):
			approved = append(approved, m.Path)
		}
	}
	for _, same := range collect.GroupBy(tampered, func(file string) string { return e.install.Of(file).Lockfile.Path }) {
		pkg := e.install.Of(same[0])
		command, cause := pkg.Repair(e.files.Snapshot, pkg.Difference(same[0]))
		files := text.List(same, 4)
		if cause != (repo.Cause{}) {
			files += ". The cause may be git, which converts their " + cause.Text
		}
		e.refuse("these files differ from their package's tarball, and were not pinned: %s. To install again: %s. To keep a change, add an exception for %s",
			files, command, proof.TamperedRule)
	}
	if waiting = sortedSet(waiting); len(waiting) > 0 {
		approval := "--yes"
		if len(waiting) == 1 {
			approval = text.ShellPath(waiting[0])
		}
		e.refuse("no update of a package accounts for these files, so they were not pinned: %s. "+
			"Install again, or if the change is intended: lockguard lock %s",
			text.List(waiting, 4), approval)
	}
	if len(approved) > 0 {
		e.note("pinned, although no update of a package accounts for it: %s", text.List(approved, 4))
	}
}
