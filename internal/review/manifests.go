package review

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A manifestChange compares one manifest of the head with what it was.
type manifestChange struct {
	*comparison
	before, now *project.Policy
	// isNew says that the base has no manifest at this path. before is then empty, or one that moved here.
	isNew   bool
	locator *text.Locator
	// pinned holds the files that any manifest of the head pins.
	pinned  map[string]bool
	layouts layouts

	known          *allowances
	knownJunctions []string
}

func (c *comparison) manifests() error {
	old := byPath(c.base)
	now := byPath(c.head)
	var gone []*project.Policy
	for _, p := range c.base.sources.Manifests().Items {
		if now[p.Path] == nil {
			gone = append(gone, p)
		}
	}
	pinned := map[string]bool{}
	for _, p := range c.head.coverage.Policies {
		for _, name := range c.pinnedFiles(p) {
			pinned[name] = true
		}
	}
	for _, p := range gone {
		c.removeManifest(p, pinned)
	}
	if len(c.head.coverage.Policies) == 0 {
		return nil
	}
	layouts, err := c.readLayouts()
	if err != nil {
		return err
	}
	for _, p := range c.head.coverage.Policies {
		src, _ := text.Decode(p.Data)
		m := &manifestChange{comparison: c, before: old[p.Path], now: p, locator: text.NewLocator(src), pinned: pinned, layouts: layouts}
		if m.before == nil {
			m.before = c.predecessor(p, gone)
			m.isNew = true
		}
		m.compare()
	}
	return nil
}

func byPath(p *Side) map[string]*project.Policy {
	policies := map[string]*project.Policy{}
	for _, policy := range p.sources.Manifests().Items {
		policies[policy.Path] = policy
	}
	return policies
}

func (c *comparison) pinnedFiles(p *project.Policy) (files []string) {
	for _, e := range p.Resources {
		if name, inside := c.head.mount.Path(e.URL); inside && e.Integrity.Kind == manifest.Pinned {
			files = append(files, name)
		}
	}
	return files
}

