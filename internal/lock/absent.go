package lock

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// absent settles the entry of a module that is no file here. old may be nil.
func (e *editor) absent(m *graph.Module, old *manifest.Entry) {
	switch absent := resolve.UninstalledFolder(e.files.Snapshot, m.Path); {
	case e.isBase(m, old):
		e.base(m, old)
	case old == nil && m.Kind.OutOfReach() != "":
		e.note("%s is %s, and was not pinned", m.Path, m.Kind.OutOfReach())
	case old == nil, !m.IsGone():
	case absent != "" && e.hasMoved(m.Path):
		e.drop(old)
	case absent != "" && (!e.options.Prune || isListedButAbsent(e.files.Snapshot, e.prover, m.Path)):
		dir, _ := js.Installed(m.Path)
		e.absentEntries[dir] = append(e.absentEntries[dir], old)
		e.uninstalled = append(e.uninstalled, absent)
	case e.awaitsBuild(m, old):
		e.unbuilt = append(e.unbuilt, e.coverage.OutputOf(m.Path))
	default:
		e.drop(old)
	}
}

// hasMoved reports whether an update has taken a file's package out of its folder for good, on every system.
func (e *editor) hasMoved(file string) bool {
	dir, _ := js.Installed(file)
	moved, known := e.moved[dir]
	if !known {
		declaration := proof.Pin{Path: dir + "/package.json"}
		if old := e.policy.Resource(e.files.Mount.URL(declaration.Path)); old != nil {
			declaration.Hashes = old.Integrity.Hashes
		}
		moved = e.prover.HasMoved(declaration)
		e.moved[dir] = moved
	}
	return moved
}

// awaitsBuild reports whether a file that is gone is expected to be made. To drop its entry would lose
// what was approved for it. To name the file drops it all the same.
func (e *editor) awaitsBuild(m *graph.Module, old *manifest.Entry) bool {
	output := e.coverage.OutputOf(m.Path)
	if output == "" {
		return false
	}
	if old.Integrity.Kind != manifest.Pinned && !e.coverage.IsTrusted(m.Path) {
		return true
	}
	if _, known := e.built[output]; !known {
		e.built[output] = e.coverage.IsBuilt(output)
	}
	isUnbuilt := !e.built[output] && len(e.mandate.chosen.globs) == 0
	return isUnbuilt && (e.coverage.IsTrusted(m.Path) || e.program.StartsIn(output))
}

func (e *editor) drop(old *manifest.Entry) {
	name, _ := e.files.Mount.Path(old.URL)
	if e.keepsPackages && js.InNodeModules(name) {
		return
	}
	delete(e.entries, old.Key)
	e.plan.Dropped = append(e.plan.Dropped, name)
	for _, spelling := range packagejson.Spellings(name) {
		e.goneSpellings[spelling] = true
	}
}

// isBase reports whether a module is no file, and only stands for a folder that createRequire was given.
// Its entry has a dependency map, and admits no content.
func (e *editor) isBase(m *graph.Module, old *manifest.Entry) bool {
	if m.Kind != repo.Missing || e.policy.Admit(m.URL).Admits() {
		return false
	}
	if _, kind := e.files.Snapshot.Lookup(path.Dir(m.Path)); kind != repo.Folder {
		return false
	}
	if old == nil {
		return len(e.loads[m.URL]) > 0
	}
	return old.Integrity.Kind == manifest.Unset && len(old.Dependencies.List) > 0
}

func (e *editor) base(m *graph.Module, old *manifest.Entry) {
	if old != nil {
		e.dependencies(m, old, e.entries[old.Key], false)
		return
	}
	v := &jsontree.Value{Kind: jsontree.Object}
	e.dependencies(m, nil, v, false)
	if len(v.Members) > 0 {
		e.entries[fileurl.Relative(e.policy.URL, m.URL)] = v
		e.plan.Added = append(e.plan.Added, m.Path)
	}
}
