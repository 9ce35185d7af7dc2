package packages

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// compareRequests reports what is newly asked for and not pinned.
func (g *graphChange) compareRequests() {
	unmet := g.newlyUnmet()
	byAsker := collect.GroupBy(unmet, func(u lockgraph.Unmet) string { return u.ID() })
	if len(byAsker) > 2*maxNamed { // as after a bad merge
		w := change.Widening{Kind: kind.Source, Subject: g.now.Lockfile.Path, Verb: "no longer pins what is asked for:"}
		w.Object, w.Content = listed(wanted(unmet))
		g.report(w)
		return
	}
	for _, ofAsker := range byAsker {
		for _, same := range collect.GroupBy(ofAsker, lockgraph.Unmet.IsExcusable) {
			g.reportUnmet(same)
		}
	}
}

// reportUnmet takes requests of one dependent, which are all excusable or none.
func (g *graphChange) reportUnmet(unmet []lockgraph.Unmet) {
	first := unmet[0]
	w := change.Widening{Kind: kind.Source, Verb: "asks for what the lockfile does not pin:"}
	w.Object, w.Content = listed(wanted(unmet))
	if first.IsExcusable() {
		w.Verb = "has optional packages that the lockfile lacks, which other systems may need:"
	}
	if first.Entry != nil {
		g.reportEntry(first.Entry, w)
		return
	}
	w.Subject, w.Path, w.At = first.Project.File, first.Project.File, first.Project.Place(first.Name)
	w.Verb = "asks for what " + g.now.Lockfile.Path + " does not pin:"
	if len(unmet) == 1 {
		w.Package = first.Name
	}
	g.report(w)
}

func wanted(unmet []lockgraph.Unmet) (requests []string) {
	for _, u := range unmet {
		request := u.Wanted()
		if u.IsOverride {
			request += " by an override"
		}
		if u.To != nil {
			request += " (it has " + lockgraph.Describe(u.To) + ")"
		}
		requests = append(requests, request)
	}
	return requests
}

func (g *graphChange) newlyUnmet() []lockgraph.Unmet {
	unmet := g.now.Unmet(func(p *lockfile.Package) *tarball.Declaration { return g.declarations[p] })
	if len(unmet) == 0 {
		return nil
	}
	askers := map[string]bool{}
	for _, u := range unmet {
		askers[u.Lineage()] = true
	}
	declarations := g.prover.Declarations(slices.DeleteFunc(slices.Clone(g.before.Lockfile.Packages), func(p *lockfile.Package) bool { return !askers[p.Name] }))
	fact := func(u lockgraph.Unmet) [4]string {
		switch {
		case u.IsExcusable(): // such packages follow their dependent's version
			return [4]string{u.Lineage(), u.Name}
		case u.To == nil:
			return [4]string{u.Lineage(), u.Name, u.Wanted()}
		}
		return [4]string{u.Lineage(), u.Name, u.Wanted(), lockgraph.Describe(u.To)}
	}
	wasUnmet := map[[4]string]bool{}
	for _, u := range g.before.Unmet(func(p *lockfile.Package) *tarball.Declaration { return declarations[p] }) {
		wasUnmet[fact(u)] = true
	}
	return slices.DeleteFunc(unmet, func(u lockgraph.Unmet) bool { return wasUnmet[fact(u)] })
}

// emptied returns the widening of a lockfile that lists nothing any more, while its project still asks for something.
func emptied(before, now *lockgraph.Graph) (w change.Widening, isEmptied bool) {
	isDownload := func(p *lockfile.Package) bool { return p.Origin != lockfile.Local }
	if slices.ContainsFunc(now.Lockfile.Packages, isDownload) || !slices.ContainsFunc(before.Lockfile.Packages, isDownload) {
		return w, false
	}
	verb := "was emptied, which leaves " + text.Count(len(update.Between(before.Lockfile.Packages, nil)), "package") + " with no pin"
	w = change.Widening{Kind: kind.Source, Subject: now.Lockfile.Path, Verb: verb, Path: now.Lockfile.Path}
	return w, len(now.Unmet(func(*lockfile.Package) *tarball.Declaration { return nil })) > 0
}
