// Package audit checks that every pinned file of a repository is still what was approved, and that it
// loads only what it was allowed to.
//
// Begin with [Run]. An audit runs none of the repository's code, does not use the network, and
// writes nothing but its cache in the git directory.
package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Profile sets the levels of the rules.
type Profile string

// The profiles.
const (
	Production Profile = "production"
	// Dev turns the findings about a manifest's escape hatches into notes.
	Dev Profile = "dev"
)

// Options say what to audit, and how. The zero value audits the repository around the current folder.
type Options struct {
	// Dir is a folder in the repository, or the root of a plain folder. Relative paths in the other
	// fields start there.
	Dir string
	// Staged audits the whole index as it would be committed, and Rev the commit that it names. All
	// files then come from there, the manifests and the configuration too.
	Staged bool
	Rev    string
	// Base names a revision to compare with, from where it and the audited files parted.
	Base string
	// Authority names a revision whose role model and settings judge the change, in the place of Base's.
	// With it, Base is compared as it is, and needs no history in common with the audited files.
	Authority string
	// Actors name those who made or approved the change since Base, for the role model there.
	Actors []string
	// FailOnRisk is "high", "medium", "low" or empty. Each widening since Base of that risk or above, and whatever could
	// not be compared, is then an error, unless it is accepted or a role model permits it to the Actors. No level or
	// exception in the configuration changes that.
	FailOnRisk string
	// Manifests are audited in the place of those that would be discovered.
	Manifests []string
	// Config is read in the place of lockguard.json.
	Config string
	// DeployRoot is the absolute path where the repository lives when it runs. It gives meaning to keys
	// such as "file:///app/x.js". The default is where the repository is now.
	DeployRoot string

	// Profile is Production by default.
	Profile Profile
	// Only holds the ids of the rules to run. The default is all that are not turned off.
	Only []string
	// PolicyIntegrity is an SRI string that each manifest must match.
	PolicyIntegrity string

	// NoCache keeps an audit from using its cache, which is in the git directory.
	// The findings are the same.
	NoCache bool

	// Env is the environment for git, and for finding the package managers' caches. nil is that of the process.
	Env []string
	// Now is the time at which exceptions are judged. The default is the present.
	Now time.Time
	// Progress is told how many files and tarballs were read, of how many that are known of so far. It may be
	// called from any goroutine, but never twice at once.
	Progress func(done, total int)
}

// Run audits a repository. A fault in the repository is a finding. An error means that the audit could
// not be done, as when a file cannot be read or there is nothing to audit.
func Run(ctx context.Context, o Options) (*Report, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	files, archives := splitProgress(o.Progress)
	options := project.Options{
		Dir: o.Dir, Env: o.Env, Staged: o.Staged, Rev: o.Rev, Cache: !o.NoCache,
		Manifests: o.Manifests, Config: o.Config, DeployRoot: o.DeployRoot, Progress: files,
	}
	return project.Use(ctx, options, func(p *project.Project) (*Report, error) {
		if err := p.Config.CheckRules(ruleIDs()); err != nil {
			return nil, err
		}
		if o.Base == "" {
			sources := inventory.New(p)
			sources.TellOfArchives(archives)
			return auditAlone(ctx, side{p, sources}, o)
		}
		against := func(base *project.Project) (*Report, error) {
			before, now := inventory.Pair(base, p)
			now.TellOfArchives(archives)
			return auditChange(ctx, side{base, before}, side{p, now}, o)
		}
		if o.Authority != "" && p.Snapshot.Git != nil {
			return project.UseRev(ctx, p, o.Base, against)
		}
		return project.UseBase(ctx, p, o.Base, against)
	})
}

// A side is the audited project or its base, with its sources of pins.
type side struct {
	project *project.Project
	sources *inventory.Inventory
}

