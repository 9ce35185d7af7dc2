// Package manifests compares the manifests of two sides by what Node would decide under each.
package manifests

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// versions are one manifest of the head, what it was, and what is known around them.
type versions struct {
	sides
	before, now *project.Policy
	// isNew says that the base has no manifest at this path. before is then empty, or one that moved here.
	isNew   bool
	locator *text.Locator
	// pinned holds the files that any manifest of the head pins.
	pinned  map[string]bool
	layouts layouts
	// prover is that of the head, and updated holds the packages whose version or bytes a lockfile changes.
	prover  *proof.Prover
	updated map[string]bool

	known          *allowances
	knownJunctions []string
}

// Compare compares the manifests. updates are the packages that the lockfiles change.
func Compare(base, head *change.Side, updates []change.Package) (result change.Result, err error) {
	c := sides{base, head}
	old := byPath(c.base)
	now := byPath(c.head)
	var gone []*project.Policy
	for _, p := range c.base.Sources.Manifests().Items {
		if now[p.Path] == nil {
			gone = append(gone, p)
		}
	}
	pinned := map[string]bool{}
	for _, p := range c.head.Coverage.Policies {
		for _, name := range c.pinnedFiles(p) {
			pinned[name] = true
		}
	}
	for _, p := range gone {
		result.Add(c.removeManifest(p, pinned))
	}
	if len(c.head.Coverage.Policies) == 0 {
		return result, nil
	}
	layouts, err := c.readLayouts()
	if err != nil {
		return result, err
	}
	prover, err := head.Sources.Prover()
	if err != nil {
		return result, err
	}
	updated := map[string]bool{}
	for _, p := range updates {
		updated[p.Name] = true
	}
	for _, p := range c.head.Coverage.Policies {
		src, _ := text.Decode(p.Data)
		m := &versions{
			sides: c, before: old[p.Path], now: p, locator: text.NewLocator(src), pinned: pinned, layouts: layouts, prover: prover, updated: updated,
		}
		if m.before == nil {
			m.before = c.predecessor(p, gone)
			m.isNew = true
		}
		result.Add(m.compare())
	}
	return result, nil
}

func byPath(p *change.Side) map[string]*project.Policy {
	policies := map[string]*project.Policy{}
	for _, policy := range p.Sources.Manifests().Items {
		policies[policy.Path] = policy
	}
	return policies
}

func (c sides) pinnedFiles(p *project.Policy) (files []string) {
	for _, e := range p.Resources {
		if name, inside := c.head.Mount.Path(e.URL); inside && e.Integrity.Kind == manifest.Pinned {
			files = append(files, name)
		}
	}
	return files
}

// predecessor returns the removed manifest that a new one continues, or else an empty one. It may have
// moved alone, or together with its files.
func (c sides) predecessor(p *project.Policy, gone []*project.Policy) *project.Policy {
	best := project.NewPolicy(c.head.Mount, p.Path, nil)
	most := len(p.Resources) / 2
	for _, old := range gone {
		if len(old.Resources) > 2*len(p.Resources) { // too little of it could be left
			continue
		}
		for _, candidate := range []*project.Policy{old, project.NewPolicy(c.head.Mount, p.Path, old.Data)} {
			shared := 0
			for _, e := range p.Resources {
				if candidate.Resource(e.URL) != nil {
					shared++
				}
			}
			if shared > most {
				best, most = candidate, shared
			}
		}
	}
	return best
}

// removeManifest judges a manifest that was deleted, or that the audit no longer finds.
func (c sides) removeManifest(p *project.Policy, pinned map[string]bool) (result change.Result) {
	result.Require(change.Requirement{
		Action: access.Delete, Resource: access.ResourceManifest, Subject: p.Path, Path: p.Path, File: p.Path,
		Fields: change.WholeFile(),
	})
	result.Tally.Removed += len(p.Resources)
	_, folder := c.head.Snapshot.Lookup(p.Dir())
	files := c.pinnedFiles(p)
	hasSuccessor := slices.ContainsFunc(c.head.Coverage.Discovered, func(other string) bool { return path.Dir(other) == p.Dir() })
	if len(files) == 0 && !hasSuccessor { // it governed them through scopes
		files = c.base.Coverage.Scripts(p, false)
	}
	staying := slices.DeleteFunc(files, func(name string) bool {
		_, found := c.head.Snapshot.Find(name)
		return pinned[name] || found == repo.Missing || (found == repo.Ignored && folder == repo.Missing)
	})
	if len(staying) == 0 {
		return result
	}
	verb := "was removed"
	if _, found := c.head.Snapshot.Lookup(p.Path); found == repo.File {
		verb = "is no longer audited"
	}
	result.Widen(change.Widening{
		Kind: kind.ManifestRemoved, Subject: p.Path, Path: p.Path,
		Verb: verb + ", which leaves " + text.Count(len(staying), "file") + " with no pin",
	})
	return result
}

