package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
)

// commandsMentioning returns the command files that mention any of the given texts. A command that
// mentions one and cannot be parsed is a gap.
func (r *run) commandsMentioning(mentions ...string) (files []*launch.File, err error) {
	all, err := r.sources.CommandFiles()
	for _, file := range all {
		if !file.Mentions(mentions...) {
			continue
		}
		files = append(files, file)
		for _, problem := range file.Problems {
			if problem.Concerns(mentions...) {
				r.addUnread(inventory.UnreadCommand(survey.NotParsed(file, problem)))
			}
		}
	}
	return files, err
}

func (r *run) runsAny(rules ...Rule) bool {
	return slices.ContainsFunc(r.rules, func(selected Rule) bool {
		return slices.ContainsFunc(rules, func(rule Rule) bool { return rule.ID == selected.ID })
	})
}

// gatherLaunches finds the launch commands, if a rule needs them, and the gaps in them.
func (r *run) gatherLaunches() error {
	if !r.runsAny(permissionAll(), permissionNotGranted(), unchecked()) {
		return nil
	}
	source, err := r.sources.Launches(r.runtimeRoot)
	if err != nil {
		return err
	}
	r.launches = source.Items
	r.addUnread(source.Unread...)
	for _, l := range r.launches {
		r.computedGaps(l)
	}
	return nil
}

func placed(p permissions.Place) Location { return located(p.Path, p.Place) }

// addSource points to the named set that a grant comes from, if it does.
func (f *Finding) addSource(grant permissions.Entry) {
	if grant.Source.Path != "" {
		f.addRelated([]Related{{placed(grant.Source), "the permission set asks for it here"}})
	}
}
