package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A gap is one thing that could not be verified. Its finding reads "3 <Noun>s not checked: <Why>".
type gap struct {
	doubt.Doubt
	// locate, if set, takes the place of At. Of thousands of gaps in a manifest, only the first is located.
	locate  func() Location
	subject string
	related []Related
	// spansFiles is set for a pin outside a page, and for test data. Those with one cause make one finding, whatever their files.
	spansFiles bool
}

func (g *gap) location() Location {
	if g.locate != nil {
		return g.locate()
	}
	return locatedOrWhole(g.Path, g.At)
}

// unreadGaps makes a gap of each unread part of a source, once.
func unreadGaps(parts []doubt.Doubt) (gaps []gap) {
	seen := map[doubt.Doubt]bool{}
	for _, d := range parts {
		if !seen[d] {
			seen[d] = true
			gaps = append(gaps, gap{Doubt: d})
		}
	}
	return gaps
}

// commonestHelp returns the next step of the most pins and packages, or "".
func commonestHelp(gaps []gap) string {
	gaps = slices.DeleteFunc(slices.Clone(gaps), func(g gap) bool { return g.Noun != "pin" && g.Noun != "package" })
	if len(gaps) == 0 {
		return ""
	}
	groups := collect.GroupBy(gaps, func(g gap) string { return g.Help })
	return slices.MaxFunc(groups, func(a, b []gap) int { return len(a) - len(b) })[0].Help
}

// pinGaps gives the pins of all the packages that are not installed one cause, and so one finding.
func pinGaps(pins []*pin) []gap {
	pins = slices.DeleteFunc(slices.Clone(pins), func(p *pin) bool { return p.verdict != unverified })
	var absent []string
	for _, p := range pins {
		if p.uninstalled != "" {
			absent = append(absent, p.uninstalled)
		}
	}
	absent = slices.Compact(slices.Sorted(slices.Values(absent)))
	commonCause := "in packages that are not installed: " + text.List(absent, 3)
	gaps := make([]gap, len(pins))
	for i, p := range pins {
		d := doubt.Doubt{Path: p.writtenIn, Noun: "pin", Why: p.why, Help: p.help}
		if p.uninstalled != "" && len(absent) > 1 {
			d.Why = commonCause
		}
		gaps[i] = gap{Doubt: d, locate: p.at, subject: p.path, spansFiles: p.isQuoted}
		if p.why == repo.Unfetched.OutOfReach() {
			gaps[i].related = []Related{{wholeFile(p.path), "is one of them"}}
		}
	}
	return gaps
}

// gaps returns those in the manifest's modules, loads and redirects.
func (p *policy) gaps() (gaps []gap) {
	for _, m := range p.modules {
		if g, found := p.moduleGap(m); found {
			gaps = append(gaps, g)
		}
	}
	gaps = slices.Concat(gaps, p.loadGaps(), p.trustGaps(), p.outputGaps())
	for _, o := range p.program.PlugAndPlay {
		gaps = append(gaps, gap{Doubt: doubt.Doubt{Path: o.File, At: o.At, Noun: "package", Why: o.Why, Help: o.Help}})
	}
	for _, target := range p.redirects() {
		if why := p.unreachableTarget(target); why != "" {
			d := doubt.Doubt{Path: p.manifest.Path, Noun: "redirect", Why: why, Help: "install the packages, and check the working tree"}
			gaps = append(gaps, gap{Doubt: d, locate: func() Location { return p.at(target.At) }})
		}
	}
	return gaps
}

// entryGap places a doubt about a module at the module's entry.
func (p *policy) entryGap(m *graph.Module, d doubt.Doubt, related ...Related) gap {
	d.Path = p.manifest.Path
	return gap{Doubt: d, locate: func() Location { return p.entryOf(m) }, subject: m.Path, related: related}
}

