package audit

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
)

// commands is what the rules know of the repository's commands. Each file is read and parsed once.
type commands struct {
	survey *permissions.Survey
	// granted is nil unless a set is configured.
	granted *permissions.Set
	// root is where the repository lives when it runs.
	root   string
	faults map[permissions.Fault]bool // those that are gaps already
}

func (r *run) survey() *permissions.Survey {
	if c := &r.commands; c.survey == nil {
		c.root, c.faults = cmp.Or(r.options.DeployRoot, r.Snapshot.Root), map[permissions.Fault]bool{}
		survey, err := permissions.Find(r.Snapshot, r.mayHoldCommands, c.root)
		c.survey, c.granted, r.err = cmp.Or(survey, &permissions.Survey{}), r.Config.Permissions(c.root), cmp.Or(r.err, err)
	}
	return r.commands.survey
}

// mayHoldCommands rules most source files out by their facts, which spares a second read of each.
func (r *run) mayHoldCommands(name string) bool {
	if !r.IsSearched(name) {
		return false
	}
	file, kind := r.Snapshot.Lookup(name)
	return kind != repo.File || !launch.IsSource(name) || !r.Facts.Get(file, facts.Request{}).NoShebang
}

// launchFiles returns the commands of the files that mention any of the given texts. A command that
// mentions one and cannot be parsed is a gap.
func (r *run) launchFiles(mentions ...string) (files []*launch.File) {
	for _, file := range r.survey().Files {
		if !file.Mentions(mentions...) {
			continue
		}
		files = append(files, file)
		for _, problem := range file.Problems {
			if problem.Concerns(mentions...) {
				r.commandGap(permissions.NotParsed(file, problem))
			}
		}
	}
	return files
}

func (r *run) commandGap(f permissions.Fault) {
	if !r.commands.faults[f] {
		r.commands.faults[f] = true
		r.gaps = append(r.gaps, gap{
			at: func() Location { return placed(f.At) }, noun: "command", why: f.Message,
			help: "correct it, or write the command out in plain words",
		})
	}
}

func (r *run) runsAny(rules ...Rule) bool {
	return slices.ContainsFunc(r.rules, func(selected Rule) bool {
		return slices.ContainsFunc(rules, func(rule Rule) bool { return rule.ID == selected.ID })
	})
}

// findLaunches surveys the launch commands, if a rule needs them, and adds the gaps in that.
func (r *run) findLaunches() {
	if !r.runsAny(permissionAll(), permissionNotGranted(), unchecked()) {
		return
	}
	for _, f := range r.survey().Faults {
		r.commandGap(f)
	}
	for _, l := range r.survey().Launches {
		r.computedGaps(l)
	}
}

// auditsPermissions reports whether there is something to audit without a manifest. There is not if
// the audit was told of pins, whose manifest has then gone missing.
func (r *run) auditsPermissions() bool {
	c := r.commands
	return r.runsAny(permissionAll(), permissionNotGranted()) && (len(c.survey.Launches) > 0 || c.granted != nil) &&
		r.options.PolicyIntegrity == "" && len(r.Config.Pin) == 0
}

func placed(p permissions.Place) Location { return located(p.Path, p.Place) }

// addSource points to the named set that a grant comes from, if it does.
func (f *Finding) addSource(grant permissions.Entry) {
	if grant.Source.Path != "" {
		f.addRelated([]Related{{placed(grant.Source), "the permission set asks for it here"}})
	}
}