// predecessor returns the removed manifest that a new one continues, or else an empty one. It may have
// moved alone, or together with its files.
func (c *comparison) predecessor(p *project.Policy, gone []*project.Policy) *project.Policy {
	best := project.NewPolicy(c.head.mount, p.Path, nil)
	most := len(p.Resources) / 2
	for _, old := range gone {
		if len(old.Resources) > 2*len(p.Resources) { // too little of it could be left
			continue
		}
		for _, candidate := range []*project.Policy{old, project.NewPolicy(c.head.mount, p.Path, old.Data)} {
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
func (c *comparison) removeManifest(p *project.Policy, pinned map[string]bool) {
	c.require(Requirement{
		Action: access.Delete, Resource: access.ResourceManifest, Subject: p.Path, Path: p.Path, File: p.Path,
		Fields: []Field{{Names: []string{"the whole file"}, Opens: true}},
	})
	c.Tally.Removed += len(p.Resources)
	_, folder := c.head.snapshot.Lookup(p.Dir())
	files := c.pinnedFiles(p)
	hasSuccessor := slices.ContainsFunc(c.head.coverage.Discovered, func(other string) bool { return path.Dir(other) == p.Dir() })
	if len(files) == 0 && !hasSuccessor { // it governed them through scopes
		files = c.base.coverage.Scripts(p, false)
	}
	staying := slices.DeleteFunc(files, func(name string) bool {
		_, kind := c.head.snapshot.Find(name)
		return pinned[name] || kind == repo.Missing || kind == repo.Ignored && folder == repo.Missing
	})
	if len(staying) == 0 {
		return
	}
	verb := "was removed"
	if _, kind := c.head.snapshot.Lookup(p.Path); kind == repo.File {
		verb = "is no longer audited"
	}
	c.widen(Widening{
		Kind: "manifest-removed", Risk: High, Subject: p.Path, Path: p.Path,
		Verb: verb + ", which leaves " + text.Count(len(staying), "file") + " with no pin",
	})
}

func (m *manifestChange) compare() {
	switch {
	case !m.isNew && slices.Equal(m.before.Data, m.now.Data) && (!m.layouts.differ || m.now.SyntaxError() != nil):
		return
	case m.now.SyntaxError() != nil: // so it says nothing, and to list each pin as removed would bury that
		m.requireManifest([]Field{{Names: []string{"the whole file"}, Opens: true}})
		m.widen(Widening{Kind: "manifest-removed", Risk: High, Subject: m.now.Path, Verb: "is not valid, so it pins nothing", Path: m.now.Path})
		return
	}
	m.topLevel()
	m.entries(m.before.Scopes, m.now.Scopes)
	m.entries(m.before.Resources, m.now.Resources)
	m.wakenedTests()
}

func (m *manifestChange) place(span manifest.Span) text.Place {
	if span.Line == 0 {
		return text.Place{}
	}
	return m.locator.Place(span.Start, span.End)
}

func (m *manifestChange) requireManifest(fields []Field) {
	if len(fields) > 0 || m.isNew {
		m.require(Requirement{
			Action: actionOf(!m.isNew, true), Resource: access.ResourceManifest, Subject: m.now.Path,
			Fields: fields, Path: m.now.Path, File: m.now.Path,
		})
	}
}

func (m *manifestChange) topLevel() {
	written := m.before
	start := len(m.Widenings)
	if m.isNew {
		written = project.NewPolicy(m.head.mount, m.now.Path, nil)
	}
	loc := m.locate(m.now.URL)
	// The top-level map is what a file with no entry and no scope would get.
	alone := func(p *project.Policy) effectivePolicy {
		return effectivePolicy{&manifest.Manifest{Dependencies: p.Dependencies}, m.now.URL}
	}
	own := &manifest.Entry{Scope: true, Dependencies: m.now.Dependencies}
	fields := m.changedDependencies(loc, &written.Dependencies, &m.now.Dependencies)
	implied, _ := standpoint{manifestChange: m, location: loc, was: alone(written), is: alone(m.now), own: own, isScope: true}.implied(len(fields) > 0)
	fields = distinct(append(fields, implied...))
	if written.OnError != m.now.OnError {
		fields = append(fields, Field{Names: []string{"onerror"}, Opens: m.now.OnError == "log", At: m.place(m.now.OnErrorAt)})
	}
	m.requireManifest(fields)

	if strength := []string{"log", "throw", "exit"}; slices.Index(strength, m.now.OnError) < slices.Index(strength, m.before.OnError) {
		w := Widening{Kind: "onerror", Risk: High, Subject: m.now.Path, Verb: "now only logs violations", Path: m.now.Path, At: m.place(m.now.OnErrorAt)}
		if m.now.OnError == "throw" {
			w.Risk, w.Verb = Medium, "now lets code catch violations"
		}
		w.Verb += ` ("onerror": ` + text.Quote(m.now.OnError) + ", was " + text.Quote(m.before.OnError) + ")"
		m.widen(w)
	}
	loc.label = ""
	top := entryChange{
		manifestChange: m, location: loc, subject: "the top level of " + m.now.Path, was: alone(m.before), is: alone(m.now),
		old: &manifest.Entry{Scope: true, Dependencies: m.before.Dependencies}, own: own,
	}
	top.dependencies()
	if len(fields) > 0 && len(m.Widenings) == start {
		m.Tally.Other++
	}
}

// entries compares the resources, or the scopes.
func (m *manifestChange) entries(before, now []*manifest.Entry) {
	left := make(map[string]*manifest.Entry, len(before))
	for _, e := range before {
		left[e.URL] = e
	}
	for _, e := range now {
		m.entry(left[e.URL], e)
		delete(left, e.URL)
	}
	for _, e := range before {
		if left[e.URL] != nil && !m.isNew { // removeManifest has judged those of a predecessor
			m.entry(e, nil)
		}
	}
}

// entry compares one entry. Either side may be nil.
func (m *manifestChange) entry(old, now *manifest.Entry) {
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
		return
	}
	change := m.newEntryChange(loc, old, now)
	start := len(m.Widenings)
	change.compare()
	change.detours(gains, m.Widenings[start:])
	r := Requirement{
		Action: actionOf(written != nil, now != nil), Resource: access.ResourcePin, Subject: "the entry for " + change.subject,
		Fields: distinct(append(fields, implied...)), Path: m.now.Path, File: loc.file,
	}
	if e.Scope {
		r.Resource, r.Subject = access.ResourceScope, change.subject
	}
	if now != nil {
		r.At = m.place(now.KeyAt)
	}
	m.require(r)
	if now == nil && len(implied) > 0 { // the right to delete must not be a right to widen
		r.Action = access.Update
		r.Subject = "what " + change.subject + " may do without its entry"
		r.Fields = distinct(implied)
		m.require(r)
	}
	m.tally(loc, old, now, len(m.Widenings) > start)
}
