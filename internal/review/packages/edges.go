package packages

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// A target is what an edge leads to, whatever its version.
type target struct {
	name, folder string
	origin       lockfile.Origin
}

func targetOf(g *lockgraph.Graph, p *lockfile.Package) target {
	t := target{name: p.Name, origin: p.Origin}
	if p.Origin == lockfile.Bundled {
		t.origin = lockfile.Registry
	}
	if !g.IsWorkspace(p) { // which may move
		t.folder = p.Folder
	}
	return t
}

// A turn is an edge that leads elsewhere than at the base.
type turn struct {
	dependent lockgraph.Dependent
	edge      lockfile.Edge
}

// compareEdges reports a name that now leads to another package, and what else only the base's edges can show.
func (g *graphChange) compareEdges() {
	earlier := map[[2]string][]target{}
	for dependent, e := range g.before.AllEdges() {
		if e.To == nil {
			continue
		}
		key := [2]string{dependent.Lineage(), e.Name}
		if t := targetOf(g.before, e.To); len(earlier[key]) < maxCopies && !slices.Contains(earlier[key], t) {
			earlier[key] = append(earlier[key], t)
		}
	}
	var turns []turn
	for dependent, e := range g.now.AllEdges() {
		olds := earlier[[2]string{dependent.Lineage(), e.Name}]
		switch {
		case e.To == nil:
			g.notePeerDropped(dependent, e, len(olds) > 0)
		case slices.Contains(olds, targetOf(g.now, e.To)):
		case len(olds) == 0:
			g.noteNewEdge(dependent, e)
		case olds[0].name != e.To.Name || !g.isAmongChanges(e.To): // or else the entry's own line names its source
			turns = append(turns, turn{dependent, e})
		}
	}
	for _, same := range collect.GroupBy(turns, func(t turn) [2]string { return [2]string{t.edge.Name, lockgraph.Describe(t.edge.To)} }) {
		g.reportTurns(same)
	}
	g.noteStrays()
}

func (g *graphChange) isAmongChanges(p *lockfile.Package) bool {
	c, isListed := g.changes[p.ID()]
	return isListed && c.To.Origin == p.Origin
}

// reportTurns takes those of one name to one package.
func (g *graphChange) reportTurns(turns []turn) {
	var dependents []string
	for _, t := range turns {
		dependents = append(dependents, t.dependent.Label())
	}
	who, content := listed(dependents)
	first, e := turns[0].dependent, turns[0].edge
	w := change.Widening{
		Kind: kind.Replaced, Package: e.Name, Subject: e.Name, Verb: "now leads to another package:",
		Object: lockgraph.Describe(e.To) + ", for " + who, Content: pinOf(e.To) + " " + content, At: e.To.At,
	}
	if first.Entry != nil && !g.isAmongChanges(e.To) {
		w.At = first.Entry.At
	}
	g.report(w)
}

// notePeerDropped is for the managers that install a missing peer, in its newest version.
func (g *graphChange) notePeerDropped(dependent lockgraph.Dependent, e lockfile.Edge, wasMet bool) {
	if e.Need == lockfile.Peer && wasMet && g.isSameFormat && dependent.Entry != nil && g.now.IsReached(dependent.Entry) {
		g.reportEntry(dependent.Entry, change.Widening{Kind: kind.Source, Verb: "has a peer that the lockfile no longer pins:", Object: e.Name})
	}
}

// noteNewEdge names a dependency from git or a URL that the lockfile had already, and that so has no line of its own.
func (g *graphChange) noteNewEdge(dependent lockgraph.Dependent, e lockfile.Edge) {
	isFromElsewhere := e.To.Origin == lockfile.Git || e.To.Origin == lockfile.Remote
	if isFromElsewhere && e.Origin() == e.To.Origin && dependent.Entry != nil && !g.isAmongChanges(e.To) {
		g.reportEntry(dependent.Entry, change.Widening{
			Kind: kind.Source, Verb: "asks for a dependency from outside the registry:", Object: e.Name + " " + lockgraph.Describe(e.To),
		})
	}
}

// noteStrays finds the new links and aliases of npm's that no one asks for. Code that loads a name without declaring it
// gets them all the same.
func (g *graphChange) noteStrays() {
	if !g.now.KnowsRequests() {
		return
	}
	had := map[string]target{}
	for _, p := range g.before.Lockfile.Packages {
		had[p.InstallPath] = targetOf(g.before, p)
	}
	for _, p := range g.now.Lockfile.Packages {
		if p.InstallPath == "" || g.now.IsReached(p) || p.Origin == lockfile.Bundled {
			continue
		}
		_, name := js.Installed(p.InstallPath + "/package.json")
		isLink := p.Folder != "" && !g.now.IsWorkspace(p)
		if t := targetOf(g.now, p); (isLink || !strings.EqualFold(name, p.Name)) && had[p.InstallPath] != t {
			g.report(change.Widening{
				Kind: kind.Replaced, Package: name, At: p.At, Content: pinOf(p),
				Subject: p.InstallPath, Verb: "is asked for by no one, and leads to", Object: lockgraph.Describe(p),
			})
		}
	}
}
