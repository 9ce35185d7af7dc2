package lock

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
	"github.com/lockguard-dev/lockguard/sri"
)

// A PagePlan is the new content of one page, and an account of it.
type PagePlan struct {
	Path    string `json:"path"`
	Changed bool   `json:"changed"`
	// Pins counts those that have a file, in the repository or in a release.
	Pins int `json:"pins"`
	// Added and Repinned hold the paths of those files, sorted.
	Added    []string `json:"added,omitempty"`
	Repinned []string `json:"repinned,omitempty"`
	// Refusals say what could not be locked, and Notes what else the user should know.
	Refusals []string `json:"refusals,omitempty"`
	Notes    []string `json:"notes,omitempty"`

	edits []pages.Edit
	edit  atomicfile.Edit // that they make together
}

// A pageLocker plans the pages.
type pageLocker struct {
	snapshot *repo.Snapshot
	facts    *facts.Store
	coverage *project.Coverage
	selector selector
	mustPin  []config.Glob

	algorithm sri.Algorithm
	add       bool
	pages     []*pages.Page
	targets   map[*pages.Pin]inventory.Target
	// selected holds the files that the globs select, or is nil for all.
	selected map[string]bool
}

func newPageLocker(p *project.Project, sources *inventory.Inventory, o Options, found []*pages.Page, add bool) (*pageLocker, error) {
	var pins []*pages.Pin
	for _, page := range found {
		pins = append(pins, page.Pins...)
		if add {
			pins = append(pins, page.Unpinned...)
		}
	}
	targets, err := sources.Locate(pins)
	// A file that is no page is locked only for the pins that lead somewhere.
	found = slices.DeleteFunc(slices.Clone(found), func(page *pages.Page) bool {
		return page.IsQuoting && !slices.ContainsFunc(page.Pins, func(pin *pages.Pin) bool { return canLock(targets[pin]) })
	})
	return &pageLocker{
		snapshot: p.Snapshot, facts: p.Facts, coverage: p.Coverage, selector: newSelector(p), mustPin: p.Config.Pin,
		algorithm: o.Algorithm, add: add, pages: found, targets: targets,
	}, err
}

// canLock reports whether a target's bytes are certain, or would be after a fetch.
func canLock(t inventory.Target) bool { return t.Unchecked == nil || needsFetch(t) }

func needsFetch(t inventory.Target) bool {
	servesTarball := t.Remote != nil && t.Remote.Fidelity == cdn.Exact
	return t.Unchecked != nil && t.Published == nil && servesTarball
}

func (l *pageLocker) plans() []*PagePlan {
	plans := []*PagePlan{}
	for _, page := range l.pages {
		pins := slices.DeleteFunc(slices.Clone(page.Pins), func(pin *pages.Pin) bool {
			isSelected := l.includes(page.Path) || slices.ContainsFunc(l.targets[pin].Files, l.includes)
			return !isSelected || (l.add && pin.CanAdd())
		})
		if len(pins) == 0 && !l.includes(page.Path) {
			continue
		}
		plan := &PagePlan{Path: page.Path, edit: newEdit(l.snapshot, page.Path, page.Data)}
		if page.Unread != nil {
			plan.Notes = append(plan.Notes, page.Path+" is left as it is: it is "+page.Unread.Why)
		}
		for _, pin := range pins {
			l.refresh(plan, pin)
		}
		if l.add && !pages.HasHTMLTags(page.Path) {
			plan.Notes = append(plan.Notes, page.Path+" has no HTML tags, so no pin is added to it. To write one yourself: lockguard hash FILE")
		}
		if l.add {
			for _, pin := range page.Unpinned {
				l.pinFirst(plan, pin)
			}
		}
		plan.finish(page)
		plans = append(plans, plan)
	}
	return plans
}

// refresh leaves alone a pin that browsers accept, as its other hashes may be of a release to come.
func (l *pageLocker) refresh(plan *PagePlan, pin *pages.Pin) {
	t := l.targets[pin]
	switch {
	case pin.Flaw != nil:
		plan.Notes = append(plan.Notes, about(pin, "%s", pin.Flaw.Why))
		return
	case t.Missing != "":
		plan.Notes = append(plan.Notes, about(pin, "the pinned file %s is gone: restore it, or remove the tag", t.Missing))
		return
	case (t.Unchecked != nil || pin.IsFallback) && l.confirms(t, pin):
		plan.Pins++
		return
	case t.Unchecked != nil:
		if !pin.IsQuoted || needsFetch(t) {
			plan.Notes = append(plan.Notes, leftAlone(pin, t))
		}
		return
	case pin.IsFallback:
		plan.Notes = append(plan.Notes, about(pin, "the fallback %s does not match the hash, which is that of the tag's first URL: make it a copy of that file", t.Files[0]))
		return
	}
	plan.Pins++
	if t.Published != nil {
		if edits := pin.Repin(t.Published.Sums, l.algorithm); len(edits) > 0 && (l.algorithm != 0 || !l.confirms(t, pin)) {
			plan.edits = append(plan.edits, edits...)
			plan.Repinned = append(plan.Repinned, t.Published.String())
		}
		return
	}
	files := t.Files
	if i := slices.IndexFunc(files, func(file string) bool { return facts.Match(pin.Hashes, l.sums(file)) }); i >= 0 {
		files = files[i : i+1]
		if l.algorithm == 0 {
			return
		}
	}
	if file, ok := l.decide(plan, pin, files); ok {
		if edits := pin.Repin(l.sums(file), l.algorithm); len(edits) > 0 {
			plan.edits = append(plan.edits, edits...)
			plan.Repinned = append(plan.Repinned, file)
			l.noteConversion(plan, file)
		}
	}
}

