package audit

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A run is one audit: what the rules look at, and what they have found.
type run struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	config   *config.Config
	facts    *facts.Store
	resolver *resolve.Resolver
	coverage *project.Coverage
	sources  *inventory.Inventory
	env      environ.Env
	options  Options
	// rules are those that run, each with the Level that applies. rule is the current one.
	rules []Rule
	rule  Rule

	policies []*policy
	pins     []*pin
	// pagePins are the pins that browsers enforce, and earlierPins some of those at the base.
	pagePins, earlierPins []pagePin
	unpinnedTags          []*pages.Pin
	packages              packages
	gaps                  []gap
	// isGap holds the unread parts of the sources that are among the gaps.
	isGap map[doubt.Doubt]bool
	// policyCommands are the files whose commands may pass a policy flag.
	policyCommands []*launch.File
	// policyPins are the --policy-integrity values in the repository's commands.
	policyPins []policyPin
	// launches ask for permissions. granted is nil unless a set is configured.
	launches []survey.Launch
	granted  *permissions.Set
	// runtimeRoot is where the repository lives when it runs.
	runtimeRoot string

	findings []Finding
	excepted []int // for each exception, how many findings it accepted
}

func newRun(p *project.Project, o Options) *run {
	root := cmp.Or(o.DeployRoot, p.Snapshot.Root)
	return &run{
		snapshot: p.Snapshot, mount: p.Mount, config: p.Config, facts: p.Facts, resolver: p.Resolver, coverage: p.Coverage,
		sources: inventory.New(p), env: p.Env, options: o, runtimeRoot: root, granted: p.Config.Permissions(root),
		rules: slices.DeleteFunc(selectRules(o, p.Config.Rules), Rule.needsBase), // judgeChange runs those
		isGap: map[doubt.Doubt]bool{}, findings: []Finding{}, excepted: make([]int, len(p.Config.Exceptions)),
	}
}

// selectRules lets Only turn on a rule that the configuration turns off.
func selectRules(o Options, levels map[string]string) (selected []Rule) {
	for _, rule := range Rules() {
		level := levels[rule.ID]
		if len(o.Only) > 0 && !slices.Contains(o.Only, rule.ID) || len(o.Only) == 0 && level == "off" {
			continue
		}
		switch {
		case level != "" && level != "off":
			rule.Level = Level(level)
		case o.Profile == Dev:
			rule.Level = rule.DevLevel
		}
		selected = append(selected, rule)
	}
	return selected
}

// report adds a finding of the current rule, unless an exception accepts it.
func (r *run) report(f Finding) {
	f.Rule = r.rule.ID
	f.Level = cmp.Or(f.Level, r.rule.Level)
	if f.Related == nil {
		f.Related = []Related{}
	}
	if !r.isExcepted(f.Path, f.subject) {
		r.findings = append(r.findings, f)
	}
}

// isExcepted reports whether an exception for the current rule matches any of some paths, and counts that.
func (r *run) isExcepted(paths ...string) bool {
	for i, e := range r.config.Exceptions {
		matches := func(name string) bool { return name != "" && e.Path.Match(name) }
		if e.Rule == r.rule.ID && !e.Expired(r.options.Now) && slices.ContainsFunc(paths, matches) {
			r.excepted[i]++
			return true
		}
	}
	return false
}

func (r *run) finish() *Report {
	order := func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Rule, b.Rule),
			cmp.Compare(a.Column, b.Column), cmp.Compare(a.Message, b.Message))
	}
	slices.SortStableFunc(r.findings, order)
	report := &Report{Findings: r.findings[:0]}
	for _, f := range r.findings {
		// A file can be judged under several URLs or manifests, with the same outcome.
		if n := len(report.Findings); n > 0 && order(report.Findings[n-1], f) == 0 {
			report.Findings[n-1].addRelated(f.Related)
			continue
		}
		report.Findings = append(report.Findings, f)
	}
	report.Summary = r.summarize(report.Findings)
	return report
}

func (f *Finding) addRelated(more []Related) {
	for _, related := range more {
		if !slices.Contains(f.Related, related) {
			f.Related = append(f.Related, related)
		}
	}
}

func (r *run) summarize(findings []Finding) Summary {
	s := Summary{Checked: len(r.packages.contents), Unchecked: len(r.gaps)}
	for _, p := range r.pins {
		if p.facts != nil || p.verdict == byTarball {
			s.Checked++
		}
	}
	for _, n := range r.excepted {
		s.Excepted += n
	}
	counts := map[Level]*int{Error: &s.Errors, Warning: &s.Warnings, Note: &s.Notes}
	for _, f := range findings {
		*counts[f.Level]++
	}
	return s
}

// unreportedSyntax returns an error if a manifest could not be read at all, and no error says so.
// Otherwise "check --only drift" would pass on a truncated one.
func (r *run) unreportedSyntax() error {
	for _, p := range r.policies {
		isReported := slices.ContainsFunc(r.findings, func(f Finding) bool {
			return f.Rule == invalidManifest().ID && f.Level == Error && f.Path == p.Path
		})
		if err := p.SyntaxError(); err != nil && !isReported {
			return err
		}
	}
	return nil
}