func (m *versions) compare() (result change.Result) {
	isSameText := !m.isNew && slices.Equal(m.before.Data, m.now.Data)
	switch {
	case isSameText && (!m.layouts.differ || m.now.SyntaxError() != nil):
		return result
	case m.now.SyntaxError() != nil: // so it says nothing, and to list each pin as removed would bury that
		result.Require(m.needs(change.WholeFile()))
		result.Widen(change.Widening{Kind: kind.ManifestRemoved, Subject: m.now.Path, Verb: "is not valid, so it pins nothing", Path: m.now.Path})
		return result
	}
	result = m.topLevel()
	result.Add(m.entries(m.before.Scopes, m.now.Scopes))
	result.Add(m.entries(m.before.Resources, m.now.Resources))
	result.Widen(m.wakenedTests(result.Widenings)...)
	return result
}

func (m *versions) place(span manifest.Span) text.Place {
	if span.Line == 0 {
		return text.Place{}
	}
	return m.locator.Place(span.Start, span.End)
}

// needs returns the right that a change to some fields of the manifest itself takes.
func (m *versions) needs(fields []change.Field) change.Requirement {
	return change.Requirement{
		Action: change.ActionOf(!m.isNew, true), Resource: access.ResourceManifest, Subject: m.now.Path,
		Fields: fields, Path: m.now.Path, File: m.now.Path,
	}
}

func (m *versions) topLevel() (result change.Result) {
	written := m.before
	if m.isNew {
		written = project.NewPolicy(m.head.Mount, m.now.Path, nil)
	}
	loc := m.locate(m.now.URL)
	// The top-level map is what a file with no entry and no scope would get.
	alone := func(p *project.Policy) effectivePolicy {
		return effectivePolicy{&manifest.Manifest{Dependencies: p.Dependencies}, m.now.URL}
	}
	own := &manifest.Entry{Scope: true, Dependencies: m.now.Dependencies}
	fields := m.changedDependencies(loc, &written.Dependencies, &m.now.Dependencies)
	implied, _ := standpoint{manifest: m, location: loc, was: alone(written), is: alone(m.now), own: own, isScope: true}.implied(len(fields) > 0)
	fields = distinct(append(fields, implied...))
	if written.OnError != m.now.OnError {
		fields = append(fields, change.Field{Names: []string{"onerror"}, Opens: m.now.OnError == "log", At: m.place(m.now.OnErrorAt)})
	}
	if len(fields) > 0 || m.isNew {
		result.Require(m.needs(fields))
	}

	if strength := []string{"log", "throw", "exit"}; slices.Index(strength, m.now.OnError) < slices.Index(strength, m.before.OnError) {
		w := change.Widening{Kind: kind.OnError, Subject: m.now.Path, Verb: "now only logs violations", Path: m.now.Path, At: m.place(m.now.OnErrorAt)}
		if m.now.OnError == "throw" {
			w.Risk, w.Verb = kind.Medium, "now lets code catch violations"
		}
		w.Verb += ` ("onerror": ` + text.Quote(m.now.OnError) + ", was " + text.Quote(m.before.OnError) + ")"
		result.Widen(w)
	}
	loc.label = ""
	top := entryChange{
		sides: m.sides, manifest: m, location: loc, subject: "the top level of " + m.now.Path, was: alone(m.before), is: alone(m.now),
		old: &manifest.Entry{Scope: true, Dependencies: m.before.Dependencies}, own: own,
	}
	top.dependencies()
	result.Widen(top.widenings...)
	if len(fields) > 0 && len(result.Widenings) == 0 {
		result.Tally.Other++
	}
	return result
}

// entries compares the resources, or the scopes.
func (m *versions) entries(before, now []*manifest.Entry) (result change.Result) {
	left := make(map[string]*manifest.Entry, len(before))
	for _, e := range before {
		left[e.URL] = e
	}
	for _, e := range now {
		result.Add(m.entry(left[e.URL], e))
		delete(left, e.URL)
	}
	for _, e := range before {
		if left[e.URL] != nil && !m.isNew { // removeManifest has judged those of a predecessor
			result.Add(m.entry(e, nil))
		}
	}
	return result
}

// entry compares one entry. Either side may be nil.
func (m *versions) entry(old, now *manifest.Entry) (result change.Result) {
	e := cmp.Or(now, old)
	written := old
	if m.isNew {
		written = nil
	}
	loc := m.locate(sampleURL(e))
	fields := m.changedFields(loc, written, now)
	isEdited := len(fields) > 0 || written == nil || now == nil
	implied, gains := m.standpointOf(loc, old, now).implied(isEdited)
	if !isEdited && len(implied) == 0 {
		return result
	}
	c := m.newEntryChange(loc, old, now)
	c.compare()
	c.detours(gains)
	result.Widen(c.widenings...)
	r := change.Requirement{
		Action: change.ActionOf(written != nil, now != nil), Resource: access.ResourcePin, Subject: "the entry for " + c.subject,
		Fields: distinct(append(fields, implied...)), Path: m.now.Path, File: loc.file,
	}
	if e.Scope {
		r.Resource, r.Subject = access.ResourceScope, c.subject
	}
	if now != nil {
		r.At = m.place(now.KeyAt)
	}
	result.Require(r)
	if now == nil && len(implied) > 0 { // the right to delete must not be a right to widen
		r.Action = access.Update
		r.Subject = "what " + c.subject + " may do without its entry"
		r.Fields = distinct(implied)
		result.Require(r)
	}
	result.Add(m.tally(loc, old, now, len(c.widenings) > 0))
	return result
}