// confirms reports whether any of the files that a pin may mean matches it.
func (l *pageLocker) confirms(t inventory.Target, pin *pages.Pin) bool {
	return (t.Published != nil && facts.Match(pin.Hashes, t.Published.Sums)) ||
		slices.ContainsFunc(t.Files, func(file string) bool { return facts.Match(pin.Hashes, l.sums(file)) })
}

func (l *pageLocker) pinFirst(plan *PagePlan, pin *pages.Pin) {
	algorithm := cmp.Or(l.algorithm, sri.SHA384)
	switch t := l.targets[pin]; {
	case t.Missing != "":
		plan.Refusals = append(plan.Refusals, about(pin, "there is no file %s to pin: restore it, or correct the URL", t.Missing))
	case t.Unchecked != nil:
		plan.Notes = append(plan.Notes, leftAlone(pin, t))
	case t.Published != nil:
		plan.Pins++
		plan.edits = append(plan.edits, pin.Add(t.Published.Sums, algorithm, true)...)
		plan.Added = append(plan.Added, t.Published.String())
	case t.Remote == nil && (t.Blocked || t.NeedsOrigin != ""):
		plan.Refusals = append(plan.Refusals, about(pin, `a pin would make browsers block %s: add crossorigin="anonymous" first`, text.Quote(pin.URL)))
	default:
		if file, ok := l.decide(plan, pin, t.Files); ok {
			plan.Pins++
			plan.edits = append(plan.edits, pin.Add(l.sums(file), algorithm, pin.IsAbsolute())...)
			plan.Added = append(plan.Added, file)
			l.noteConversion(plan, file)
		}
	}
}

// decide returns the file to pin, or refuses. A guess would pass the audit and fail in the browser.
func (l *pageLocker) decide(plan *PagePlan, pin *pages.Pin, files []string) (file string, ok bool) {
	if chosen := slices.DeleteFunc(slices.Clone(files), func(file string) bool { return !l.includes(file) }); len(chosen) > 0 {
		files = chosen
	}
	file = files[0]
	switch {
	case l.snapshot.HasFailed():
	case slices.ContainsFunc(files, func(other string) bool { return !facts.Match(l.sums(file), l.sums(other)) }):
		plan.Refusals = append(plan.Refusals, about(pin, `%s may mean any of %s, which differ: map the URL to its folder in "sites"`,
			text.Quote(pin.URL), text.List(files, 3)))
	case l.factsOf(file).LFS != nil:
		plan.Refusals = append(plan.Refusals, about(pin, "%s is a Git LFS pointer. To fetch the content: git lfs pull", file))
	default:
		return file, true
	}
	return "", false
}

func (l *pageLocker) factsOf(file string) *facts.Facts {
	return l.facts.Get(file, facts.Request{Algorithms: facts.Algorithms(0).With(sri.SHA256).With(sri.SHA384).With(sri.SHA512)})
}

// sums returns the hashes of a file as git commits it.
func (l *pageLocker) sums(file string) sri.Integrity {
	switch f := l.factsOf(file); {
	case f.LFS != nil:
		return sri.Integrity{*f.LFS}
	case f.IsCommittedWithLF(l.snapshot, file):
		return f.LFHashes
	default:
		return f.Hashes
	}
}

func (l *pageLocker) noteConversion(plan *PagePlan, file string) {
	var converted conversions
	converted.add(l.snapshot, file, l.factsOf(file))
	plan.Notes = append(plan.Notes, converted.notes(l.snapshot)...)
}

func about(pin *pages.Pin, format string, args ...any) string {
	return fmt.Sprintf("%s:%d: %s", pin.Page.Path, pin.Place.Line, fmt.Sprintf(format, args...))
}

func leftAlone(pin *pages.Pin, t inventory.Target) string {
	why := t.Unchecked.Why
	switch {
	case needsFetch(t):
		why += "; " + t.Unchecked.Help
	case t.Remote != nil && t.Remote.Floats:
		why = "it names no exact version"
	case t.Remote != nil && t.Remote.IsPublic && t.Remote.Fidelity != cdn.Exact:
		why = "only jsDelivr and unpkg are sure to serve npm's bytes. Load it from one of those, or paste the hash that this CDN publishes"
	case t.Published != nil:
		why = "the URL does not name a file that the package ships. Write that file's whole path in it"
	}
	return about(pin, "%s is left as it is: %s", text.Quote(pin.URL), why)
}

func (p *PagePlan) finish(page *pages.Page) {
	if len(p.edits) == 0 {
		return
	}
	var err error
	if p.edit.After, err = page.Rewrite(p.edits); err == nil {
		err = p.edit.Check() // as for changes that are not staged
	}
	p.Changed = err == nil
	if !p.Changed {
		p.Added, p.Repinned = nil, nil
		p.Refusals = append(p.Refusals, notWritten(p.Path, err).Error())
	}
	p.Added = sortedSet(p.Added)
	p.Repinned = sortedSet(p.Repinned)
}
