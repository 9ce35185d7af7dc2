package lock

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// pin sets the "integrity" of the entry v, and reports whether it had to. old is nil for a new entry.
func (e *editor) pin(m *graph.Module, old *manifest.Entry, v *jsontree.Value) bool {
	var pinned sri.Integrity
	if old != nil {
		pinned = old.Integrity.Hashes
	}
	forms := e.forms(m)
	if e.options.Trace != nil && pinned != nil {
		if !facts.Match(pinned, slices.Concat(forms, m.Facts.Hashes)) {
			e.refuse("%s does not match its pin. If the change is intended: lockguard lock %s", m.Path, text.ShellPath(m.Path))
		}
		return false
	}
	wanted := withAlgorithm(forms, algorithmFor(e.mandate.algorithm, pinned))
	// Any one hash lets content run, so each of the old ones must be of this content.
	isStale := func(h sri.Hash) bool {
		return !forms.Contains(h) || (e.options.Algorithm != 0 && h.Algorithm != e.options.Algorithm)
	}
	isLacking := func(h sri.Hash) bool { return !pinned.Contains(h) }
	if !slices.ContainsFunc(pinned, isStale) && !slices.ContainsFunc(wanted, isLacking) {
		return false
	}
	if e.isUnreadablePackage(m) {
		at := m.Facts.Package.Doubt.At
		e.refuse("%s:%d:%d: this is not JSON, so Node cannot read it, and it was not pinned. Correct it, and run lockguard lock again",
			m.Path, at.Line, at.Column)
		return false
	}
	setIntegrity(v, &jsontree.Value{Kind: jsontree.String, Text: wanted.String()})
	return true
}

// isUnreadablePackage covers a package.json of the project's own with a slip or a merge conflict. Installed
// packages ship such files on purpose, for their tests.
func (e *editor) isUnreadablePackage(m *graph.Module) bool {
	pkg := m.Facts.Package
	isNotJSON := pkg != nil && pkg.Doubt != nil && !pkg.Doubt.IsLimit
	if !m.Is(graph.Read) || !isNotJSON {
		return false
	}
	return !js.InNodeModules(m.Path) && !e.coverage.IsExempt(m.Path)
}

// trust gives the entry v "integrity": true, and reports whether it had to.
func trust(v *jsontree.Value) bool {
	if v.Get("integrity").Is(jsontree.True) {
		return false
	}
	setIntegrity(v, &jsontree.Value{Kind: jsontree.True})
	return true
}

func setIntegrity(v, value *jsontree.Value) {
	if v.Get("integrity") == nil {
		v.Insert(0, "integrity", value)
	} else {
		v.Set("integrity", value)
	}
}

// forms returns the hashes of a module as git commits it.
func (e *editor) forms(m *graph.Module) sri.Integrity {
	f := m.Facts
	if m.Path != "" {
		e.converted.add(e.files.Snapshot, m.Path, f)
		if f.IsCommittedWithLF(e.files.Snapshot, m.Path) {
			return f.LFHashes
		}
	}
	return formsAsRun(e.graph, m)
}

// formsAsRun returns the hashes of a module's bytes, and of its text where Node 20 hashes that instead.
func formsAsRun(g *graph.Graph, m *graph.Module) sri.Integrity {
	if m.Facts.TextHashes != nil && !g.IsESModule(m) {
		return slices.Concat(m.Facts.Hashes, m.Facts.TextHashes)
	}
	return m.Facts.Hashes
}

func withAlgorithm(hashes sri.Integrity, algorithm sri.Algorithm) sri.Integrity {
	return slices.DeleteFunc(slices.Clone(hashes), func(h sri.Hash) bool { return h.Algorithm != algorithm })
}

// dependencies brings the map of the entry v up to date.
func (e *editor) dependencies(m *graph.Module, old *manifest.Entry, v *jsontree.Value, repinned bool) {
	if slices.ContainsFunc(mapsOf(e.policy, m.URL), func(d *manifest.Dependencies) bool { return d.Any }) {
		return
	}
	if e.approver.mayLoadAnything(m, m.URL) {
		v.Set("dependencies", &jsontree.Value{Kind: jsontree.True})
		return
	}
	isNewlyComputing := m.Source().Computes() && (old == nil || repinned) && !slices.ContainsFunc(m.Loads, isLearned)
	if computes(m) && e.options.AllowDynamic {
		e.note(`%s did not get "dependencies": true, which would override a null, a redirect or a condition`, m.File())
	} else if isNewlyComputing && len(e.graph.LoadsLines(m)) == 0 && e.options.Trace == nil {
		e.dynamic = append(e.dynamic, m.File())
	}
	editMap(v, func(deps *jsontree.Value) {
		if old != nil {
			kept := e.keptKeys(m, old)
			deps.Delete(func(key string) bool { return !kept[key] })
		}
		e.addKeys(m, e.loads[m.URL], deps, map[string]bool{})
	})
	e.markConfigured(m, old, v)
	wasWatched := e.options.Trace != nil && m.Source().Computes() && slices.ContainsFunc(m.Loads, isLearned)
	if wasWatched && !js.InNodeModules(m.Path) && !v.Get(learnedMark).Is(jsontree.True) {
		v.Set(learnedMark, &jsontree.Value{Kind: jsontree.True})
	}
}

// learnedMark is the field that tells, in the project's own files, the keys that a run showed from those written by hand.
const learnedMark = "learned"

func isLearned(load graph.Load) bool { return load.Form == imports.Learned }

// keptKeys drops a true that the file no longer uses, and one that leads to a file which loses its entry.
func (e *editor) keptKeys(m *graph.Module, old *manifest.Entry) map[string]bool {
	dropsUnused := e.mandate.dropsUnusedKeys(m, old)
	used := map[*manifest.Dependency]bool{}
	for _, load := range e.loads[m.URL] {
		used[load.Decision.Dependency] = true
	}
	kept := map[string]bool{}
	for _, dep := range old.Dependencies.List {
		target, _ := e.files.Mount.Path(dep.Specifier)
		mayBeUsed := !dropsUnused && !e.goneSpellings[target] && !e.isRetired(m, dep)
		kept[dep.Key] = dep.Target.Kind != manifest.Allow || used[dep] || mayBeUsed
	}
	return kept
}

// addKeys gives a map the answers to those of a module's loads that the manifest was silent on. added holds the keys
// that the map has gained so far.
func (e *editor) addKeys(m *graph.Module, loads []graph.Load, deps *jsontree.Value, added map[string]bool) {
	for _, load := range loads {
		decision := e.policy.Resolve(load.Referrer, load.Specifier, load.Loader)
		key, canBeKey := keyFor(e.policy, load.Referrer, load.Specifier)
		switch kind := load.Decision.Target.Kind; {
		case decision.Target.Kind != manifest.Unknown || added[key]:
		case decision.Dependency != nil:
			e.refuse(`%s:%d: the conditions for %s leave out %[4]s, which %[5]s now uses. To allow it, add "%[4]s": true`,
				e.policy.Path, decision.Dependency.KeyAt.Line, text.Quote(load.Specifier), load.Loader, m.File())
		case !canBeKey:
			e.refuse("%s:%d: no key of a manifest can match %s", m.File(), load.Place.Line, text.Quote(load.Specifier))
		case kind == manifest.Allow, kind == manifest.Deny:
			added[key] = true
			value := &jsontree.Value{Kind: jsontree.True}
			if kind == manifest.Deny {
				value.Kind = jsontree.Null
			}
			deps.Insert(len(deps.Members), key, value)
		}
	}
}
