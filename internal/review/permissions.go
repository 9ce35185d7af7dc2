package review

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// grantedSet compares "permissions" in the two configurations.
func (c *comparison) grantedSet() error {
	root, name := c.head.Snapshot.Root, cmp.Or(c.head.Config.Path, c.base.Config.Path)
	before, now := c.base.Config.Permissions(root), c.head.Config.Permissions(root)
	c.HasSubject = c.HasSubject || before != nil || now != nil
	if before != nil && now == nil {
		c.widen(Widening{Kind: "permission", Risk: High, Subject: name, Verb: `no longer has "permissions", so none is checked or enforced`, Path: name})
		c.requireKind(access.Delete, name, name, Field{Names: []string{"*"}, Opens: true})
		return nil
	}
	widenings := permissions.Widenings(before, now)
	for _, w := range widenings {
		verb := map[permissions.State]string{permissions.Prompt: "now grants", permissions.Denied: "no longer denies"}[w.Was]
		c.widenPermission(w, name, verb)
	}
	for _, change := range permissions.Changes(before, now) {
		widens := slices.ContainsFunc(widenings, func(w permissions.Widening) bool { return w.Kind == change.Kind })
		if !widens {
			c.Tally.Other++
		}
		c.requireKind(actionOf(change.Existed, change.Exists || widens), name, name, Field{Names: []string{string(change.Kind)}, At: change.At.Place})
	}
	return nil
}

// launchCommands compares what the commands ask for. To ask for less takes no right.
func (c *comparison) launchCommands() error {
	root := c.head.Snapshot.Root
	before, baseErr := permissions.Find(c.base.Snapshot, c.base.IsSearched, root)
	now, err := permissions.Find(c.head.Snapshot, c.head.IsSearched, root)
	if err := cmp.Or(baseErr, err); err != nil {
		return err
	}
	c.HasSubject = c.HasSubject || len(before.Launches)+len(now.Launches) > 0
	action := func(file string) access.Action {
		return actionOf(slices.ContainsFunc(before.Launches, func(l permissions.Launch) bool { return l.At.Path == file }), true)
	}
	for _, w := range now.Widenings(before) {
		subject := "a command in " + w.At.Path
		if w.Launch.Name != "" {
			subject = text.Quote(w.Launch.Name) + " in " + w.At.Path
		}
		c.widenPermission(w, subject, "now asks for")
		c.requireKind(action(w.At.Path), subject, w.At.Path, Field{Names: []string{string(w.Kind)}, At: w.At.Place})
	}
	for _, f := range now.Faults {
		if !slices.ContainsFunc(before.Faults, func(old permissions.Fault) bool { return old.At.Path == f.At.Path && old.Message == f.Message }) {
			subject := "a command in " + f.At.Path
			c.widen(Widening{Kind: "permission", Risk: Medium, Subject: subject, Verb: "cannot be checked: " + f.Message, Path: f.At.Path, At: f.At.Place})
			c.requireKind(action(f.At.Path), subject, f.At.Path, Field{Names: []string{"*"}, Opens: true, At: f.At.Place})
		}
	}
	return nil
}

func (c *comparison) widenPermission(w permissions.Widening, subject, verb string) {
	risk := Medium
	if w.IsAll || w.Kind == permissions.Run || w.Kind == permissions.FFI {
		risk = High
	}
	c.widen(Widening{Kind: "permission", Risk: risk, Subject: subject, Verb: verb, Object: w.From(c.head.Snapshot.Root), Path: w.At.Path, At: w.At.Place})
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
