package packages

import (
	"reflect"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A graphChange compares all that two lockfiles decide besides the bytes of each release: who gets which package, what
// an entry claims of its tarball, and the fields that have no model.
type graphChange struct {
	before, now *lockgraph.Graph
	prover      *proof.Prover
	// isSameFormat is set if the entries of both sides have the same fields.
	isSameFormat bool
	// olds holds the base's entries by ID.
	olds map[string][]*lockfile.Package
	// changes holds those that have a new entry, by its ID.
	changes   map[string]update.Change
	isDevOnly map[string]bool
	// edits are the entries that the base does not have as they are.
	edits []edit
	// declarations holds what the tarballs of the edits say, where they are at hand.
	declarations map[*lockfile.Package]*tarball.Declaration

	fields fieldChanges
	result Result
}

// An edit is an entry, and the base's entry of that release, which may be nil.
type edit struct{ before, now *lockfile.Package }

func compareGraphs(before, now *lockgraph.Graph, l *lockfileChange) Result {
	g := &graphChange{
		before: before, now: now, prover: l.prover, olds: map[string][]*lockfile.Package{}, changes: map[string]update.Change{},
		isDevOnly: l.isDevOnly, isSameFormat: before.Lockfile.Manager == now.Lockfile.Manager && before.Lockfile.Format == now.Lockfile.Format,
	}
	for _, p := range before.Lockfile.Packages {
		g.olds[p.ID()] = append(g.olds[p.ID()], p)
	}
	for _, c := range l.changes {
		if c.To != nil {
			g.changes[c.To.ID()] = c
		}
	}
	g.findEdits(l.focus)
	g.compareRequests()
	g.compareEdges()
	g.compareClaims()
	g.compareUnknownFields()
	g.compareModules()
	g.noteRezipped(l.rezipped)
	g.reportFields()
	return g.result
}

// findEdits takes the only package whose lines are wanted, or "".
func (g *graphChange) findEdits(focus string) {
	var toRead []*lockfile.Package
	for _, p := range g.now.Lockfile.Packages {
		old := g.counterpart(p)
		if !g.isAmongChanges(p) && old != nil && g.isUnedited(old, p) {
			continue
		}
		g.edits = append(g.edits, edit{old, p})
		leadsToFocus := func(e lockfile.Edge) bool { return e.Name == focus || (e.To != nil && e.To.Name == focus) }
		if focus == "" || p.Name == focus || slices.ContainsFunc(g.now.Edges(p), leadsToFocus) {
			toRead = append(toRead, p)
		}
	}
	g.declarations = g.prover.Declarations(toRead)
	for p, declared := range g.declarations {
		if p.Origin == lockfile.Registry && !declared.Is(p) { // another package's says nothing of this one
			delete(g.declarations, p)
		}
	}
}

// maxCopies bounds the search among the copies of one release.
const maxCopies = 64

// counterpart returns the base's entry of the same release that is most like p, or nil.
func (g *graphChange) counterpart(p *lockfile.Package) (best *lockfile.Package) {
	copies := g.olds[p.ID()]
	for _, old := range copies[:min(len(copies), maxCopies)] {
		if old.Origin != p.Origin {
			continue
		}
		if len(copies) == 1 || g.isUnedited(old, p) {
			return old
		}
		if best == nil || (old.InstallPath == p.InstallPath && old.Patch == p.Patch) {
			best = old
		}
	}
	return best
}

func (g *graphChange) isUnedited(old, p *lockfile.Package) bool {
	isSameEdge := func(a, b lockfile.Edge) bool {
		if a.To == nil || b.To == nil {
			return a.Request == b.Request && a.To == b.To
		}
		return a.Request == b.Request && a.To.Name == b.To.Name && a.To.Version == b.To.Version && a.To.Origin == b.To.Origin
	}
	hasSameFlags := old.HasInstallScript == p.HasInstallScript && old.IsFalselyBundled == p.IsFalselyBundled &&
		old.IsForProduction == p.IsForProduction
	return hasSameFlags && slices.EqualFunc(g.before.Edges(old), g.now.Edges(p), isSameEdge) && reflect.DeepEqual(old.Claims, p.Claims)
}

// report adds a widening in the lockfile, unless it names another Path, and the right that it takes.
func (g *graphChange) report(w change.Widening) {
	if w.Path == "" {
		w.Path = g.now.Lockfile.Path
	}
	w.IsFromLockfile = true
	g.result.Widen(w)
	g.require(w.Package, w.Path, w.Field())
}

// reportEntry adds a widening whose subject is an entry.
func (g *graphChange) reportEntry(p *lockfile.Package, w change.Widening) {
	w.Package, w.At = p.Name, p.At
	w.IsDevOnly = g.isDevOnly[p.ID()]
	w.Subject = subjectOf(p, false, "", w.IsDevOnly)
	w.Content = strings.TrimSpace(pinOf(p) + " " + w.Content)
	g.report(w)
}

// addDoubt lists a package as not compared, or the lockfile if the doubt has no Name.
func (g *graphChange) addDoubt(d doubt.Doubt) {
	d.Path = g.now.Lockfile.Path
	g.require(d.Name, d.Path, change.Unseen(d.At))
	d.Noun = "package"
	if d.Name == "" {
		d.Noun, d.Name = "lockfile", d.Path
	}
	g.result.NotCompared = append(g.result.NotCompared, d)
}

// require takes the name of a package, or "" for a change to many.
func (g *graphChange) require(name, file string, field change.Field) {
	subject := file
	if name != "" {
		subject = "the package " + name
	}
	g.result.Require(change.Requirement{
		Action: access.Update, Resource: access.ResourcePackage,
		Subject: subject, Package: name, Fields: []change.Field{field}, Path: file, At: field.At, File: file,
	})
}

// subjectOf names an entry at the start of a sentence. via is the direct dependency that leads to it, or empty.
func subjectOf(p *lockfile.Package, isNew bool, via string, isDevOnly bool) string {
	var remarks []string
	if isNew {
		remarks = append(remarks, "new")
	}
	if isDevOnly {
		remarks = append(remarks, "dev")
	}
	if via != "" {
		remarks = append(remarks, "via "+via)
	}
	if remarks == nil {
		return p.Name + " " + versionOf(p)
	}
	return p.Name + " " + versionOf(p) + " (" + strings.Join(remarks, ", ") + ")"
}

// maxNamed is how many packages one line names.
const maxNamed = 5

// listed returns the start of a list for a sentence, and a Content that stands for the whole.
func listed(items []string) (object, content string) {
	items = slices.Compact(slices.Sorted(slices.Values(items)))
	return text.List(items, maxNamed), change.Digest([]byte(strings.Join(items, "\n")))
}
