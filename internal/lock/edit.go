package lock

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An editor makes a manifest's text agree with one draft.
type editor struct {
	files    graph.Files
	coverage *project.Coverage
	policy   *project.Policy
	program  *entrypoint.Program
	prover   *proof.Prover
	mandate  *mandate
	approver *approver
	// options are read for how to write an entry. The mandate says which entries may change.
	options     Options
	hadConflict bool
	// isFirst is set if the manifest does not exist yet.
	isFirst bool

	// The rest is the state of the edit.
	graph *graph.Graph
	plan  Plan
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

	// keepsPackages is set if no installed package may lose an entry.
	keepsPackages bool

	// foreignNeeds are the builtins and packages that those for other systems newly load.
	foreignNeeds []string

	converted conversions

	dynamic, uninstalled, unbuilt []string
}

// edit returns the new text, and a plan that accounts for its entries.
func (e *editor) edit(d *draft) ([]byte, Plan) {
	doc := documentOf(e.policy)
	resources := objectAt(doc.Root, "resources")
	written := resources.ByName()
	e.begin(d.graph, written)
	e.update(d)
	loaders := slices.DeleteFunc(slices.Concat(d.graph.Modules(), d.sources), func(m *graph.Module) bool { return !e.mandate.includes(m) })
	for _, o := range e.coverage.Outputs(e.policy) {
		if !o.IsSealed() {
			e.output(o, doc.Root.Get("scopes").Get(o.Scope.Key), loaders)
		}
	}
	resources.Delete(func(key string) bool { return e.entries[key] != written[key].Value })
	for key, v := range e.entries {
		if written[key].Value != v {
			resources.Insert(len(resources.Members), key, v)
		}
		if v.Get("integrity").Is(jsontree.String) {
			e.plan.Pins++
		} else if name, _ := e.files.Mount.Join(e.policy.Dir(), key); v.Get("integrity").Is(jsontree.True) && e.coverage.IsTrusted(name) {
			e.plan.Trusted++
		}
	}
	resources.Sort()
	e.conclude()
	return doc.Bytes(), e.plan
}

func (e *editor) begin(g *graph.Graph, written map[string]jsontree.Member) {
	e.graph = g
	e.entries = map[string]*jsontree.Value{}
	e.loads = loadsByReferrer(g.Modules())
	e.goneSpellings = map[string]bool{}
	e.built = map[string]bool{}
	e.moved = map[string]bool{}
	e.absentEntries = map[string][]*manifest.Entry{}
	// Of two keys for one URL only the last counts. Sorting could change which that is, so it goes alone.
	for _, entry := range e.policy.Resources {
		e.entries[entry.Key] = written[entry.Key].Value
	}
}

func loadsByReferrer(modules []*graph.Module) map[string][]graph.Load {
	loads := make(map[string][]graph.Load, len(modules))
	for _, m := range modules {
		isAnothers := func(load graph.Load) bool { return load.Referrer != m.URL }
		if loads[m.URL] == nil && !slices.ContainsFunc(m.Loads, isAnothers) { // most need no copy
			loads[m.URL] = slices.Clip(m.Loads)
			continue
		}
		for _, load := range m.Loads {
			loads[load.Referrer] = append(loads[load.Referrer], load)
		}
	}
	return loads
}

// update brings the entries up to date. Those that go come first, as the others' keys depend on them.
func (e *editor) update(d *draft) {
	modules := e.graph.Modules()
	withheld := e.mandate.withholding(modules)
	e.plan.Refusals, e.plan.Notes, e.keepsPackages = withheld.refusals, withheld.notes, withheld.isInstallStale
	if e.hadConflict {
		e.note("settled the merge conflict, keeping what either side had approved or denied")
	}
	for _, entry := range d.unreached {
		if e.graph.Module(graph.LoadedURL(e.policy.Manifest, entry)) == nil {
			e.drop(entry)
		}
	}
	modules = slices.DeleteFunc(modules, func(m *graph.Module) bool { return !e.mandate.includes(m) })
	for _, m := range modules {
		if m.Kind != repo.File {
			e.absent(m, e.policy.Resource(m.URL))
		}
	}
	for _, m := range modules {
		if m.Kind == repo.File {
			e.module(m)
		}
	}
	if e.options.Trace == nil {
		e.pinOtherSystems(d.absentOptional)
	}
}

func (e *editor) module(m *graph.Module) {
	old := e.policy.Resource(m.URL)
	switch {
	case old == nil && e.coverage.IsManifest(m.Path): // locking it would change its hash
	case old == nil && e.policy.OutputScope(m.URL) != nil: // the scope stands for it
	case m.Facts.LFS != nil:
		if !e.files.Snapshot.Conversion(m.Path).LFS || old == nil {
			e.refuse("%s is a Git LFS pointer, not the content, and was not pinned. To fetch it: git lfs pull", m.Path)
		}
	default:
		e.present(m, old)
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
	switch isSealed := e.options.Trace != nil && old != nil && old.Integrity.Kind == manifest.Pinned; {
	case e.mandate.needsNoHash(m) && !isSealed:
		changed = trust(v)
	case !e.mandate.acceptsAnyContent(m):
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
		if e.mandate.acceptsAnyContent(m) || slices.ContainsFunc(mapsOf(e.policy, m.URL), func(d *manifest.Dependencies) bool { return d.Any || len(d.List) > 0 }) {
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
	p := &e.plan
	for _, list := range []*[]string{&p.Added, &p.Repinned, &p.Dropped, &p.Notes, &p.Refusals, &e.dynamic, &e.uninstalled, &e.unbuilt} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	p.Notes = append(p.Notes, e.converted.notes(e.files.Snapshot)...)
	if len(e.dynamic) > 0 {
		e.note("Node will refuse the computed specifiers of %s unless they are listed. To list those that a run needs: %s",
			text.Count(len(e.dynamic), "file"), e.program.LearnCommand())
	}
	if len(e.unbuilt) > 0 {
		e.note("kept the entries of what is not built yet: %s", text.List(e.unbuilt, 3))
	}
	if len(e.uninstalled) > 0 && e.options.Prune {
		e.note("kept the entries of what a lockfile lists, and is not installed here: %s", text.List(e.uninstalled, 3))
	} else if len(e.uninstalled) > 0 {
		e.note("kept the entries of what is not installed here: %s. To pin an update, install it first; to drop them: lockguard lock --prune", text.List(e.uninstalled, 3))
	}
}
