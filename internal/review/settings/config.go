// Package settings compares the files that set lockguard up: lockguard.json, .lockguardignore and CODEOWNERS.
package settings

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// GuardRule is the id of the rule that reports what the guard refuses.
const GuardRule = "forbidden-change"

// A configChange compares the two configurations.
type configChange struct {
	base, head  *config.Config
	path        string
	before, now document

	fields []change.Field
	result change.Result
}

// A document is a configuration as it is written. root is nil if there is no file.
type document struct {
	root    *jsontree.Value
	locator *text.Locator
}

func readDocument(p *change.Side) (document, error) {
	if p.Config.Path == "" {
		return document{}, nil
	}
	v, err := p.Read(p.Config.Path)
	if err != nil {
		return document{}, err
	}
	doc, err := jsontree.ParseWithComments(v.Src)
	if err != nil {
		return document{}, fmt.Errorf("%s changed while it was being read: %w", p.Config.Path, err)
	}
	return document{doc.Root, v.Locator}, nil
}

// place returns where a member is, or the zero place for an absent one.
func (s document) place(m *jsontree.Member) text.Place {
	if m == nil || m.Value == nil {
		return text.Place{}
	}
	return s.locator.Place(m.Start, m.End)
}

// CompareConfig compares the two configurations. levels gives the default level of each rule.
func CompareConfig(base, head *change.Side, levels map[string]string) (result change.Result, err error) {
	name := cmp.Or(head.Config.Path, base.Config.Path)
	if _, inside := head.Snapshot.Rel(head.Snapshot.Root, name); name == "" || !inside { // no commit changes one from outside
		return result, nil
	}
	before, err := readDocument(base)
	if err != nil {
		return result, err
	}
	now, err := readDocument(head)
	if err != nil {
		return result, err
	}
	c := &configChange{base: base.Config, head: head.Config, path: name, before: before, now: now}
	c.members(nil, before.root, now.root)
	c.rules(levels)
	c.exceptions()
	c.pins()
	c.trust()
	c.loads()
	c.access()
	if err := c.minimumAge(base, head); err != nil {
		return result, err
	}
	result = c.result
	if len(c.fields) == 0 {
		return result, nil
	}
	result.Require(change.Requirement{
		Action: change.ActionOf(before.root != nil, now.root != nil), Resource: access.ResourceConfig,
		Subject: name, Fields: c.fields, Path: name, File: name,
	})
	if len(result.Widenings) == 0 {
		result.Tally.Other++
	}
	return result, nil
}

// isConfig reports whether a top-level key belongs to the resource "config". One that has a source of
// its own does not.
func isConfig(key string) bool {
	return key != "$schema" && key != "permissions" && key != config.AcceptedKey
}

// members adds a field for each value that differs. An array is one value.
func (c *configChange) members(names []string, before, now *jsontree.Value) {
	olds := before.ByName()
	news := now.ByName()
	for _, key := range keysOf(now, before) {
		if len(names) == 0 && !isConfig(key) {
			continue
		}
		old := olds[key].Value
		value := news[key].Value
		below := append(slices.Clip(names), key)
		c.members(below, old, value)
		if old.Is(jsontree.Object) && value.Is(jsontree.Object) {
			continue
		}
		if (isLeaf(old) || isLeaf(value)) && !sameValue(old, value) {
			c.fields = append(c.fields, change.Field{Names: below, At: c.now.place(new(news[key]))})
		}
	}
}

func isLeaf(v *jsontree.Value) bool {
	return v != nil && (v.Kind != jsontree.Object || len(v.Members) == 0)
}

// keysOf returns the keys of those values that are objects, each once, in the order written.
func keysOf(values ...*jsontree.Value) (keys []string) {
	seen := map[string]bool{}
	for _, v := range values {
		for i := 0; v.Is(jsontree.Object) && i < len(v.Members); i++ {
			if key := v.Members[i].Name; !seen[key] {
				seen[key] = true
				keys = append(keys, key)
			}
		}
	}
	return keys
}

func sameValue(a, b *jsontree.Value) bool {
	if a == nil || b == nil {
		return false
	}
	if a.Kind != b.Kind || a.Text != b.Text || len(a.Members) != len(b.Members) {
		return false
	}
	byName := b.ByName()
	for i, m := range a.Members {
		other := b.Members[i]
		if a.Is(jsontree.Object) {
			other = byName[m.Name]
		}
		if !sameValue(m.Value, other.Value) {
			return false
		}
	}
	return true
}

func (c *configChange) report(k kind.Kind, at text.Place, subject, verb string) {
	c.result.Widen(change.Widening{Kind: k, Subject: subject, Verb: verb, Path: c.path, At: at})
}

