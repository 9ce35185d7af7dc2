package lock

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A planner takes one manifest through the phases, and gives each its inputs.
type planner struct {
	options  Options
	files    graph.Files
	config   *config.Config
	coverage *project.Coverage
	prover   *proof.Prover
	chosen   *choice

	// policy is onDisk once its text is settled. onDisk is nil for a first manifest.
	policy      *project.Policy
	onDisk      []byte
	hadConflict bool
	program     *entrypoint.Program
	shortfalls  []inventory.Shortfall
}

// judges are the same for every draft of a manifest.
type judges struct {
	mandate  *mandate
	approver *approver
}

func (p *planner) judges() judges {
	o := p.options
	installed := &provenance{
		files: p.files, config: p.config, policy: p.policy, install: p.prover.Install(),
		hasPastPins: p.onDisk != nil && !p.hadConflict, now: time.Now(),
	}
	return judges{
		mandate: &mandate{
			mount: p.files.Mount, coverage: p.coverage, policy: p.policy, provenance: installed, chosen: p.chosen,
			trace: o.Trace, algorithm: o.Algorithm, yes: o.Yes,
		},
		approver: &approver{files: p.files, policy: p.policy, history: &history{files: p.files, policy: p.policy}, allowDynamic: o.AllowDynamic},
	}
}

func (p *planner) plan() (*Plan, error) {
	o, j := p.options, p.judges()
	// The first draft approves everything, and so shows all that the packages would ask for.
	d := p.walker(j, answers{fallback: Approve}).draft()
	all := d.requests
	needsAnswers := len(all) > 0 && !o.Yes && p.onDisk != nil
	if needsAnswers && !p.files.Snapshot.HasFailed() { // after a failed read, a question would be in vain
		var err error
		if d, err = negotiate(all, o.Ask, func(given answers) *draft { return p.walker(j, given).draft() }); err != nil {
			return nil, err
		}
	}
	plan := p.planOf(j, d)
	if len(plan.Waiting) == 0 {
		return plan, nil
	}
	if o.Ask == nil {
		plan.Waiting = all // what --yes would approve
	}
	isPlainLock := o.Trace == nil && len(o.Globs) == 0 && !o.Prune
	if isPlainLock && len(plan.Approved)+len(plan.Denied) == 0 {
		return cmp.Or(p.planForUnchanged(j, all), plan), nil
	}
	return plan, nil
}

func (p *planner) walker(j judges, given answers) *walker {
	return &walker{
		files: p.files, config: p.config, coverage: p.coverage, policy: p.policy, program: p.program, prover: p.prover,
		history: j.approver.history, mandate: j.mandate, approver: j.approver, answers: given,
		trace: p.options.Trace, prune: p.options.Prune, extended: true,
	}
}

// negotiate asks about each package once it is reached, so that none is asked about behind a "no". ask may be nil.
func negotiate(all []Request, ask func(Request) (Answer, error), draftWith func(answers) *draft) (*draft, error) {
	given := map[string]Answer{}
	for {
		d := draftWith(answers{byDir: given, fallback: Wait})
		asked := len(given)
		for _, r := range d.requests {
			if _, answered := given[r.Dir]; answered || ask == nil {
				continue
			}
			// The answer will hold for the whole package, so the question must too.
			if i := slices.IndexFunc(all, func(whole Request) bool { return whole.Dir == r.Dir }); i >= 0 {
				r = all[i]
			}
			answer, err := ask(r)
			if err != nil {
				return nil, err
			}
			given[r.Dir] = answer
		}
		if len(given) == asked {
			return d, nil
		}
	}
}

// planForUnchanged returns nil unless the manifest is up to date in all but the second stage of the walk.
// Nothing in the project has then changed, so what waits is a note. Nothing of it is written, as a
// package that is pinned without its approvals would fail the audit.
func (p *planner) planForUnchanged(j judges, waiting []Request) *Plan {
	narrow := p.walker(j, answers{fallback: Wait})
	narrow.extended = false
	plan := p.planOf(j, narrow.draft())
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

// planOf edits the manifest to agree with a draft, and completes the account.
func (p *planner) planOf(j judges, d *draft) *Plan {
	e := editor{
		files: p.files, coverage: p.coverage, policy: p.policy, program: p.program, prover: p.prover,
		mandate: j.mandate, approver: j.approver, options: p.options, hadConflict: p.hadConflict, isFirst: p.onDisk == nil,
	}
	after, plan := e.edit(d)
	plan.Path, plan.Created = p.policy.Path, p.onDisk == nil
	plan.edit = newEdit(p.files.Snapshot, p.policy.Path, p.onDisk)
	plan.edit.After = after
	plan.Changed = !bytes.Equal(p.onDisk, after)
	for _, r := range d.requests {
		switch d.answers.of(r.Dir) {
		case Approve:
			plan.Approved = append(plan.Approved, r)
		case Deny:
			plan.Denied = append(plan.Denied, r)
		case Wait:
			plan.Waiting = append(plan.Waiting, r)
		}
	}
	plan.Notes = append(plan.Notes, lostLoads(j.approver.history, after, &plan, d.graph, p.program)...)
	switch {
	case p.options.Trace != nil:
		d.lessons.tell(&plan, p.config.Path)
	case len(p.options.Globs) == 0:
		plan.EntryPoints = entryPoints(p.program, p.coverage)
		plan.Notes = append(plan.Notes, p.programNotes(d.graph)...)
	}
	return &plan
}
