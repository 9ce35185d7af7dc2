// Package lock writes the manifest that allows what a project's code is and does today, and no more.
//
// Hashes and specifiers inside a package are brought up to date freely. A new builtin or package needs
// approval, and what people wrote is kept.
package lock

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// Options say what to lock, and how.
type Options struct {
	// Globs restrict the changes to some files, which may be of any type.
	Globs []string
	// Algorithm is zero to keep that of each entry, and to use SHA-384 for new ones.
	Algorithm sri.Algorithm
	// AllowDynamic lets a file that computes a specifier load anything.
	AllowDynamic bool
	// Prune drops the entries of packages that are not installed, or that nothing reaches.
	Prune bool
	// Seal gives a hash to each file that has "integrity": true, trusted or not.
	Seal bool
	// Trace, if set, restricts the changes to what a run was seen to load.
	Trace *Trace
	// Yes approves every request. Otherwise Ask decides, and if that is nil, they wait.
	Yes bool
	Ask func(Request) (Answer, error)
}

// An Answer is what becomes of a Request.
type Answer byte

// The answers.
const (
	Wait Answer = iota
	Approve
	Deny
)

// A Request is all that one package newly loads, and that needs approval.
type Request struct {
	// Package is empty for the project's own files, if they have no name.
	Package string `json:"package"`
	Dir     string `json:"path"`
	Needs   []Need `json:"needs"`
}

// A Need is a builtin or package, and the first place that loads it.
type Need struct {
	Name string `json:"name"`
	// Powerful is set for a builtin that reaches outside the process or runs other code.
	Powerful bool   `json:"powerful"`
	Path     string `json:"path"`
	Line     int    `json:"line"`
}

// A Plan is the new content of one manifest, and an account of it. Its lists are sorted.
type Plan struct {
	Path    string `json:"path"`
	Created bool   `json:"created"`
	Changed bool   `json:"changed"`
	// Behind is set if more can run than is pinned, and a note says so in the place of Waiting.
	Behind bool `json:"behind,omitempty"`
	// Pins counts the entries that have a hash.
	Pins int `json:"pins"`
	// Trusted counts those that have none, because of "trust".
	Trusted int `json:"trusted,omitempty"`
	// EntryPoints are in the order found.
	EntryPoints []EntryPoint `json:"entryPoints,omitempty"`
	// Added, Repinned and Dropped hold the paths of entries.
	Added    []string `json:"added,omitempty"`
	Repinned []string `json:"repinned,omitempty"`
	Dropped  []string `json:"dropped,omitempty"`

	Approved []Request `json:"approved,omitempty"`
	Denied   []Request `json:"denied,omitempty"`
	Waiting  []Request `json:"waiting,omitempty"`
	// Refusals say what could not be locked, and Notes what else the user should know.
	Refusals []string `json:"refusals,omitempty"`
	Notes    []string `json:"notes,omitempty"`

	edit atomicfile.Edit
}

// IsComplete reports whether nothing is left for the user to do.
func (p *Plan) IsComplete() bool { return len(p.Waiting)+len(p.Refusals) == 0 }

// prepareManifests works out the new manifests, and writes nothing. Where there is none, it plans one at the root.
func prepareManifests(p *project.Project, sources *inventory.Inventory, o Options) ([]*Plan, error) {
	if err := p.Coverage.EnsurePolicy(); err != nil {
		return nil, err
	}
	policies := p.Coverage.Policies
	onDisk := slices.Clone(policies)
	for i, policy := range onDisk {
		settled, err := withoutConflicts(p.Mount, policy)
		if err != nil {
			return nil, err
		}
		if err := checkEditable(settled); err != nil {
			return nil, err
		}
		policies[i] = settled
	}
	chosen, err := newSelector(p).choose(o.Globs)
	if err != nil {
		return nil, err
	}
	prover, err := sources.Prover()
	if err != nil {
		return nil, err
	}
	defer prover.Save()
	var plans []*Plan
	for i, policy := range policies {
		l := locker{
			Options: o, files: graph.FilesOf(p), config: p.Config, coverage: p.Coverage,
			policy: policy, onDisk: onDisk[i], hadConflict: policy != onDisk[i], chosen: chosen,
			prover: prover, install: prover.Install(), now: time.Now(),
		}
		if l.program, err = sources.ProgramOf(policy); err != nil {
			return nil, err
		}
		l.shortfalls = sources.Shortfalls(policy, l.program)
		l.policy = l.withoutDoubtfulAliases()
		policies[i] = l.policy
		plan, err := l.plan()
		if err != nil {
			return nil, err
		}
		plans = append(plans, plan)
	}
	return plans, nil
}

