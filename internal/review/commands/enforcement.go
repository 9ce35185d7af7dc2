// Package commands compares what the launch commands of two sides enforce.
package commands

import (
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Compare finds the commands that no longer enforce what they did. To drop --permission allows more
// than any flag beside it could.
func Compare(base, head *change.Side) (result change.Result, err error) {
	before, err := readTasks(base)
	if err != nil || len(before.enforcing()) == 0 {
		return result, err
	}
	now, err := readTasks(head)
	if err != nil {
		return result, err
	}
	type loss struct {
		task launch.Task
		kind restraintKind
	}
	reported := map[loss]bool{}
	for _, id := range before.enforcing() {
		for _, r := range restraintsOf(before.starts[id]) {
			s, isLost := lostAt(r, before.starts[id], now.successors(id, before), now.starts[id] != nil)
			if !isLost {
				s, isLost = now.unread(id, before)
			}
			if key := (loss{s.task, r.kind}); isLost && !reported[key] {
				reported[key] = true
				result.Add(dropped(s, r))
			}
		}
	}
	result.Add(newlyAdmitted(before, now))
	return result, nil
}

// newlyAdmitted finds the files that an enforcing task now names with --admit, and that no task did.
func newlyAdmitted(before, now *tasks) (result change.Result) {
	type admission struct {
		task launch.Task
		file string
	}
	reported := map[admission]bool{}
	for _, id := range before.enforcing() {
		for _, s := range now.successors(id, before) {
			for _, file := range s.admitted {
				if key := (admission{s.task, file}); !reported[key] && !before.admits(file) {
					reported[key] = true
					result.Add(dropped(s, restraint{filePin, file}))
				}
			}
		}
	}
	return result
}

func (t *tasks) admits(file string) bool {
	return slices.ContainsFunc(t.order, func(id launch.Task) bool {
		return slices.ContainsFunc(t.starts[id], func(s start) bool { return slices.Contains(s.admitted, file) })
	})
}

// lostAt returns a start that lacks a restraint which it had, or which the start that it replaces had.
// With isSameTask unset, only the same program counts. To start nothing at all takes no right.
func lostAt(r restraint, before, now []start, isSameTask bool) (lacking start, isLost bool) {
	restrained := map[string]bool{}
	free := map[string]int{}
	for _, s := range before {
		if slices.Contains(s.restraints, r) && (r.kind != permissionModel || !s.allowsAll) {
			restrained[s.program] = true
		} else {
			free[s.program]++
		}
	}
	gone := maps.Clone(restrained)
	for _, s := range now {
		if slices.Contains(s.restraints, r) {
			delete(gone, s.program)
		}
	}
	for _, s := range now {
		switch {
		case slices.Contains(s.restraints, r):
		case free[s.program] > 0:
			free[s.program]--
		case restrained[s.program], isSameTask && len(gone) > 0:
			return s, true
		}
	}
	return start{}, false
}

func restraintsOf(starts []start) (all []restraint) {
	for _, s := range starts {
		for _, r := range s.restraints {
			if !slices.Contains(all, r) {
				all = append(all, r)
			}
		}
	}
	return all
}

// enforcing returns the tasks that start something under a restraint.
func (t *tasks) enforcing() []launch.Task {
	return slices.DeleteFunc(slices.Clone(t.order), func(id launch.Task) bool { return restraintsOf(t.starts[id]) == nil })
}

// successors returns what a task of the base starts now. If it is gone, any new task may be its new name.
func (t *tasks) successors(id launch.Task, before *tasks) (starts []start) {
	if t.starts[id] != nil {
		return t.starts[id]
	}
	for _, other := range t.order {
		if before.starts[other] == nil {
			starts = append(starts, t.starts[other]...)
		}
	}
	return starts
}

// unread returns the place at which a task's file can no longer be parsed, if that hides the task.
func (t *tasks) unread(id launch.Task, before *tasks) (start, bool) {
	f := t.files[id.File]
	if t.starts[id] != nil || f == nil || len(f.Doubts) <= len(before.files[id.File].Doubts) {
		return start{}, false
	}
	isNew := func(d doubt.Doubt) bool { return !slices.Contains(before.files[id.File].Doubts, d) }
	return start{task: id, at: f.Doubts[max(slices.IndexFunc(f.Doubts, isNew), 0)].At}, true
}

func dropped(s start, r restraint) (result change.Result) {
	subject := change.CommandSubject(s.task.File, s.task.Name)
	w := change.Widening{Kind: kind.Unenforced, Subject: subject, Path: s.task.File, At: s.at}
	need := change.Requirement{Action: access.Update, Resource: access.ResourceManifest, Subject: subject, Path: w.Path, At: s.at, File: w.Path}
	switch r.kind {
	case permissionModel:
		w.Verb = "no longer runs under a permission model"
		need.Resource = access.ResourcePermission
	case policy:
		w.Verb = "no longer enforces " + text.Quote(r.file)
	case policyPin:
		w.Verb = "no longer checks its manifest with --policy-integrity"
	case verification:
		w.Verb = "no longer compares its files with --verify"
	case filePin:
		w.Verb = "now lets " + text.Quote(r.file) + " load with no pin"
	}
	need.Fields = []change.Field{{Names: []string{"it " + w.Verb}, Opens: true}}
	result.Widen(w)
	result.Require(need)
	return result
}
