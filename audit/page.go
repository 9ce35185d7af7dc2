package audit

import (
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A pagePin is a pin in a page or an import map, and what its URL leads to.
type pagePin struct {
	*pages.Pin
	target pages.Target
}

func (p pagePin) at() Location { return located(p.Page.Path, p.Place) }

func (p pagePin) request() facts.Request {
	return facts.Request{Algorithms: facts.AlgorithmsOf(p.Hashes)}
}

// gatherPages adds the pins that browsers enforce to those of the manifests.
func (r *run) gatherPages() error {
	source, err := r.sources.Pages()
	if err != nil {
		return err
	}
	r.addUnread(source.Unread...)
	for _, page := range source.Items {
		for _, written := range page.Pins {
			p := pagePin{Pin: written}
			if p.Flaw == nil {
				p.target = r.sources.Site().Locate(written)
			}
			if len(p.target.Files) > 0 {
				r.facts.Start(p.target.Files[0], p.request())
			}
			r.pagePins = append(r.pagePins, p)
		}
	}
	for _, p := range r.pagePins {
		// Of a pin that is ineffective anyway, there is no need to add that it is out of reach.
		if p.Flaw == nil && (!p.target.Blocked || p.target.Unchecked == nil) {
			r.pins = append(r.pins, r.judgePagePin(p))
		}
	}
	return nil
}

// judgePagePin takes the first of the possible files that matches, or else the nearest.
func (r *run) judgePagePin(p pagePin) *pin {
	nearest := &pin{at: p.at, hashes: p.Hashes, path: p.target.Missing, verdict: missing, inPage: true}
	if reason := p.target.Unchecked; reason != nil {
		nearest.skip(reason.Why, reason.Help)
	}
	for i, file := range p.target.Files {
		candidate := &pin{at: p.at, hashes: p.Hashes, path: file, inPage: true}
		candidate.compare(r.snapshot, r.facts.Get(file, p.request()), false)
		if candidate.verdict != drifted {
			return candidate
		}
		if i == 0 {
			nearest = candidate
			candidate.others = p.target.Files[1:]
		}
	}
	return nearest
}
