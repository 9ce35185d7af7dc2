package audit

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A pagePin is a pin that browsers enforce, or a tag that lacks one, and what its URL leads to.
type pagePin struct {
	*pages.Pin
	target inventory.Target
	// isSettled is set if the pin was compared with the very file that is served, and isStale if that is in a
	// tarball and does not match.
	isSettled, isStale bool
}

func (p pagePin) at() Location { return located(p.Page.Path, p.Place) }

func (p pagePin) request() facts.Request {
	return facts.Request{Algorithms: facts.AlgorithmsOf(p.Hashes)}
}

// isHopeless reports whether the pin's digest has the wrong length, and no drift says so.
func (p pagePin) isHopeless() bool { return p.IsImpossible() && !p.isSettled && !p.MayBePlaceholder() }

// gatherPages adds the pins that browsers enforce to those of the manifests.
func (r *run) gatherPages() error {
	for _, find := range []func() (inventory.Source[*pages.Page], error){r.sources.Pages, r.sources.Quoting} {
		source, err := find()
		if err != nil {
			return err
		}
		r.addUnread(source.Unread...)
	}
	var err error
	if r.unpinnedTags, err = r.sources.UnpinnedTags(); err != nil {
		return err
	}
	if r.pagePins, err = locatePins(r.sources, func(*pages.Pin) bool { return true }); err != nil {
		return err
	}
	for _, p := range r.pagePins {
		if len(p.target.Files) > 0 && p.Flaw == nil {
			r.facts.Start(p.target.Files[0], p.request())
		}
	}
	for i := range r.pagePins {
		p := &r.pagePins[i]
		if p.Flaw != nil {
			continue
		}
		judged := r.judgePagePin(*p)
		p.isSettled = judged.verdict != unverified
		p.isStale = judged.verdict == byTarball && !facts.Match(p.Hashes, p.target.Published.Sums)
		// Of a pin that is ineffective anyway, there is no need to add that it is out of reach.
		if p.isSettled || !p.target.Blocked && !p.isHopeless() {
			r.pins = append(r.pins, judged)
		}
	}
	return nil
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
		all = append(all, pagePin{Pin: pin, target: targets[pin]})
	}
	return all, err
}

// gatherEarlierPins finds the base's pins with the hash of a remote pin that could not be compared.
func (r *run) gatherEarlierPins(base *inventory.Inventory) (err error) {
	base.CompareWith(r.sources)
	isOpen := map[string]bool{}
	for _, p := range r.pagePins {
		if p.target.Remote != nil && !p.isSettled {
			isOpen[p.Hashes.String()] = true
		}
	}
	if len(isOpen) > 0 && r.runsAny(fragilePin()) {
		r.earlierPins, err = locatePins(base, func(pin *pages.Pin) bool { return isOpen[pin.Hashes.String()] })
	}
	return err
}

// judgePagePin takes the first of the possible files that matches, or else the nearest.
func (r *run) judgePagePin(p pagePin) *pin {
	guess := p.target.Unchecked
	nearest := &pin{at: p.at, hashes: p.Hashes, path: p.target.Missing, verdict: missing, inPage: true}
	if published := p.target.Published; published != nil && (guess == nil || facts.Match(p.Hashes, published.Sums)) {
		nearest.verdict = byTarball
		return nearest
	}
	if guess != nil {
		nearest.skip(guess.Why, guess.Help)
		nearest.gap.isQuoted = p.IsQuoted
	}
	for i, file := range p.target.Files {
		candidate := &pin{at: p.at, hashes: p.Hashes, path: file, inPage: true, advice: p.advice()}
		candidate.compare(r.snapshot, r.facts.Get(file, p.request()), false)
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
	case p.IsFallback:
		return "ASP.NET puts the hash of the tag's first URL on this fallback too. Make it a copy of that file, " +
			`or add asp-suppress-fallback-integrity="true"`
	case p.target.Remote != nil:
		return "it stands in for " + text.Quote(p.URL) + ". If that is published, compare with the release: lockguard fetch. " +
			"If not: lockguard lock " + text.ShellPath(p.Page.Path)
	}
	return ""
}

// reportTogether makes one finding of the pins that have the same key, at the first that no exception accepts.
// describe is given those pins. It leaves out a pin whose key is empty.
func (r *run) reportTogether(pins []pagePin, key func(pagePin) string, describe func([]pagePin) Finding) {
	pins = slices.DeleteFunc(slices.Clone(pins), func(p pagePin) bool { return key(p) == "" || r.isExcepted(p.Page.Path) })
	for _, same := range collect.GroupBy(pins, key) {
		f := describe(same)
		f.Location = same[0].at()
		for _, p := range same[1:] {
			f.Related = append(f.Related, Related{p.at(), "and here"})
		}
		r.report(f)
	}
}

// lockPages returns the command that refreshes some pins.
func lockPages(pins []pagePin) string {
	const maxNamed = 5
	var names []string
	for _, p := range pins {
		names = append(names, text.ShellPath(p.Page.Path))
	}
	if names = slices.Compact(names); len(names) > maxNamed {
		return "lockguard lock"
	}
	return "lockguard lock " + strings.Join(names, " ")
}
