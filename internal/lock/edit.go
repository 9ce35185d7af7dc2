package lock

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/fileurl"
	"github.com/lockguard-dev/lockguard/internal/graph"
	"github.com/lockguard-dev/lockguard/internal/jsontree"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/resolve"
	"github.com/lockguard-dev/lockguard/internal/text"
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

	converted, dynamic, uninstalled []string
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
	for _, m := range modules {
		if d.includes(m) {
			e.module(m)
		}
	}
	resources.Delete(func(key string) bool { return e.entries[key] != written[key].Value })
	for key, v := range e.entries {
		if written[key].Value != v {
			resources.Insert(len(resources.Members), key, v)
		}
		if v.Get("integrity").Is(jsontree.String) {
			plan.Pins++
		}
	}
	resources.Sort()
	e.conclude()
	return doc.Bytes()
}

func (e *editor) module(m *graph.Module) {
	old := e.policy.Resource(m.URL)
	switch {
	case m.Kind != repo.File:
		e.absent(m, old)
	case old == nil && e.IsManifest(m.Path): // locking it would change its hash
	case m.Facts.LFS != nil:
		if !e.Snapshot.Conversion(m.Path).LFS || old == nil {
			e.refuse("%s is a Git LFS pointer, not the content, and was not pinned. To fetch it: git lfs pull", m.Path)
		}
	default:
		e.present(m, old)
	}
}

func (e *editor) absent(m *graph.Module, old *manifest.Entry) {
	switch absent := resolve.UninstalledFolder(e.Snapshot, m.Path); {
	case old == nil:
		e.note("%s is %s, and was not pinned", m.Path, m.Kind.OutOfReach())
	case !m.IsGone():
	case absent != "" && !e.Prune:
		e.uninstalled = append(e.uninstalled, absent)
	case absent == "" && old.Integrity.Kind != manifest.Pinned && e.Snapshot.IsIgnored(m.Path): // someone expects it to be made
	default:
		delete(e.entries, old.Key)
		e.plan.Dropped = append(e.plan.Dropped, m.Path)
	}
}

func (e *editor) present(m *graph.Module, old *manifest.Entry) {
	v, key := &jsontree.Value{Kind: jsontree.Object}, m.URL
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
	changed := !e.isTrusted(m) && e.pin(m, old, v)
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
		if e.isTrusted(m) || slices.ContainsFunc(e.maps(m.URL), func(d *manifest.Dependencies) bool { return d.Any || len(d.List) > 0 }) {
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
	for _, list := range []*[]string{&p.Added, &p.Repinned, &p.Dropped, &p.Notes, &p.Refusals, &e.converted, &e.dynamic, &e.uninstalled} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	if len(e.converted) > 0 {
		e.note("git converts the line endings of %s, so the committed form was pinned. To stop that, add to .gitattributes: %s",
			text.List(e.converted, 3), repo.NoConversion(e.converted[0]))
	}
	if len(e.dynamic) > 0 {
		e.note("Node will refuse the computed specifiers of %s unless they are listed. See: lockguard rules dynamic-specifier",
			text.Count(len(e.dynamic), "file"))
	}
	if len(e.uninstalled) > 0 {
		e.note("kept the entries of what is not installed here: %s. To drop them: lockguard lock --prune", text.List(e.uninstalled, 3))
	}
}
