package audit

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func unchecked() Rule {
	return Rule{
		ID: "unchecked", Level: Note,
		Summary: "Something could not be verified",
		Description: "Nothing is skipped in silence. Out of reach are remote URLs that no tarball stands for, paths outside the repository, packages " +
			"with no tarball at hand, or that are not installed, or that Yarn's Plug'n'Play keeps in archives, trusted output that is not built, submodules that are not checked out, and the specifiers in syntax that Node cannot run, " +
			"such as JSX. Things with one cause make one finding, and the summary counts them all. " +
			"A file that is past one of lockguard's limits is an error, unless this rule's level is configured.",
		Help:          "Install or check out what is absent. To fail on anything unchecked, set this rule to `error`.",
		hashesSuffice: true,
		check:         checkUnchecked,
	}
}

// A gap is one thing that could not be verified. Its finding reads "3 <noun>s not checked: <why>".
type gap struct {
	at              func() Location
	subject         string
	noun, why, help string
	related         []Related
	// isLimit is set if it is lockguard that gave up. That must not be a way to hide code.
	isLimit bool
	// isQuoted is set for a pin outside a page. Those with one cause make one finding, whatever their files.
	isQuoted bool
}

func (g gap) key() [3]string {
	if g.isQuoted {
		return [3]string{"", g.noun, g.why}
	}
	return [3]string{g.at().Path, g.noun, g.why}
}

func checkUnchecked(r *run) {
	gaps := slices.DeleteFunc(slices.Clone(r.gaps), func(g gap) bool { return g.isQuoted && r.isExcepted(g.at().Path) })
	for _, same := range collect.GroupBy(gaps, gap.key) {
		first := same[0]
		f := Finding{Location: first.at(), subject: first.subject, Help: first.help}
		f.Message = text.Count(len(same), first.noun) + " not checked: " + first.why
		if first.isLimit && r.config.Rules[r.rule.ID] == "" {
			f.Level = Error
		}
		const maxRelated = 5
		for _, g := range same[:min(len(same), maxRelated)] {
			f.addRelated(g.related)
		}
		for _, inFile := range collect.GroupBy(same, func(g gap) string { return g.at().Path })[1:] {
			f.Related = append(f.Related, Related{inFile[0].at(), "and here"})
		}
		r.report(f)
	}
}

func (r *run) findGaps() {
	r.pinGaps()
	for _, p := range r.policies {
		for _, m := range p.modules {
			r.moduleGaps(p, m)
		}
		for m, load := range p.loads() {
			r.loadGap(p, m, load)
		}
		r.trustGaps(p)
		for _, o := range p.program.PlugAndPlay {
			r.gaps = append(r.gaps, gap{at: func() Location { return located(o.File, o.At) }, noun: "package", why: o.Why, help: o.Help})
		}
		for _, target := range p.redirects() {
			if why := r.unreachableTarget(target); why != "" {
				at := func() Location { return p.at(target.At) }
				r.gaps = append(r.gaps, gap{at: at, noun: "redirect", why: why, help: "install the packages, and check the working tree"})
			}
		}
	}
}

// pinGaps gives the pins of all the packages that are not installed one cause, and so one finding.
func (r *run) pinGaps() {
	var absent []string
	for _, p := range r.pins {
		if p.uninstalled != "" {
			absent = append(absent, p.uninstalled)
		}
	}
	absent = slices.Compact(slices.Sorted(slices.Values(absent)))
	for _, p := range r.pins {
		if p.verdict != unverified {
			continue
		}
		if p.uninstalled != "" && len(absent) > 1 {
			p.gap.why = "in packages that are not installed: " + text.List(absent, 3)
		}
		r.gaps = append(r.gaps, p.gap)
	}
}

// trustGaps covers trusted output that is not here, whose specifiers cannot be compared with its map.
func (r *run) trustGaps(p *policy) {
	built := map[string]bool{}
	for _, m := range p.modules {
		if m.Kind != repo.Missing && m.Kind != repo.Ignored || !r.coverage.IsTrusted(m.Path) || !acceptsAnyContent(p.Resource(m.URL)) {
			continue
		}
		output := r.coverage.OutputOf(m.Path)
		if _, known := built[output]; !known {
			built[output] = output == "" || r.coverage.IsBuilt(output)
		}
		if built[output] {
			continue
		}
		g := gap{at: func() Location { return p.entryOf(m) }, subject: m.Path, noun: "trusted file", why: "not built yet", help: "build " + output + " first"}
		if m.Kind == repo.Ignored {
			g.why = m.Kind.OutOfReach()
			g.help = "to check them from disk: lockguard check"
		}
		r.gaps = append(r.gaps, g)
	}
}

func acceptsAnyContent(e *manifest.Entry) bool { return e != nil && e.Integrity.Kind == manifest.Any }

func (r *run) moduleGaps(p *policy, m *graph.Module) {
	g := gap{at: func() Location { return p.entryOf(m) }, subject: m.Path, noun: "script"}
	g.help = "Node cannot run that either; any hash is still compared"
	switch problem, ext := m.Source().Doubt, path.Ext(m.Path); {
	case m.Kind != repo.File && m.Is(graph.Governed|graph.MustPin) && !m.Is(graph.Named):
		g.at = func() Location { return wholeFile(m.Path) }
		g.noun = "file"
		g.why = m.Kind.OutOfReach()
		g.help = "lockguard reads only the regular files of the repository"
	case m.Facts == nil:
		return
	case problem != nil:
		g.why = "no specifier can be read past " + problem.Why
		g.related = []Related{{p.locate(m, &problem.At), "the scan ends here"}}
		g.isLimit = problem.IsLimit
		if g.isLimit {
			g.help = "split the file, or accept this with an exception; any hash is still compared"
		}
	case (ext == ".jsx" || ext == ".tsx") && !m.Is(graph.Required):
		g.why = "no specifier can be read past JSX"
		g.related = []Related{{wholeFile(m.Path), "not scanned"}}
	case m.Is(graph.Read) && m.Facts.Package.Problem != nil:
		g.noun = "package"
		g.why = "its package.json is not JSON"
		g.help = "correct the syntax: Node stops there"
		g.related = []Related{{located(m.Path, *m.Facts.Package.Problem), "the fault is here"}}
		g.isLimit = m.Facts.Package.IsLimit
		if g.isLimit {
			g.why, g.help = "its package.json is too large, or nests too deeply", "make it smaller"
		}
	default:
		return
	}
	r.gaps = append(r.gaps, g)
}

// loadGap covers a load that no pin stands for. Where one does, that pin is the gap.
func (r *run) loadGap(p *policy, m *graph.Module, load *graph.Load) {
	why := load.Result.Why.OutOfReach()
	if load.Result.Kind == resolve.Remote && p.Resource(load.Result.URL) == nil {
		why = "at a remote URL"
	}
	if why != "" {
		r.gaps = append(r.gaps, gap{
			at: func() Location { return p.entryOf(m) }, subject: m.Path, noun: "loaded module", why: why,
			help:    "lockguard reads only what is in the repository",
			related: []Related{{p.locate(m, &load.Place), "loaded here"}},
		})
	}
}
