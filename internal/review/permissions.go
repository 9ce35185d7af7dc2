package review

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/compare"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// grantedSet compares "permissions" in the two configurations.
func (c *comparison) grantedSet() error {
	root := c.head.snapshot.Root
	name := cmp.Or(c.head.config.Path, c.base.config.Path)
	before := c.base.config.Permissions(root)
	now := c.head.config.Permissions(root)
	if before != nil && now == nil {
		c.widen(Widening{Kind: "permission", Risk: High, Subject: name, Verb: `no longer has "permissions", so none is checked or enforced`, Path: name})
		c.requireKind(access.Delete, name, name, Field{Names: []string{"*"}, Opens: true})
		return nil
	}
	widenings := compare.Sets(before, now)
	for _, w := range widenings {
		verb := "now grants"
		if w.Was == permissions.Denied {
			verb = "no longer denies"
		}
		c.widenPermission(w, name, verb)
	}
	for _, change := range compare.Changes(before, now) {
		widens := slices.ContainsFunc(widenings, func(w compare.Widening) bool { return w.Kind == change.Kind })
		if !widens {
			c.Tally.Other++
		}
		c.requireKind(actionOf(change.Existed, change.Exists || widens), name, name, Field{Names: []string{string(change.Kind)}, At: change.At.Place})
	}
	return nil
}

// launchCommands compares what the commands ask for. To ask for less takes no right.
func (c *comparison) launchCommands() error {
	root := c.head.snapshot.Root
	before, err := c.base.sources.Launches(root)
	if err != nil {
		return err
	}
	now, err := c.head.sources.Launches(root)
	if err != nil {
		return err
	}
	action := func(file string) access.Action {
		return actionOf(slices.ContainsFunc(before.Items, func(l survey.Launch) bool { return l.At.Path == file }), true)
	}
	for _, w := range compare.Commands(before.Items, now.Items) {
		subject := commandSubject(w.At.Path, w.Launch.Name)
		c.widenPermission(w, subject, "now asks for")
		c.requireKind(action(w.At.Path), subject, w.At.Path, Field{Names: []string{string(w.Kind)}, At: w.At.Place})
	}
	for _, f := range now.Unread {
		if !slices.ContainsFunc(before.Unread, func(old doubt.Doubt) bool { return old.Path == f.Path && old.Why == f.Why }) {
			subject := commandSubject(f.Path, "")
			c.widen(Widening{Kind: "permission", Risk: Medium, Subject: subject, Verb: "cannot be checked: " + f.Why, Path: f.Path, At: f.At})
			c.requireKind(action(f.Path), subject, f.Path, Field{Names: []string{"*"}, Opens: true, At: f.At})
		}
	}
	return nil
}

// commandSubject names a command by its task, if it has one.
func commandSubject(file, task string) string {
	if task == "" {
		return "a command in " + file
	}
	return text.Quote(task) + " in " + file
}

func (c *comparison) widenPermission(w compare.Widening, subject, verb string) {
	risk := Medium
	if w.IsAll || w.Kind == permissions.Run || w.Kind == permissions.FFI {
		risk = High
	}
	c.widen(Widening{Kind: "permission", Risk: risk, Subject: subject, Verb: verb, Object: w.From(c.head.snapshot.Root), Path: w.At.Path, At: w.At.Place})
}

// requireKind adds to the last requirement where that is for the same change.
func (c *comparison) requireKind(action access.Action, subject, file string, f Field) {
	if n := len(c.Requirements); n > 0 {
		if last := &c.Requirements[n-1]; last.Resource == access.ResourcePermission && last.Action == action && last.Subject == subject {
			if !slices.ContainsFunc(last.Fields, func(other Field) bool { return other.String() == f.String() }) {
				last.Fields = append(last.Fields, f)
			}
			return
		}
	}
	c.require(Requirement{Action: action, Resource: access.ResourcePermission, Subject: subject, Fields: []Field{f}, Path: file, File: file})
}