func (c *configChange) reportGlob(k kind.Kind, at text.Place, g config.Glob, verb string) {
	c.result.Widen(change.Widening{Kind: k, Subject: text.Quote(g.Pattern), Verb: verb, Content: g.Pattern, Path: c.path, At: at})
}

// weakenRule makes the right to silence the guard no less than the right to rewrite its model. It returns
// the risk of that, and none for any other rule.
func (c *configChange) weakenRule(id string, at text.Place) kind.Risk {
	if id != GuardRule {
		return ""
	}
	c.fields = append(c.fields, change.Field{Names: []string{"access"}, At: at})
	return kind.High
}

func (c *configChange) rules(levels map[string]string) {
	order := []string{"off", "note", "warning", "error"}
	for _, id := range slices.Sorted(maps.Keys(levels)) {
		before := cmp.Or(c.base.Rules[id], levels[id])
		now := cmp.Or(c.head.Rules[id], levels[id])
		if slices.Index(order, now) >= slices.Index(order, before) {
			continue
		}
		at := c.now.place(c.now.root.Get("rules").Member(id))
		risk := c.weakenRule(id, at)
		if before == "error" {
			risk = kind.High
		}
		c.result.Widen(change.Widening{
			Kind: kind.RuleLowered, Risk: risk, Subject: "the rule " + id, Verb: "is turned down from " + before + " to " + now, Path: c.path, At: at,
		})
	}
}

func (c *configChange) exceptions() {
	const forever = "∞" // sorts after any date
	lastDay := map[[2]string]string{}
	for _, e := range c.base.Exceptions {
		key := [2]string{e.Rule, e.Path.Pattern}
		lastDay[key] = max(lastDay[key], cmp.Or(e.Until, forever))
	}
	for _, e := range c.head.Exceptions {
		before := lastDay[[2]string{e.Rule, e.Path.Pattern}]
		until := cmp.Or(e.Until, forever)
		if until <= max(before, lastDay[[2]string{e.Rule, "**"}]) {
			continue
		}
		verb := "has a new exception for "
		if before != "" {
			verb = "has a longer exception for "
		}
		verb += text.Quote(e.Path.Pattern)
		if e.Until != "" {
			verb += " until " + e.Until
		}
		c.result.Widen(change.Widening{
			Kind: kind.Exception, Risk: c.weakenRule(e.Rule, e.At), Subject: "the rule " + e.Rule, Verb: verb + ": " + text.Quote(e.Reason), Path: c.path, At: e.At,
			Content: e.Path.Pattern,
		})
	}
}

func (c *configChange) pins() {
	for _, old := range c.base.Pin {
		if !slices.ContainsFunc(c.head.Pin, old.IsWithin) {
			c.reportGlob(kind.PinGlobRemoved, c.now.place(c.now.root.Member("pin")), old, `is no longer listed under "pin"`)
		}
	}
}

func (c *configChange) trust() {
	for _, g := range c.head.Trust {
		if !slices.ContainsFunc(c.base.Trust, g.IsWithin) {
			c.reportGlob(kind.Trust, g.At, g, "is now trusted, so its files may change with no new hash")
		}
	}
	for _, g := range c.head.Output {
		if !c.base.IsOutput(g.Pattern) {
			c.report(kind.Trust, g.At, text.Quote(g.Pattern), "is now build output, so any file in it may run with no hash")
		}
	}
}

func (c *configChange) loads() {
	for _, line := range c.head.Loads {
		for _, target := range line.Targets {
			if couldLoad(c.base.Loads, line, target) {
				continue
			}
			w := change.Widening{Kind: kind.Loads, Subject: line.Loader, Verb: "may now compute a specifier for", Object: text.Quote(target.String()), Path: c.path, At: target.At}
			w.Content = target.String()
			if js.IsBuiltin(target.Specifier) && js.IsPowerful(js.BuiltinName(target.Specifier)) {
				w.Risk = kind.High
			}
			c.result.Widen(w)
		}
	}
}

// couldLoad reports whether some lines of "loads" gave a line's loader all of a target.
func couldLoad(lines []config.Loads, line config.Loads, target config.Target) bool {
	covers := func(old config.Target) bool {
		return old.Specifier == target.Specifier && (target.Specifier != "" || target.Files.IsWithin(old.Files))
	}
	return slices.ContainsFunc(lines, func(old config.Loads) bool {
		return old.Loader == line.Loader && slices.ContainsFunc(old.Targets, covers)
	})
}

func (c *configChange) access() {
	switch before, now := c.base.Access, c.head.Access; {
	case before == nil: // anyone could do anything
	case now == nil:
		c.report(kind.Access, text.Place{}, c.path, `no longer has "access", so no change will be guarded`)
	default:
		for _, gain := range now.Gains(before) {
			c.report(kind.Access, gain.At, "the role "+text.Quote(gain.Role), gain.What)
		}
	}
}
