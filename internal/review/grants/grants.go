// Package grants compares the permissions of two sides: those that are granted, and those that commands ask for.
package grants

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/compare"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// CompareSets compares "permissions" in the two configurations.
func CompareSets(base, head *change.Side) (result change.Result, err error) {
	root := head.Snapshot.Root
	name := cmp.Or(head.Config.Path, base.Config.Path)
	before := base.Config.Permissions(root)
	now := head.Config.Permissions(root)
	if before != nil && now == nil {
		result.Widen(change.Widening{Kind: kind.Permission, Risk: kind.High, Subject: name, Verb: `no longer has "permissions", so none is checked or enforced`, Path: name})
		requireKind(&result, access.Delete, name, name, change.Field{Names: []string{"*"}, Opens: true})
		return result, nil
	}
	widenings := compare.Sets(before, now)
	for _, w := range widenings {
		verb := "now grants"
		if w.Was == permissions.Denied {
			verb = "no longer denies"
		}
		result.Widen(widening(w, name, verb, root))
	}
	for _, edit := range compare.Changes(before, now) {
		widens := slices.ContainsFunc(widenings, func(w compare.Widening) bool { return w.Kind == edit.Kind })
		if !widens {
			result.Tally.Other++
		}
		requireKind(&result, change.ActionOf(edit.Existed, edit.Exists || widens), name, name, change.Field{Names: []string{string(edit.Kind)}, At: edit.At.Place})
	}
	return result, nil
}

// CompareLaunches compares what the commands ask for. To ask for less takes no right.
func CompareLaunches(base, head *change.Side) (result change.Result, err error) {
	root := head.Snapshot.Root
	before, err := base.Sources.Launches(root)
	if err != nil {
		return result, err
	}
	now, err := head.Sources.Launches(root)
	if err != nil {
		return result, err
	}
	action := func(file string) access.Action {
		return change.ActionOf(slices.ContainsFunc(before.Items, func(l survey.Launch) bool { return l.At.Path == file }), true)
	}
	for _, w := range compare.Commands(before.Items, now.Items) {
		subject := change.CommandSubject(w.At.Path, w.Launch.Name)
		result.Widen(widening(w, subject, "now asks for", root))
		requireKind(&result, action(w.At.Path), subject, w.At.Path, change.Field{Names: []string{string(w.Kind)}, At: w.At.Place})
	}
	for _, f := range now.Unread {
		if !slices.ContainsFunc(before.Unread, func(old doubt.Doubt) bool { return old.Path == f.Path && old.Why == f.Why }) {
			subject := change.CommandSubject(f.Path, "")
			result.Widen(change.Widening{Kind: kind.Permission, Subject: subject, Verb: "cannot be checked: " + f.Why, Path: f.Path, At: f.At})
			requireKind(&result, action(f.Path), subject, f.Path, change.Field{Names: []string{"*"}, Opens: true, At: f.At})
		}
	}
	return result, nil
}

func widening(w compare.Widening, subject, verb, root string) change.Widening {
	var risk kind.Risk
	if w.IsAll || w.Kind == permissions.Run || w.Kind == permissions.FFI {
		risk = kind.High
	}
	return change.Widening{Kind: kind.Permission, Risk: risk, Subject: subject, Verb: verb, Object: w.From(root), Path: w.At.Path, At: w.At.Place}
}

// requireKind adds to the last requirement where that is for the same change.
func requireKind(result *change.Result, action access.Action, subject, file string, f change.Field) {
	if n := len(result.Requirements); n > 0 {
		if last := &result.Requirements[n-1]; last.Resource == access.ResourcePermission && last.Action == action && last.Subject == subject {
			if !slices.ContainsFunc(last.Fields, func(other change.Field) bool { return other.String() == f.String() }) {
				last.Fields = append(last.Fields, f)
			}
			return
		}
	}
	result.Require(change.Requirement{Action: action, Resource: access.ResourcePermission, Subject: subject, Fields: []change.Field{f}, Path: file, File: file})
}
