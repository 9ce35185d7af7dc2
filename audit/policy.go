package audit

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A policy is a manifest, with the modules that it names, governs or lets load.
type policy struct {
	*project.Policy
	files    graph.Files
	coverage *project.Coverage
	graph    *graph.Graph
	// modules are those of the walk's first stage, and extended those that only its second stage reaches.
	modules, extended []*graph.Module
	// program is the part that the manifest governs. It is empty if only hashes are compared.
	program *entrypoint.Program
	locator *text.Locator
}

// newPolicy starts to read the manifest's files.
func newPolicy(files graph.Files, settings *config.Config, coverage *project.Coverage, m *project.Policy, hashOnly bool) *policy {
	src, _ := text.Decode(m.Data)
	p := &policy{Policy: m, files: files, coverage: coverage, locator: text.NewLocator(src), program: &entrypoint.Program{}}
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
	if !hashOnly && p.SyntaxError() == nil {
		program, err := sources.ProgramOf(p.Policy)
		if err != nil {
			return err
		}
		p.program = program
		p.graph.Extend()
		p.graph.AddPoints(program.Points, p.coverage.IsExempt)
		p.graph.Walk()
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
type enforcer struct{ *manifest.Manifest }

func (e enforcer) Admit(m *graph.Module) (facts.Algorithms, bool) {
	entry := e.Manifest.Admit(m.URL)
	if !entry.Admits() {
		return 0, false
	}
	return facts.AlgorithmsOf(entry.Integrity.Hashes), true
}

func (e enforcer) Decide(_ *graph.Module, referrer string, in *imports.Import) manifest.Decision {
	return e.Resolve(referrer, in.Specifier, in.Loader)
}

// at returns the location of a key or value.
func (p *policy) at(span manifest.Span) Location {
	return located(p.Path, p.locator.Place(span.Start, span.End))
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

// entryOf returns the location of the entry or scope that is consulted for a module's content.
func (p *policy) entryOf(m *graph.Module) Location {
	if e := p.Admit(m.URL); e != nil {
		return p.at(e.KeyAt)
	}
	return wholeFile(p.Path)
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
func (p *policy) entries() []*manifest.Entry { return slices.Concat(p.Resources, p.Scopes) }

// loads yields each literal specifier of the modules that can run. It leaves out those that only the second
// stage of the walk finds, except in trusted files, whose maps are all that guards them.
func (p *policy) loads() iter.Seq2[*graph.Module, *graph.Load] {
	return func(yield func(*graph.Module, *graph.Load) bool) {
		for _, m := range p.modules {
			for i := range m.Loads {
				if (!m.Loads[i].Extended || p.coverage.IsTrusted(m.Path)) && !yield(m, &m.Loads[i]) {
					return
				}
			}
		}
	}
}

// reportFaults reports the faults of one kind that parsing the manifests found.
func (r *run) reportFaults(kinds ...manifest.FaultKind) {
	for _, p := range r.policies {
		for _, fault := range p.Faults {
			if slices.Contains(kinds, fault.Kind) {
				r.report(Finding{Location: p.at(fault.At), Message: fault.Message, Help: fault.Help})
			}
		}
	}
}

// lockCommand returns the command that locks a file, or everything for "". To lock a package in another
// version than the lockfile's would be wrong, so for its files the command installs first.
func (r *run) lockCommand(name string, options ...string) string {
	if pkg := r.packages.install.Of(name); pkg != nil && pkg.Expected != nil && pkg.Entry == nil && !r.config.Excepts(proof.StaleRule, pkg.Dir, r.options.Now) {
		return proof.InstallUpdate(pkg.Lockfile) + " && " + r.lockCommand("", options...)
	}
	words := append([]string{"lockguard", "lock"}, options...)
	for _, given := range r.options.Manifests {
		words = append(words, "--manifest", text.ShellPath(given))
	}
	if r.options.DeployRoot != "" {
		words = append(words, "--deploy-root", text.ShellWord(r.options.DeployRoot))
	}
	if name != "" {
		words = append(words, text.ShellPath(name))
	}
	return strings.Join(words, " ")
}
