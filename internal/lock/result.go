package lock

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Result holds the plans for both kinds of pin. Neither list of plans is nil.
type Result struct {
	Manifests []*Plan     `json:"manifests"`
	Pages     []*PagePlan `json:"pages"`
	// Notes are about no one file.
	Notes []string `json:"notes,omitempty"`
}

// PrepareAll plans the pages and the manifests, and writes nothing. In a project that has pages, it
// plans a first manifest only for a Node application.
func PrepareAll(p *project.Project, o Options) (*Result, error) {
	sources := inventory.New(p)
	if o.Report != nil {
		o.Trace = o.Report.trace(p.Coverage.Policies[0].URL)
	}
	if o.OnlyManifests || o.Trace != nil { // a trace replaces no hash, and so leaves pages alone
		plans, err := prepareManifests(p, sources, o)
		return &Result{Manifests: plans, Pages: []*PagePlan{}}, err
	}
	found, err := sources.Pages()
	if err != nil {
		return nil, err
	}
	quoting, err := sources.Quoting()
	if err != nil {
		return nil, err
	}
	l, err := newPageLocker(p, sources, o, slices.Concat(found.Items, quoting.Items), false)
	if err != nil {
		return nil, err
	}
	hasGlobs := len(o.Globs) > 0
	o.Globs = l.choose(o.Globs)
	r := &Result{Manifests: []*Plan{}, Pages: l.plans()}
	prepare := prepareManifests
	if o.Seal {
		prepare = prepareSeals
		refuseStalePages(r.Pages)
	}
	siteAdvice, err := sources.SiteAdvice()
	if err != nil {
		return nil, err
	}
	switch isSite := siteAdvice != nil; {
	case hasGlobs && len(o.Globs) == 0:
	case hasGlobs && isSite:
		return nil, fmt.Errorf("%s is no page, and no page pins it. To pin what a page loads: lockguard lock --add PAGE. %s",
			text.Quote(o.Globs[0]), inventory.ToForceManifest)
	case isSite && len(found.Items) == 0:
		r.Notes = siteAdvice
	case isSite && p.Resolver.Package(".") != nil:
		r.Notes = siteAdvice[1:]
	case !isSite:
		if r.Manifests, err = prepare(p, sources, o); err != nil {
			return nil, err
		}
	}
	r.notePinnedPages(p.Mount, p.Coverage.Policies)
	return r, nil
}

// PrepareAdd plans first pins for the pages that the globs name, and brings their others up to date.
func PrepareAdd(p *project.Project, o Options) (*Result, error) {
	named, err := newSelector(p).namedPages(o.Globs)
	if err != nil {
		return nil, err
	}
	l, err := newPageLocker(p, inventory.New(p), o, named, true)
	if err != nil {
		return nil, err
	}
	r := &Result{Manifests: []*Plan{}, Pages: l.plans()}
	r.notePinnedPages(p.Mount, p.Coverage.Policies)
	return r, nil
}

// notePinnedPages covers a page that a manifest pins in turn, by the content that was read.
func (r *Result) notePinnedPages(mount fileurl.Mount, policies []*project.Policy) {
	for _, page := range r.Pages {
		pinsIt := func(policy *project.Policy) bool { return policy.Resource(mount.URL(page.Path)) != nil }
		if page.Changed && slices.ContainsFunc(policies, pinsIt) {
			page.Notes = append(page.Notes, "a manifest pins this page. To approve its new content: lockguard lock "+text.ShellPath(page.Path))
		}
	}
}

// IsComplete reports whether nothing is left for the user to do.
func (r *Result) IsComplete() bool {
	return !slices.ContainsFunc(r.Manifests, func(p *Plan) bool { return !p.IsComplete() }) &&
		!slices.ContainsFunc(r.Pages, func(p *PagePlan) bool { return len(p.Refusals) > 0 })
}

// Write replaces each file that a plan changes, atomically.
func (r *Result) Write() error {
	var err error
	apply := func(name string, changed bool, edit atomicfile.Edit) {
		if changed && err == nil {
			err = edit.Apply()
			if errors.Is(err, atomicfile.ErrChanged) {
				err = notWritten(name, err)
			}
		}
	}
	for _, plan := range r.Manifests {
		apply(plan.Path, plan.Changed, plan.edit)
	}
	for _, plan := range r.Pages {
		apply(plan.Path, plan.Changed, plan.edit)
	}
	return err
}

// newEdit starts the edit of a file, or of the one that a link leads to.
func newEdit(s *repo.Snapshot, name string, before []byte) atomicfile.Edit {
	file, _ := s.Lookup(name)
	return atomicfile.Edit{Path: filepath.Join(s.Root, filepath.FromSlash(file)), Before: before}
}

func notWritten(name string, why error) error {
	if errors.Is(why, atomicfile.ErrChanged) {
		why = fmt.Errorf("%w: run lockguard lock again, and with --staged, first stage or stash its changes", why)
	}
	return fmt.Errorf("%s is left as it is, because %w", name, why)
}
