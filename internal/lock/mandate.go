package lock

import (
	"cmp"
	"fmt"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A mandate says which entries the user lets lock change, and what kind of "integrity" they get.
type mandate struct {
	mount      fileurl.Mount
	coverage   *project.Coverage
	policy     *project.Policy
	provenance *provenance
	chosen     *choice
	// The rest are the Options of the same names.
	trace     *Trace
	algorithm sri.Algorithm
	yes       bool
}

// isOpen reports whether a decision is for lock to make: the manifest says nothing of the specifier.
func (md *mandate) isOpen(m *graph.Module, decision manifest.Decision) bool {
	return decision.Target.Kind == manifest.Unknown && decision.Dependency == nil && md.includes(m)
}

// includes reports whether a module's entry may change.
func (md *mandate) includes(m *graph.Module) bool { return md.isChosen(m) && !md.isWithheld(m) }

// isChosen reports whether the user lets a module's entry change. One in a data: URL goes with the
// file that holds it.
func (md *mandate) isChosen(m *graph.Module) bool {
	if md.trace != nil {
		return md.mayLearn(m)
	}
	link, _ := md.mount.Path(m.URL)
	return md.chosen.includes(m.File()) || (m.Alias && md.chosen.includes(link))
}

// algorithmFor returns the algorithm that was asked for, which may be zero, or else that of a pin.
func algorithmFor(asked sri.Algorithm, pinned sri.Integrity) sri.Algorithm {
	var strongest sri.Algorithm
	for _, h := range pinned {
		strongest = max(strongest, h.Algorithm)
	}
	return cmp.Or(asked, strongest, sri.SHA384)
}

// acceptsAnyContent reports whether someone wrote "integrity": true for a module, and the user does not
// ask now to have that replaced.
func (md *mandate) acceptsAnyContent(m *graph.Module) bool {
	e := md.policy.Admit(m.URL)
	if e == nil || e.Integrity.Kind != manifest.Any {
		return false
	}
	return !md.chosen.named[m.Path]
}

// needsNoHash reports whether "trust" spares a module its hash. A link under node_modules is not trusted
// for what it leads to.
func (md *mandate) needsNoHash(m *graph.Module) bool {
	return !m.Alias && md.coverage.IsTrusted(m.Path)
}

// dropsUnusedKeys reports whether a module loses each true that it does not use. That takes a change to
// the file, and that all which it loads is known. Until then a key may be someone's answer to a specifier
// that the scan cannot see. Of a trusted file no change is known, so its map is always exact.
func (md *mandate) dropsUnusedKeys(m *graph.Module, old *manifest.Entry) bool {
	loadsNothing := m.IsIdleTest() && m.Facts != nil
	isFullyScanned := m.IsScanned() && len(m.ComputingLoaders()) == 0 && m.Source().Doubt == nil
	if !loadsNothing && !isFullyScanned {
		return false
	}
	return (md.coverage.IsTrusted(m.Path) && md.trace == nil) || differsFromPin(old, m.Facts)
}

// isWithheld reports whether a module's entry must stay as it is, whatever the module now loads.
func (md *mandate) isWithheld(m *graph.Module) bool {
	if !js.InNodeModules(m.Path) || md.needsNoHash(m) {
		return false
	}
	needsApproval := !md.yes && !md.chosen.named[m.Path] && !md.trace.isOfThisMachine()
	return md.provenance.isTampered(m.Path) || (needsApproval && md.provenance.isUnexplained(m))
}

// mayLearn reports whether a trace can change a module's entry: it has none yet, or it ran.
func (md *mandate) mayLearn(m *graph.Module) bool {
	return md.trace.obstacles[m.URL] == 0 && (md.policy.Resource(m.URL) == nil || md.trace.Loads[m.URL] != nil)
}

// A withholding says why some of the chosen modules are left as they are, and which were approved unproved.
type withholding struct {
	refusals, notes []string
	// isInstallStale is set if a package that is not the lockfile's waits for approval, as after a switch of
	// branches. What is absent then tells nothing, so no package loses an entry.
	isInstallStale bool
}

func (md *mandate) withholding(modules []*graph.Module) (w withholding) {
	var tampered, waiting, approved []string
	for _, m := range modules {
		switch {
		case !js.InNodeModules(m.Path), md.needsNoHash(m), !md.isChosen(m):
		case md.provenance.isTampered(m.Path):
			tampered = append(tampered, m.Path)
		case md.isWithheld(m):
			waiting = append(waiting, m.Path)
			pkg := md.provenance.install.Of(m.Path)
			w.isInstallStale = w.isInstallStale || (pkg != nil && pkg.Entry == nil)
		case !md.trace.isOfThisMachine() && !md.chosen.named[m.Path] && md.provenance.isUnexplained(m):
			approved = append(approved, m.Path)
		}
	}
	for _, same := range collect.GroupBy(tampered, func(file string) string { return md.provenance.install.Of(file).Lockfile.Path }) {
		pkg := md.provenance.install.Of(same[0])
		command, cause := pkg.Repair(md.provenance.files.Snapshot, pkg.Difference(same[0]))
		files := text.List(same, 4)
		if cause != (repo.Cause{}) {
			files += ". The cause may be git, which converts their " + cause.Text
		}
		w.refusals = append(w.refusals, fmt.Sprintf("these files differ from their package's tarball, and were not pinned: %s. To install again: %s. To keep a change, add an exception for %s",
			files, command, proof.TamperedRule))
	}
	if waiting = sortedSet(waiting); len(waiting) > 0 {
		approval := "--yes"
		if len(waiting) == 1 {
			approval = text.ShellPath(waiting[0])
		}
		w.refusals = append(w.refusals, fmt.Sprintf("no update of a package accounts for these files, so they were not pinned: %s. "+
			"Install again, or if the change is intended: lockguard lock %s",
			text.List(waiting, 4), approval))
	}
	if len(approved) > 0 {
		w.notes = append(w.notes, "pinned, although no update of a package accounts for it: "+text.List(approved, 4))
	}
	return w
}
