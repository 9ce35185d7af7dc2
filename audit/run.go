package audit

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
)

// A run is one audit: what the rules look at, and what they have found.
type run struct {
	*project.Project
	// base is nil unless Options.Base is set.
	base    *project.Project
	options Options
	// rules are those that run, each with the Level that applies. rule is the current one.
	rules []Rule
	rule  Rule

	policies []*policy
	pins     []*pin
	pagePins []pagePin
	gaps     []gap
	// launches are the files whose commands may pass a policy flag.
	launches []*launch.File
	// policyPins are the --policy-integrity values in the repository's commands.
	policyPins []policyPin
	commands   commands
	// program is nil if only hashes are compared.
	program *entrypoint.Program

	findings []Finding
	excepted []int // for each exception, how many findings it accepted
	err      error
}

func newRun(p, base *project.Project, o Options) *run {
	r := &run{Project: p, base: base, options: o, findings: []Finding{}, excepted: make([]int, len(p.Config.Exceptions))}
	r.rules = slices.DeleteFunc(selectRules(o, p.Config.Rules), Rule.needsBase) // judgeChange runs those
	hashOnly := !slices.ContainsFunc(r.rules, func(rule Rule) bool { return !rule.hashesSuffice })
	for _, manifest := range p.Policies {
		r.policies = append(r.policies, newPolicy(p, manifest, hashOnly))
	}
	if !hashOnly {
		r.findPolicyPins() // while the files are being read
		r.program = p.FindProgram(r.survey().Files)
	}
	r.findLaunches()
	for _, policy := range r.policies {
		policy.walk(r.program)
		r.pins = append(r.pins, policy.pins()...)
	}
	r.readPages()
	r.findGaps()
	return r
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
	f.Rule, f.Level = r.rule.ID, cmp.Or(f.Level, r.rule.Level)
	if f.Related == nil {
		f.Related = []Related{}
	}
	for i, e := range r.Config.Exceptions {
		if e.Rule == f.Rule && !e.Expired(r.options.Now) && (e.Path.Match(f.Path) || f.subject != "" && e.Path.Match(f.subject)) {
			r.excepted[i]++
			return
		}
	}
	r.findings = append(r.findings, f)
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
	s := Summary{Unchecked: len(r.gaps)}
	for _, p := range r.pins {
		if p.facts != nil {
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
