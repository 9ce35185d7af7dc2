package manifests

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// An entryChange finds the widenings of one entry. It compares what Node would decide, so it sees what
// a removal uncovers. What an entry only inherits from a wider scope is left to that scope.
type entryChange struct {
	sides
	manifest *versions
	location packageLocation
	subject  string
	// old may be at another URL, if the file moved. It is nil for a new entry, and own for a removed one.
	old, own *manifest.Entry
	was, is  effectivePolicy
	// inherited is what the package already had, for an entry that is new to it.
	inherited grants

	widenings []change.Widening
}

func (m *versions) newEntryChange(loc packageLocation, old, now *manifest.Entry) *entryChange {
	e := cmp.Or(now, old)
	c := &entryChange{
		sides: m.sides, manifest: m, location: loc, old: old, own: now, subject: cmp.Or(loc.file, text.Quote(e.Key)),
		was: effectivePolicy{m.before.Manifest, sampleURL(e)}, is: effectivePolicy{m.now.Manifest, sampleURL(e)},
	}
	if e.Scope {
		c.subject = "the scope " + text.Quote(e.Key)
	}
	if old == nil {
		if p := m.allowances().packages[loc.name]; p != nil && loc.installed && !e.Scope {
			c.inherited = *p
		}
		c.old = m.allowances().formerEntry(loc, e)
		if c.old != nil {
			c.was.url = sampleURL(c.old)
		}
	}
	isNewlyAdmitted := !c.was.admits() && (c.old == nil || c.is.admits())
	if now != nil && !e.Scope && isNewlyAdmitted { // what could not run could load nothing
		c.old = nil
		c.was.Manifest = &manifest.Manifest{}
	}
	return c
}

func (c *entryChange) isScope() bool { return cmp.Or(c.own, c.old).Scope }

func (c *entryChange) report(w change.Widening, at manifest.Span) {
	if at.Line == 0 && c.own != nil {
		at = c.own.KeyAt
	}
	w.Package = c.location.label
	w.Subject = cmp.Or(w.Subject, c.subject)
	w.Path = c.manifest.now.Path
	w.At = c.manifest.place(at)
	w.File = c.location.file
	c.widenings = append(c.widenings, w)
}

// presence says what the head has at the entry's path.
func (c *entryChange) presence() repo.Kind {
	if c.location.file == "" {
		return repo.Outside
	}
	_, found := c.head.Snapshot.Find(strings.TrimSuffix(c.location.file, "/"))
	return found
}

func (c *entryChange) compare() {
	if c.own == nil && c.presence() == repo.Missing {
		return
	}
	if c.own == nil && c.isAbsorbed() {
		return
	}
	c.integrity()
	c.output()
	if c.own == nil && !c.isScope() && !c.is.admits() {
		return
	}
	// With no entry, the scopes applied already.
	cascaded := c.isScope() || c.was.admits()
	if c.old != nil {
		cascaded = c.old.Cascade
	}
	cascades := c.own != nil && c.own.Cascade
	if cascades && !cascaded && !c.inherited.cascades {
		c.report(change.Widening{Kind: kind.Cascade, Verb: `now gets what the scopes around it allow ("cascade": true)`}, c.own.CascadeAt)
	}
	c.dependencies()
}

// isAbsorbed reports whether a removed entry's file is now part of a folder under "output". The line for the folder
// then stands for all its files.
func (c *entryChange) isAbsorbed() bool {
	scope := c.manifest.now.OutputScope(c.is.url)
	return scope != nil && c.isListedOutput(scope)
}

func (c *entryChange) isListedOutput(e *manifest.Entry) bool {
	dir, _ := c.head.Mount.Path(e.URL)
	return e.Output && c.head.Config.IsOutput(dir)
}

// output reports a scope that is made build output by hand. If the configuration lists its folder, the line is there.
func (c *entryChange) output() {
	isNew := c.own != nil && c.own.Output && (c.old == nil || !c.old.Output)
	if isNew && !c.isListedOutput(c.own) {
		c.report(change.Widening{Kind: kind.Trust, Verb: `is now build output ("output": true), which the configuration does not list`}, c.own.KeyAt)
	}
}

func (c *entryChange) integrity() {
	before := c.was.integrity()
	now := c.is.integrity()
	own := cmp.Or(c.own, &manifest.Entry{}).Integrity
	isInPlace := c.old != nil && c.own != nil && c.was.url == c.is.url
	switch {
	case isInPlace && c.old.Cascade == c.own.Cascade && sameIntegrity(c.old.Integrity, own):
	case own.Kind == manifest.Any && c.isTrusted(c.location):
	case own.Kind == manifest.Any && c.isListedOutput(c.own):
	case now.Kind == manifest.Any && before.Kind != manifest.Any:
		w := change.Widening{Kind: kind.AnyIntegrity, Verb: `now accepts any content ("integrity": true)`}
		if own.Kind != manifest.Any {
			w.Verb = "now falls to a scope that accepts any content"
		}
		c.report(w, own.At)
	case before.Kind != manifest.Pinned:
	case now.Kind != manifest.Pinned:
		if !c.manifest.pinned[c.location.file] && c.presence() == repo.File && !c.manifest.prover.IsLeftover(c.location.dir) {
			c.report(change.Widening{Kind: kind.PinRemoved, Verb: "is no longer pinned, and is still there"}, own.At)
		}
	case change.Includes(now.Hashes, before.Hashes) && !change.Includes(before.Hashes, now.Hashes) && !c.allMatch(now.Hashes):
		c.report(change.Widening{Kind: kind.ExtraHash, Verb: "now accepts another hash beside its pin", Content: now.Hashes.String()}, own.At)
	}
}

