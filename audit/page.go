package audit

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A pagePin is a pin that browsers enforce, or a tag that lacks one, and what its URL leads to.
type pagePin struct {
	tag    *pages.Pin
	target inventory.Target
	// isSettled is set if the pin was compared with the very file that is served, and isStale if that is in a
	// tarball and does not match.
	isSettled, isStale bool
}

func (p pagePin) at() Location { return located(p.tag.Page.Path, p.tag.Place) }

func (p pagePin) request() facts.Request {
	return facts.Request{Algorithms: facts.AlgorithmsOf(p.tag.Hashes)}
}

// isHopeless reports whether the pin's digest has the wrong length, and no drift says so.
func (p pagePin) isHopeless() bool {
	return p.tag.IsImpossible() && !p.isSettled && !p.tag.MayBePlaceholder()
}

// pageEvidence is what the rules know of the pages, and of the other files that quote pins for browsers.
type pageEvidence struct {
	// pins are those that browsers enforce, and earlier some of those at the base.
	pins, earlier []pagePin
	// unpinned are the scripts from a public CDN that could have a pin.
	unpinned []pagePin
	unread   []doubt.Doubt
}

// gatherPages also returns the pins as they compare with their files.
func gatherPages(sources *inventory.Inventory, files graph.Files, book rulebook) (web pageEvidence, compared []*pin, err error) {
	for _, find := range []func() (inventory.Source[*pages.Page], error){sources.Pages, sources.Quoting} {
		source, err := find()
		if err != nil {
			return web, nil, err
		}
		web.unread = append(web.unread, source.Unread...)
	}
	if book.runsAny(unpinnedScript()) {
		if web.unpinned, err = unpinnedScripts(sources); err != nil {
			return web, nil, err
		}
	}
	if web.pins, err = locatePins(sources, func(*pages.Pin) bool { return true }); err != nil {
		return web, nil, err
	}
	return web, settle(web.pins, files), nil
}

// settle compares each pin with its file, notes in it what that settles, and returns the comparisons.
func settle(pins []pagePin, files graph.Files) (compared []*pin) {
	for _, p := range pins {
		if len(p.target.Files) > 0 && p.tag.Flaw == nil {
			files.Facts.Start(p.target.Files[0], p.request())
		}
	}
	for i := range pins {
		p := &pins[i]
		if p.tag.Flaw != nil {
			continue
		}
		judged := p.compare(files)
		p.isSettled = judged.verdict != unverified
		p.isStale = judged.verdict == byTarball && !facts.Match(p.tag.Hashes, p.target.Published.Sums)
		// Of a pin that is ineffective anyway, there is no need to add that it is out of reach.
		if isIneffective := p.target.Blocked || p.isHopeless(); p.isSettled || !isIneffective {
			compared = append(compared, judged)
		}
	}
	return compared
}

func unpinnedScripts(sources *inventory.Inventory) (scripts []pagePin, err error) {
	tags, err := sources.UnpinnedTags()
	for _, tag := range tags {
		if !tag.LacksPin() {
			continue
		}
		if t := sources.Site().Locate(tag); t.Remote != nil && t.Remote.IsPublic && t.Remote.Generator == "" {
			scripts = append(scripts, pagePin{tag: tag, target: inventory.Target{Target: t}})
		}
	}
	return scripts, err
}

// locatePins returns those of a project's pins for browsers that satisfy keep.
func locatePins(sources *inventory.Inventory, keep func(*pages.Pin) bool) (all []pagePin, err error) {
	pins, err := sources.WebPins()
	if err != nil {
		return nil, err
	}
	pins = slices.DeleteFunc(pins, func(pin *pages.Pin) bool { return !keep(pin) })
	targets, err := sources.Locate(pins)
	for _, pin := range pins {
		all = append(all, pagePin{tag: pin, target: targets[pin]})
	}
	return all, err
}

// earlierPins finds the base's pins with the hash of a remote pin that could not be compared.
func earlierPins(base *inventory.Inventory, now []pagePin) ([]pagePin, error) {
	isOpen := map[string]bool{}
	for _, p := range now {
		if p.target.Remote != nil && !p.isSettled {
			isOpen[p.tag.Hashes.String()] = true
		}
	}
	if len(isOpen) == 0 {
		return nil, nil
	}
	return locatePins(base, func(pin *pages.Pin) bool { return isOpen[pin.Hashes.String()] })
}

// compare takes the first of the possible files that matches, or else the nearest.
func (p pagePin) compare(files graph.Files) *pin {
	guess := p.target.Unchecked
	nearest := &pin{writtenIn: p.tag.Page.Path, at: p.at, hashes: p.tag.Hashes, path: p.target.Missing, verdict: missing, inPage: true}
	if published := p.target.Published; published != nil && (guess == nil || facts.Match(p.tag.Hashes, published.Sums)) {
		nearest.verdict = byTarball
		return nearest
	}
	if guess != nil {
		nearest.skip(guess.Why, guess.Help)
		nearest.isQuoted = p.tag.IsQuoted
	}
	for i, file := range p.target.Files {
		candidate := &pin{writtenIn: p.tag.Page.Path, at: p.at, hashes: p.tag.Hashes, path: file, inPage: true, advice: p.advice()}
		candidate.compare(files.Snapshot, files.Facts.Get(file, p.request()), false)
		if candidate.verdict != drifted {
			return candidate
		}
		if i == 0 && guess == nil {
			nearest = candidate
			candidate.others = p.target.Files[1:]
		}
	}
	return nearest
}

// advice returns what to do about a file that does not match, where to lock it may be wrong.
func (p pagePin) advice() string {
	switch {
	case p.tag.IsFallback:
		return "ASP.NET puts the hash of the tag's first URL on this fallback too. Make it a copy of that file, " +
			`or add asp-suppress-fallback-integrity="true"`
	case p.target.Remote != nil:
		return "it stands in for " + text.Quote(p.tag.URL) + ". If that is published, compare with the release: lockguard fetch. " +
			"If not: lockguard lock " + text.ShellPath(p.tag.Page.Path)
	}
	return ""
}

// together makes one finding of the pins that have the same key, at the first that no exception accepts.
// describe is given those pins. It leaves out a pin whose key is empty.
func together(pins []pagePin, isExcepted func(name string) bool, key func(pagePin) string, describe func([]pagePin) Finding) (found []Finding) {
	pins = slices.DeleteFunc(slices.Clone(pins), func(p pagePin) bool { return key(p) == "" })
	pins, found = setApart(pins, isExcepted, func(p pagePin) string { return p.tag.Page.Path })
	for _, same := range collect.GroupBy(pins, key) {
		f := describe(same)
		f.Location = same[0].at()
		for _, p := range same[1:] {
			f.Related = append(f.Related, Related{p.at(), "and here"})
		}
		found = append(found, f)
	}
	return found
}

// lockPages returns the command that refreshes some pins.
func lockPages(pins []pagePin) string {
	const maxNamed = 5
	var names []string
	for _, p := range pins {
		names = append(names, text.ShellPath(p.tag.Page.Path))
	}
	if names = slices.Compact(names); len(names) > maxNamed {
		return "lockguard lock"
	}
	return "lockguard lock " + strings.Join(names, " ")
}