// checkEditable refuses a manifest whose meaning would be a guess. A malformed hash is no such fault:
// it is about to be replaced.
func checkEditable(policy *project.Policy) error {
	replaceable := map[manifest.Span]bool{}
	for _, e := range policy.Resources {
		replaceable[e.Integrity.At] = e.Integrity.Kind == manifest.Malformed
	}
	var faults []error
	for _, f := range policy.Faults {
		if f.Kind == manifest.Syntax || f.Kind == manifest.Invalid && !replaceable[f.At] {
			faults = append(faults, policy.FaultError(f))
		}
	}
	return errors.Join(faults...)
}

// A locker plans one manifest.
type locker struct {
	Options
	files    graph.Files
	config   *config.Config
	coverage *project.Coverage

	// policy is onDisk with any merge conflict settled, and without the aliases that are in doubt.
	policy, onDisk *project.Policy
	hadConflict    bool
	chosen         *choice
	program        *entrypoint.Program
	shortfalls     []inventory.Shortfall
	past           *history
	prover         *proof.Prover
	install        *proof.Install
	// now is when exceptions are judged.
	now time.Time
}

func (l *locker) plan() (*Plan, error) {
	// The first draft approves everything, and so shows all that the packages would ask for.
	d := l.draft(nil, Approve)
	all := d.requests()
	if len(all) > 0 && !l.Yes && l.policy.Data != nil && !l.files.Snapshot.HasFailed() { // a question would be in vain
		var err error
		if d, err = l.negotiate(all); err != nil {
			return nil, err
		}
	}
	plan := d.plan()
	if len(plan.Waiting) == 0 {
		return plan, nil
	}
	if l.Ask == nil {
		plan.Waiting = all // what --yes would approve
	}
	if len(plan.Approved)+len(plan.Denied) == 0 && l.Trace == nil && len(l.Globs) == 0 && !l.Prune {
		return cmp.Or(l.planForUnchanged(all), plan), nil
	}
	return plan, nil
}

// planForUnchanged returns nil unless the manifest is up to date in all but the second stage of the walk.
// Nothing in the project has then changed, so what waits is a note. Nothing of it is written, as a
// package that is pinned without its approvals would fail the audit.
func (l *locker) planForUnchanged(waiting []Request) *Plan {
	plan := l.narrowDraft().plan()
	if plan.Changed || !plan.IsComplete() {
		return nil
	}
	plan.Behind = true
	var names []string
	for _, r := range waiting {
		names = append(names, cmp.Or(r.Package, "this project"))
	}
	plan.Notes = append(plan.Notes, fmt.Sprintf("more can run than is pinned, and that needs approval for %s. "+
		"To decide, run this on a terminal. To approve all of it: lockguard lock --yes", text.List(names, 4)))
	return plan
}

func (d *draft) plan() *Plan {
	plan := &Plan{Path: d.policy.Path, Created: d.policy.Data == nil, edit: newEdit(d.files.Snapshot, d.policy.Path, d.onDisk.Data)}
	if d.hadConflict {
		plan.Notes = append(plan.Notes, "settled the merge conflict, keeping what either side had approved or denied")
	}
	plan.edit.After = d.edit(plan)
	plan.Changed = !bytes.Equal(plan.edit.Before, plan.edit.After)
	for _, r := range d.requests() {
		switch d.answer(r.Dir) {
		case Approve:
			plan.Approved = append(plan.Approved, r)
		case Deny:
			plan.Denied = append(plan.Denied, r)
		case Wait:
			plan.Waiting = append(plan.Waiting, r)
		}
	}
	switch {
	case d.Trace != nil:
		d.tellLessons(plan)
	case len(d.Globs) == 0:
		d.tellOfProgram(plan)
	}
	return plan
}

// negotiate asks about each package once it is reached, so that none is asked about behind a "no".
func (l *locker) negotiate(all []Request) (*draft, error) {
	answers := map[string]Answer{}
	for {
		d := l.draft(answers, Wait)
		asked := len(answers)
		for _, r := range d.requests() {
			if _, answered := answers[r.Dir]; answered || l.Ask == nil {
				continue
			}
			// The answer will hold for the whole package, so the question must too.
			if i := slices.IndexFunc(all, func(whole Request) bool { return whole.Dir == r.Dir }); i >= 0 {
				r = all[i]
			}
			answer, err := l.Ask(r)
			if err != nil {
				return nil, err
			}
			answers[r.Dir] = answer
		}
		if len(answers) == asked {
			return d, nil
		}
	}
}