// auditAlone has the three phases of every audit. It gathers the evidence, has each rule check that, and makes a
// report of the findings that the tally lets through.
func auditAlone(ctx context.Context, head side, o Options) (*Report, error) {
	e, err := gather(head, o)
	if err != nil {
		return nil, err
	}
	t := checkAll(e)
	if err := requireSubject(head, e, o, func() bool { return lastCommitHadPins(ctx, head.project) }); err != nil {
		return nil, err
	}
	return conclude(e, t.findings, t.excepted())
}

// auditChange adds the findings of the rules that compare with a base.
func auditChange(ctx context.Context, base, head side, o Options) (*Report, error) {
	e, err := gather(head, o)
	if err != nil {
		return nil, err
	}
	if e, err = withEarlier(e, base.sources); err != nil {
		return nil, err
	}
	t := checkAll(e)
	change, err := compare(base, head)
	if err != nil {
		return nil, err
	}
	judged, err := judgeChange(ctx, change, base.project, head.project, o)
	if err != nil {
		return nil, err
	}
	unseen := uncompared(change.Doubts, o.gate(), o.commands())
	switch rule, runs := e.book.rule(unchecked().ID); {
	case runs:
		t.add(rule, unseen)
	case slices.Contains(o.Only, widened().ID):
		t.add(unchecked(), unseen)
	default:
		t.add(unchecked(), onlyGated(unseen))
	}
	check := func(hadPins bool) error { return requireSubject(head, e, o, func() bool { return hadPins }) }
	if judged, err = requireSubjectOfChange(judged, change.HasSubject, base.sources, head.sources, check); err != nil {
		return nil, err
	}
	locateDrift(t.findings, base.project.Snapshot, head.project.Snapshot)
	report, err := conclude(e, append(t.findings, judged.findings...), t.excepted()+judged.excepted)
	if err != nil {
		return nil, err
	}
	report.Summary.Risk = change.Risk()
	return report, nil
}

// conclude returns an error if a manifest could not be read at all, and no error among the findings says so.
// Otherwise "check --only drift" would pass on a truncated one.
func conclude(e evidence, findings []Finding, excepted int) (*Report, error) {
	for _, p := range e.policies {
		isReported := func(f Finding) bool {
			return f.Rule == invalidManifest().ID && f.Level == Error && f.Path == p.manifest.Path
		}
		if err := p.manifest.SyntaxError(); err != nil && !slices.ContainsFunc(findings, isReported) {
			return nil, err
		}
	}
	summary := Summary{Checked: e.checked(), Unchecked: len(e.gaps), Excepted: excepted}
	if summary.Checked == 0 {
		summary.Next = commonestHelp(e.gaps)
	}
	return newReport(findings, summary), nil
}

func (o *Options) validate() error {
	o.Profile = cmp.Or(o.Profile, Production)
	if o.Profile != Production && o.Profile != Dev {
		return fmt.Errorf("there is no profile %q: %s", o.Profile, text.Suggest(string(o.Profile), []string{string(Production), string(Dev)}))
	}
	if o.FailOnRisk != "" && !slices.Contains(review.Gates(), o.FailOnRisk) {
		return fmt.Errorf("there is no risk %q: %s", o.FailOnRisk, text.Suggest(o.FailOnRisk, review.Gates()))
	}
	for _, id := range o.Only {
		if !slices.Contains(ruleIDs(), id) {
			return fmt.Errorf("there is no rule %q: %s", id, text.Suggest(id, ruleIDs()))
		}
	}
	if o.PolicyIntegrity != "" {
		if _, err := sri.Parse(o.PolicyIntegrity); err != nil {
			return fmt.Errorf("the policy integrity is not an SRI string: %w. To compute one: lockguard hash policy.json", err)
		}
	}
	if o.Now.IsZero() {
		o.Now = time.Now()
	}
	return o.validateBase()
}

func ruleIDs() (ids []string) {
	for _, rule := range Rules() {
		ids = append(ids, rule.ID)
	}
	return ids
}
