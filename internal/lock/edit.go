package lock

import (
	"cmp"
	"fmt"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An editor makes a manifest's text agree with a draft.
type editor struct {
	*draft
	plan *Plan
	// entries holds the resources that will be written, by key.
	entries map[string]*jsontree.Value
	// loads holds the loads that each URL's dependencies decide.
	loads map[string][]graph.Load

	// goneSpellings holds the paths by which a key may name a file that loses its entry.
	goneSpellings map[string]bool
	// built says of each folder of build output whether it is there.
	built map[string]bool
	// moved says of each absent package's folder whether an update has emptied it.
	moved map[string]bool
	// absentEntries holds those of the packages that are not installed, by folder.
	absentEntries map[string][]*manifest.Entry

	// isInstallStale is set if a package that is not the lockfile's waits for approval, as after a switch of
	// branches. What is absent then tells nothing, so no package loses an entry.
	isInstallStale bool

	// foreignNeeds are the builtins and packages that those for other systems newly load.
	foreignNeeds []string

	converted conversions

	dynamic, uninstalled, unbuilt []string
}

// edit returns the new text, and accounts for it in plan.
func (d *draft) edit(plan *Plan) []byte {
	src, _ := text.Decode(d.policy.Data)
	if d.policy.Data == nil {
		src = []byte("{}")
	}
	doc, _ := jsontree.Parse(src) // checkEditable has seen to that
	resources := doc.Root.Get("resources")
	if !resources.Is(jsontree.Object) {
		resources = &jsontree.Value{Kind: jsontree.Object}
		doc.Root.Set("resources", resources)
	}
	e := editor{draft: d, plan: plan, entries: map[string]*jsontree.Value{}, loads: map[string][]graph.Load{}}
	e.goneSpellings = map[string]bool{}
	e.built = map[string]bool{}
	e.moved = map[string]bool{}
	e.absentEntries = map[string][]*manifest.Entry{}
	written := resources.ByName()
	// Of two keys for one URL only the last counts. Sorting could change which that is, so it goes alone.
	for _, entry := range d.policy.Resources {
		e.entries[entry.Key] = written[entry.Key].Value
	}
	modules := d.graph.Modules()
	for _, m := range modules {
		for _, load := range m.Loads {
			e.loads[load.Referrer] = append(e.loads[load.Referrer], load)
		}
	}
	e.tellOfWithheld(modules)
	for _, entry := range d.unreached {
		if d.graph.Module(graph.LoadedURL(d.policy.Manifest, entry)) == nil {
			e.drop(entry)
		}
	}
	modules = slices.DeleteFunc(modules, func(m *graph.Module) bool { return !d.includes(m) })
	for _, m := range modules {
		if m.Kind != repo.File {
			e.absent(m, d.policy.Resource(m.URL))
		}
	}
	for _, m := range modules {
		if m.Kind == repo.File {
			e.module(m)
		}
	}
	if d.Trace == nil {
		e.pinOtherSystems()
	}
	resources.Delete(func(key string) bool { return e.entries[key] != written[key].Value })
	for key, v := range e.entries {
		if written[key].Value != v {
			resources.Insert(len(resources.Members), key, v)
		}
		if v.Get("integrity").Is(jsontree.String) {
			plan.Pins++
		} else if name, _ := d.files.Mount.Join(d.policy.Dir(), key); v.Get("integrity").Is(jsontree.True) && d.coverage.IsTrusted(name) {
			plan.Trusted++
		}
	}
	resources.Sort()
	e.conclude()
	return doc.Bytes()
}

func (e *editor) module(m *graph.Module) {
	old := e.policy.Resource(m.URL)
	switch {
	case old == nil && e.coverage.IsManifest(m.Path): // locking it would change its hash
	case m.Facts.LFS != nil:
		if !e.files.Snapshot.Conversion(m.Path).LFS || old == nil {
			e.refuse("%s is a Git LFS pointer, not the content, and was not pinned. To fetch it: git lfs pull", m.Path)
		}
	default:
		e.present(m, old)
	}
}

func (e *editor) absent(m *graph.Module, old *manifest.Entry) {
	switch absent := resolve.UninstalledFolder(e.files.Snapshot, m.Path); {
	case e.isBase(m, old):
		e.base(m, old)
	case old == nil && m.Kind.OutOfReach() != "":
		e.note("%s is %s, and was not pinned", m.Path, m.Kind.OutOfReach())
	case old == nil, !m.IsGone():
	case absent != "" && e.hasMoved(m.Path):
		e.drop(old)
	case absent != "" && (!e.Prune || e.isListedButAbsent(m.Path)):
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
	return !e.built[output] && len(e.chosen.globs) == 0 && (e.coverage.IsTrusted(m.Path) || e.holdsEntryPoint(output))
}

func (e *editor) drop(old *manifest.Entry) {
	name, _ := e.files.Mount.Path(old.URL)
	if e.isInstallStale && js.InNodeModules(name) {
		return
	}
	delete(e.entries, old.Key)
	e.plan.Dropped = append(e.plan.Dropped, name)
	for _, spelling := range resolve.RequireSpellings(name) {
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

func (e *editor) present(m *graph.Module, old *manifest.Entry) {
	v := &jsontree.Value{Kind: jsontree.Object}
	key := m.URL
	if m.Path != "" {
		key = fileurl.Relative(e.policy.URL, m.URL)
	}
	if old != nil {
		if written := e.entries[old.Key]; written.Is(jsontree.Object) {
			v = written
		}
		delete(e.entries, old.Key)
		if old.URL == m.URL { // or else it lacks the escapes that Node 20 needs
			key = old.Key
		}
	}
	var changed bool
	switch isSealed := e.Trace != nil && old != nil && old.Integrity.Kind == manifest.Pinned; {
	case e.needsNoHash(m) && !isSealed:
		changed = trust(v)
	case !e.acceptsAnyContent(m):
		changed = e.pin(m, old, v)
	}
	e.dependencies(m, old, v, changed)
	switch name := cmp.Or(m.Path, text.Quote(m.URL)); {
	case old != nil:
		if changed {
			e.plan.Repinned = append(e.plan.Repinned, name)
		}
	case len(v.Members) == 0:
		return
	default:
		e.plan.Added = append(e.plan.Added, name)
		// The new entry must not cut the file off from the scopes and maps that applied to it.
		if e.acceptsAnyContent(m) || slices.ContainsFunc(e.maps(m.URL), func(d *manifest.Dependencies) bool { return d.Any || len(d.List) > 0 }) {
			v.Set("cascade", &jsontree.Value{Kind: jsontree.True})
		}
	}
	e.entries[key] = v
}

func (e *editor) note(format string, args ...any) {
	e.plan.Notes = append(e.plan.Notes, fmt.Sprintf(format, args...))
}

func (e *editor) refuse(format string, args ...any) {
	e.plan.Refusals = append(e.plan.Refusals, fmt.Sprintf(format, args...))
}

func (e *editor) conclude() {
	p := e.plan
	for _, list := range []*[]string{&p.Added, &p.Repinned, &p.Dropped, &p.Notes, &p.Refusals, &e.dynamic, &e.uninstalled, &e.unbuilt} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	p.Notes = append(p.Notes, e.converted.notes(e.files.Snapshot)...)
	if len(e.dynamic) > 0 {
		e.note("Node will refuse the computed specifiers of %s unless they are listed. To list those that a run needs: %s",
			text.Count(len(e.dynamic), "file"), e.program.LearnCommand())
	}
	if len(e.unbuilt) > 0 && e.Seal {
		e.refuse("%s is not built, so its entries cannot be sealed. Build it, then: lockguard lock --seal", text.List(e.unbuilt, 3))
	} else if len(e.unbuilt) > 0 {
		e.note("kept the entries of what is not built yet: %s", text.List(e.unbuilt, 3))
	}
	if len(e.uninstalled) > 0 && e.Prune {
		e.note("kept the entries of what a lockfile lists, and is not installed here: %s", text.List(e.uninstalled, 3))
	} else if len(e.uninstalled) > 0 {
		e.note("kept the entries of what is not installed here: %s. To drop them: lockguard lock --prune", text.List(e.uninstalled, 3))
	}
}
