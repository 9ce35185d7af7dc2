package audit

import (
	"cmp"
	"iter"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A policy is a manifest, with the modules that it names, governs or lets load.
type policy struct {
	manifest *project.Policy
	files    graph.Files
	coverage *project.Coverage
	graph    *graph.Graph
	// modules are those of the walk's first stage, and extended those that only its second stage reaches.
	modules, extended []*graph.Module
	// sources are the files that build output is made from.
	sources []*graph.Module
	// program is the part that the manifest governs. It is empty if only hashes are compared.
	program *entrypoint.Program
	// shortfalls keep the program from starting, and misfits will after an edit or a build.
	// They are gathered only for the rule that reports them.
	shortfalls, misfits []inventory.Shortfall
	locator             *text.Locator
}

// newPolicy starts to read the manifest's files.
func newPolicy(files graph.Files, settings *config.Config, coverage *project.Coverage, m *project.Policy, hashOnly bool) *policy {
	src, _ := text.Decode(m.Data)
	p := &policy{manifest: m, files: files, coverage: coverage, locator: text.NewLocator(src), program: &entrypoint.Program{}}
	p.graph = graph.New(files, graph.NewConfiguredLoads(files, settings, coverage, m), enforcer{m.Manifest}, hashOnly)
	if m.SyntaxError() != nil {
		return p // one finding says it all
	}
	p.graph.AddEntries(m.Manifest)
	if !hashOnly {
		p.graph.AddFiles(coverage.Scripts(m, coverage.PinsTypeScript(m)), graph.Governed)
		p.graph.AddFiles(coverage.TrustedScripts(m), graph.Governed)
		p.graph.AddFiles(coverage.MustPin(m), graph.MustPin)
	}
	return p
}

// walk follows the modules to their end.
func (p *policy) walk(sources *inventory.Inventory, hashOnly bool) error {
	p.graph.Walk()
	if !hashOnly && p.manifest.SyntaxError() == nil {
		program, err := sources.ProgramOf(p.manifest)
		if err != nil {
			return err
		}
		p.program = program
		p.graph.Extend()
		p.graph.AddPoints(program.Points, p.coverage.IsExempt)
		p.graph.Walk()
		p.sources = p.graph.Sources(program)
	}
	for _, m := range p.graph.Modules() {
		if m.Extended {
			p.extended = append(p.extended, m)
		} else {
			p.modules = append(p.modules, m)
		}
	}
	return nil
}

// An enforcer guides a walk by what a manifest allows. A file with the wrong hash is still followed,
// to show what it would load once someone approves it.
type enforcer struct{ manifest *manifest.Manifest }

func (e enforcer) Admit(m *graph.Module) (facts.Algorithms, bool) {
	entry := e.manifest.Admit(m.URL)
	if !entry.Admits() {
		return 0, false
	}
	return facts.AlgorithmsOf(entry.Integrity.Hashes), true
}

func (e enforcer) Decide(_ *graph.Module, referrer string, in *imports.Import) manifest.Decision {
	return e.manifest.Resolve(referrer, in.Specifier, in.Loader)
}

// at returns the location of a key or value.
func (p *policy) at(span manifest.Span) Location {
	return located(p.manifest.Path, p.locator.Place(span.Start, span.End))
}

// locate returns the location of a place in a module. One in a data: URL has no file of its own, so it
// is where that URL is written.
func (p *policy) locate(m *graph.Module, at *text.Place) Location {
	m, inHost := m.Host()
	at = cmp.Or(inHost, at)
	switch {
	case m.Path == "":
		return p.entryOf(m)
	case at == nil:
		return wholeFile(m.Path)
	}
	return located(m.Path, *at)
}

// moduleOf returns the module that an entry names, or nil.
func (p *policy) moduleOf(e *manifest.Entry) *graph.Module {
	return p.graph.Module(graph.LoadedURL(p.manifest.Manifest, e))
}

// entryOf returns the location of the entry or scope that is consulted for a module's content.
func (p *policy) entryOf(m *graph.Module) Location {
	if e := p.manifest.Admit(m.URL); e != nil {
		return p.at(e.KeyAt)
	}
	return wholeFile(p.manifest.Path)
}

// subjectOf returns the path that an entry is about, or "". A scope's ends in a slash.
func (p *policy) subjectOf(e *manifest.Entry) string {
	name, inside := p.files.Mount.Path(e.URL)
	if inside && e.Scope {
		name += "/"
	}
	return name
}

// entries returns the resources and then the scopes.
func (p *policy) entries() []*manifest.Entry {
	return slices.Concat(p.manifest.Resources, p.manifest.Scopes)
}

// loads yields each literal specifier of the modules that can run. It leaves out those that only the second
// stage of the walk finds, except in trusted files and build output, whose maps are all that guards them.
func (p *policy) loads() iter.Seq2[*graph.Module, *graph.Load] {
	return func(yield func(*graph.Module, *graph.Load) bool) {
		for _, m := range slices.Concat(p.modules, p.sources) {
			for i := range m.Loads {
				if (!m.Loads[i].Extended || p.isUnhashed(m)) && !yield(m, &m.Loads[i]) {
					return
				}
			}
		}
	}
}

// isUnhashed reports whether "trust" or "output" spares a module its hash.
func (p *policy) isUnhashed(m *graph.Module) bool {
	return p.coverage.IsTrusted(m.Path) || p.manifest.OutputScope(m.URL) != nil
}

// faultsOf returns the faults of some kinds that parsing the manifests found.
func faultsOf(policies []*policy, kinds ...manifest.FaultKind) (found []Finding) {
	for _, p := range policies {
		for _, fault := range p.manifest.Faults {
			if slices.Contains(kinds, fault.Kind) {
				found = append(found, Finding{Location: p.at(fault.At), Message: fault.Message, Help: fault.Help})
			}
		}
	}
	return found
}
