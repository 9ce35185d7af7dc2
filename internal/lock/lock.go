// Package lock writes the manifest that allows what a project's code is and does today, and no more.
//
// Hashes and specifiers inside a package are brought up to date freely. A new builtin or package needs
// approval, and what people wrote is kept.
//
// [PrepareAll] plans, and only [Result.Write] writes. A planner takes each manifest through these phases, each of
// which is given its inputs and returns a result:
//
//  1. Settle the text: merge conflicts (conflict.go), the scopes of build output (output.go), and aliases whose
//     meaning may have changed (alias.go).
//  2. Draft: a walker follows the modules from the entries and the entry points, and returns all that the manifest
//     would cover (draft.go). It adds whole packages and build output (widen.go), the loads that the manifest
//     remembers (recall.go) and those of a traced or reported run (learn.go), and finds the entries that are of no use (prune.go).
//  3. Ask: each of the draft's requests gets an answer, and the draft is made again (plan.go).
//  4. Edit: an editor returns the text that agrees with the draft, and an account of it (edit.go).
//
// The walker and the editor consult the same two judges, so that they cannot disagree. The mandate says which
// entries may change, and what kind of "integrity" they get. The approver says which new specifiers need approval.
//
// A seal has none of those phases: a sealer compares, and only then hashes (seal.go). Pages have no graph,
// and a pageLocker plans them in one pass (page.go).
package lock

import (
	"errors"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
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
	// Seal hashes the files that have "integrity": true and those of build output, and approves nothing.
	Seal bool
	// OnlyManifests leaves the pages as they are.
	OnlyManifests bool
	// Trace, if set, restricts the changes to what a run was seen to load.
	Trace *Trace
	// Report, if set, takes the place of Trace. It is of the project's one manifest.
	Report *Report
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
	// Sealed is set if this is the plan of a seal.
	Sealed bool `json:"sealed,omitempty"`
	// Behind is set if more can run than is pinned, and a note says so in the place of Waiting.
	Behind bool `json:"behind,omitempty"`
	// Pins counts the entries that have a hash.
	Pins int `json:"pins"`
	// Trusted counts those that have none, because of "trust".
	Trusted int `json:"trusted,omitempty"`
	// Output holds the folders of build output, whose files have no entries.
	Output []string `json:"output,omitempty"`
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
	hadConflict := make([]bool, len(policies))
	for i, policy := range policies {
		hadConflict[i] = policy != onDisk[i]
		if policy.Data == nil || (o.Trace == nil && len(o.Globs) == 0) {
			policies[i] = withListedOutput(p.Mount, p.Coverage, policy)
		}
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
		program, err := sources.ProgramOf(policy)
		if err != nil {
			return nil, err
		}
		manifestPlanner := planner{
			options: o, files: graph.FilesOf(p), config: p.Config, coverage: p.Coverage, prover: prover, chosen: chosen,
			policy: policy, onDisk: onDisk[i].Data, hadConflict: hadConflict[i],
			program: program, shortfalls: slices.Concat(sources.Shortfalls(policy, program), sources.Misfits(policy, program)),
		}
		if o.Trace == nil {
			policies[i] = withoutDoubtfulAliases(graph.FilesOf(p), policy, chosen)
			manifestPlanner.policy = policies[i]
		} else {
			manifestPlanner.options.Trace = withObstacles(o.Trace, graph.FilesOf(p), policy)
		}
		plan, err := manifestPlanner.plan()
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
		if f.Kind == manifest.Syntax || (f.Kind == manifest.Invalid && !replaceable[f.At]) {
			faults = append(faults, policy.FaultError(f))
		}
	}
	return errors.Join(faults...)
}