// allMatch reports whether the file is here, and all the hashes are of it, as when an algorithm is added.
func (c *entryChange) allMatch(hashes sri.Integrity) bool {
	if c.presence() != repo.File {
		return false
	}
	var actual sri.Integrity
	name, _ := c.head.Snapshot.Lookup(c.location.file)
	err := c.head.Snapshot.Read(name, func(content io.Reader, _ int64) (err error) {
		actual, err = sri.Compute(content, sri.SHA256, sri.SHA384, sri.SHA512)
		return err
	})
	return err == nil && change.Includes(actual, hashes) // if it cannot be read, the widening stands
}

func (c *entryChange) dependencies() {
	own := cmp.Or(c.own, &manifest.Entry{}).Dependencies
	isOpened := c.is.loadsAnything() && !c.was.loadsAnything()
	if isOpened && (own.Any || c.own == nil) {
		w := change.Widening{Kind: kind.AnyDependency, Verb: `may now load anything ("dependencies": true)`}
		if !own.Any {
			w.Verb = "now falls to a map that allows any specifier"
		}
		if !c.inherited.lostAny {
			c.report(w, own.At)
		}
		return
	}
	h := c.history()
	candidates := own.List
	switch {
	case c.own == nil:
		candidates = slices.Concat(c.is.consulted(), c.was.consulted())
	case own.Any:
		candidates = c.was.consulted()
	case c.old != nil && c.old.Dependencies.Any: // a scope's redirects may apply now
		candidates = c.is.consulted()
	case c.old != nil:
		candidates = slices.Concat(own.List, c.old.Dependencies.List)
	}
	seen := map[string]bool{}
	for i, d := range candidates {
		if seen[d.Specifier] {
			continue
		}
		seen[d.Specifier] = true
		var at manifest.Span
		if i < len(own.List) {
			at = d.KeyAt
		}
		if w, widens := c.specifier(d, h); widens {
			c.report(w, at)
		}
	}
}

// A history is what an entry could reach at the base.
type history struct {
	uses map[string]bool
	// barred holds how a builtin or package was kept from it, under whichever spelling.
	barred map[string]manifest.TargetKind
}

func (c *entryChange) history() history {
	h := history{map[string]bool{}, map[string]manifest.TargetKind{}}
	list := c.was.consulted()
	c.collectUses(h.uses, c.location, c.was, list)
	for _, d := range list {
		for _, loader := range loaders() {
			if how := c.was.target(d.Specifier, loader).Kind; how == manifest.Deny || how == manifest.Redirect {
				h.barred[access.Specifier(d.Specifier)] = how
			}
		}
	}
	return h
}

// specifier returns how one specifier leads further than it did, if it does.
func (c *entryChange) specifier(d *manifest.Dependency, h history) (change.Widening, bool) {
	name, risk := c.reach(c.head, c.location, d.Specifier)
	pastName, _ := c.reach(c.pastOf(c.location), c.location, d.Specifier)
	for _, loader := range loaders() {
		now := c.is.target(d.Specifier, loader)
		before := c.was.target(d.Specifier, loader)
		if before.Kind == manifest.Unknown {
			before = c.was.target(c.is.carry(d.Specifier, c.was), loader)
		}
		if now.Kind == manifest.Redirect && !c.sameRedirect(before, now) {
			return c.redirect(d, now), true
		}
		if now.Kind != manifest.Allow || (before.Kind == manifest.Allow && name == pastName) {
			continue
		}
		lifted := change.Widening{Object: text.Quote(d.Key)}
		if risk == kind.High {
			lifted.Risk = kind.High
		}
		switch barred := cmp.Or(before.Kind, h.barred[access.Specifier(d.Specifier)]); {
		case barred == manifest.Deny:
			lifted.Kind, lifted.Verb = kind.NullLifted, "had a null lifted, and may now load"
			return lifted, true
		case barred == manifest.Redirect:
			lifted.Kind, lifted.Verb = kind.RedirectLifted, "had a redirect lifted, and may now load"
			return lifted, true
		case c.was.Resolve(c.was.url, d.Specifier, loader).Dependency != nil && before.Kind == manifest.Unknown:
			lifted.Kind = kind.Condition
			lifted.Verb = "may now " + string(loader)
			lifted.Risk = risk
			return lifted, true
		case name != "" && !h.uses[name]:
			return c.use(name, risk)
		}
	}
	return change.Widening{}, false
}

func (c *entryChange) sameRedirect(before, now manifest.Target) bool {
	hasMovedAlong := before.Kind == manifest.Redirect && now.URL != "" && before.URL == c.is.carry(now.URL, c.was)
	return sameTarget(before, now) || hasMovedAlong
}

func (c *entryChange) redirect(d *manifest.Dependency, to manifest.Target) change.Widening {
	w := change.Widening{Kind: kind.Redirect, Verb: "now redirects", Object: text.Quote(d.Key) + " to " + text.Quote(to.Text)}
	if _, risk := c.reach(c.head, c.location, cmp.Or(to.URL, to.Text)); risk == kind.High {
		w.Risk = kind.High
	}
	return w
}
