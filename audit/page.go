package audit

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/project"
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

// readPages adds the pins that browsers enforce to those of the manifests.
func (r *run) readPages() {
	found, err := pages.Find(r.Project)
	r.err = cmp.Or(r.err, err)
	site := pages.NewSite(r.Project)
	for _, page := range found {
		if page.Unread != "" {
			r.gaps = append(r.gaps, gap{
				at: func() Location { return wholeFile(page.Path) }, noun: "page", why: page.Unread, isLimit: page.IsLimit,
				help: "check the built page, or list this one in " + project.IgnoreFile,
			})
		}
		for _, written := range page.Pins {
			p := pagePin{Pin: written}
			if p.Flaw == nil {
				p.target = site.Locate(written)
			}
			if len(p.target.Files) > 0 {
				r.Facts.Start(p.target.Files[0], p.request())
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
}

// judgePagePin takes the first of the possible files that matches, or else the nearest.
func (r *run) judgePagePin(p pagePin) *pin {
	nearest := &pin{at: p.at, hashes: p.Hashes, path: p.target.Missing, verdict: missing, inPage: true}
	if reason := p.target.Unchecked; reason != nil {
		nearest.skip(reason.Why, reason.Help)
	}
	for i, file := range p.target.Files {
		candidate := &pin{at: p.at, hashes: p.Hashes, path: file, inPage: true}
		candidate.compare(r.Snapshot, r.Facts.Get(file, p.request()), false)
		if candidate.verdict != drifted {
			return candidate
		}
		if i == 0 {
			nearest, candidate.others = candidate, p.target.Files[1:]
		}
	}
	return nearest
}

// nothingToAudit returns an error for a project that has no pin of either kind.
func (r *run) nothingToAudit() error {
	switch {
	case len(r.policies)+len(r.pagePins) > 0, r.auditsPermissions():
		return nil
	case len(pages.Names(r.Project)) > 0:
		if advice := lock.SiteAdvice(r.Project, r.FindProgram(r.survey().Files)); advice != nil {
			return siteError(advice)
		}
		return fmt.Errorf("no page has a pin (to add some: lockguard lock --add PAGE), and %w", project.ErrNoManifest)
	}
	return project.ErrNoManifest
}

// A siteError is [project.ErrNoManifest] where lock would write none, and so must not be advised.
type siteError []string

func (e siteError) Error() string      { return "nothing to audit: " + strings.Join(e, "; and ") }
func (siteError) Is(target error) bool { return errors.Is(target, project.ErrNoManifest) }