func (p *policy) moduleGap(m *graph.Module) (g gap, found bool) {
	d := doubt.Doubt{Noun: "script", Help: "Node cannot run that either; any hash is still compared"}
	var related Related
	switch problem := m.Source().Doubt; {
	case m.Kind != repo.File && m.Is(graph.Governed|graph.MustPin) && !m.Is(graph.Named):
		d = doubt.Doubt{Path: m.Path, Noun: "file", Why: m.Kind.OutOfReach(), Help: "lockguard reads only the regular files of the repository"}
		return gap{Doubt: d, subject: m.Path}, true
	case p.isEmittedPreload(m):
		d = doubt.Doubt{
			Path: m.Path, Noun: "preload", Why: "it holds the manifest's hash, so the manifest cannot pin it",
			Help: "to be sure of it, write it again: lockguard run --emit " + text.ShellPath(m.Path),
		}
		return gap{Doubt: d, subject: m.Path}, true
	case m.Facts == nil:
		return gap{}, false
	case problem != nil:
		d.Why = "no specifier can be read past " + problem.Why
		related = Related{p.locate(m, &problem.At), "the scan ends here"}
		d.IsLimit = problem.IsLimit
		if d.IsLimit {
			d.Help = "split the file, or accept this with an exception; any hash is still compared"
		}
	case m.Is(graph.Read) && m.Facts.Package.Doubt != nil:
		d.Noun = "package"
		d.Why = "its package.json is not JSON"
		d.Help = "correct the syntax: Node stops there"
		related = Related{located(m.Path, m.Facts.Package.Doubt.At), "the fault is here"}
		d.IsLimit = m.Facts.Package.Doubt.IsLimit
		if d.IsLimit {
			d.Why, d.Help = "its package.json is too large, or nests too deeply", "make it smaller"
		}
	default:
		return gap{}, false
	}
	return p.entryGap(m, d, related), true
}

// loadGaps covers the loads that no pin stands for. Where one does, that pin is the gap.
func (p *policy) loadGaps() (gaps []gap) {
	for m, load := range p.loads() {
		why := load.Result.Why.OutOfReach()
		if load.Result.Kind == resolve.Remote && p.manifest.Resource(load.Result.URL) == nil {
			why = "at a remote URL"
		}
		if why != "" {
			d := doubt.Doubt{Noun: "loaded module", Why: why, Help: "lockguard reads only what is in the repository"}
			gaps = append(gaps, p.entryGap(m, d, Related{p.locate(m, &load.Place), "loaded here"}))
		}
	}
	return gaps
}

// trustGaps covers trusted output that is not here, whose specifiers cannot be compared with its map.
func (p *policy) trustGaps() (gaps []gap) {
	built := map[string]bool{}
	for _, m := range p.modules {
		isAbsent := m.Kind == repo.Missing || m.Kind == repo.Ignored
		if !isAbsent || !p.coverage.IsTrusted(m.Path) || !acceptsAnyContent(p.manifest.Resource(m.URL)) {
			continue
		}
		output := p.coverage.OutputOf(m.Path)
		if _, known := built[output]; !known {
			built[output] = output == "" || p.coverage.IsBuilt(output)
		}
		if built[output] {
			continue
		}
		d := doubt.Doubt{Noun: "trusted file", Why: "not built yet", Help: "build " + output + " first"}
		if m.Kind == repo.Ignored {
			d.Why = m.Kind.OutOfReach()
			d.Help = "to check them from disk: lockguard check"
		}
		gaps = append(gaps, p.entryGap(m, d))
	}
	return gaps
}

// outputGaps covers build output that is not here, whose specifiers cannot be compared with its scope.
func (p *policy) outputGaps() (gaps []gap) {
	for _, o := range p.coverage.Outputs(p.manifest) {
		if o.IsSealed() || p.coverage.IsBuilt(o.Dir) {
			continue
		}
		d := doubt.Doubt{Path: p.manifest.Path, Noun: "output folder", Why: "not built yet", Help: "build " + o.Dir + " first"}
		if s := p.files.Snapshot; s.HasContentIDs() && s.IsIgnoredFolder(o.Dir) {
			d.Why, d.Help = repo.Ignored.OutOfReach(), "to check it from disk: lockguard check"
		}
		gaps = append(gaps, gap{Doubt: d, locate: func() Location { return p.at(o.Scope.KeyAt) }, subject: o.Dir + "/"})
	}
	return gaps
}

func acceptsAnyContent(e *manifest.Entry) bool { return e != nil && e.Integrity.Kind == manifest.Any }
