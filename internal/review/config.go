package review

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// GuardRule is the id of the rule that reports what the guard refuses.
const GuardRule = "forbidden-change"

// A configChange compares the two configurations.
type configChange struct {
	*comparison
	path        string
	before, now settings
	fields      []Field
}

// settings are a configuration as it is written. root is nil if there is no file.
type settings struct {
	root    *jsontree.Value
	locator *text.Locator
}

func readSettings(p *Side) (settings, error) {
	if p.config.Path == "" {
		return settings{}, nil
	}
	v, err := readVersion(p, p.config.Path)
	if err != nil {
		return settings{}, err
	}
	doc, err := jsontree.ParseWithComments(v.src)
	if err != nil {
		return settings{}, fmt.Errorf("%s changed while it was being read: %w", p.config.Path, err)
	}
	return settings{doc.Root, v.locator}, nil
}

// place returns where a member is, or the zero place for an absent one.
func (s settings) place(m *jsontree.Member) text.Place {
	if m == nil || m.Value == nil {
		return text.Place{}
	}
	return s.locator.Place(m.Start, m.End)
}

func (c *comparison) config() error {
	name := cmp.Or(c.head.config.Path, c.base.config.Path)
	if _, inside := c.head.snapshot.Rel(c.head.snapshot.Root, name); name == "" || !inside { // no commit changes one from outside
		return nil
	}
	before, err := readSettings(c.base)
	if err != nil {
		return err
	}
	now, err := readSettings(c.head)
	if err != nil {
		return err
	}
	change := &configChange{comparison: c, path: name, before: before, now: now}
	start := len(c.Widenings)
	change.members(nil, before.root, now.root)
	change.rules()
	change.exceptions()
	change.pins()
	change.trust()
	change.loads()
	change.access()
	if len(change.fields) == 0 {
		return nil
	}
	c.require(Requirement{
		Action: actionOf(before.root != nil, now.root != nil), Resource: access.ResourceConfig,
		Subject: name, Fields: change.fields, Path: name, File: name,
	})
	if len(c.Widenings) == start {
		c.Tally.Other++
	}
	return nil
}

// isConfig reports whether a top-level key belongs to the resource "config". One that has a source of
// its own does not.
func isConfig(key string) bool { return key != "$schema" && key != "permissions" }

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
			c.fields = append(c.fields, Field{Names: below, At: c.now.place(new(news[key]))})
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
	if a == nil || b == nil || a.Kind != b.Kind || a.Text != b.Text || len(a.Members) != len(b.Members) {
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

func (c *configChange) report(kind string, risk Risk, at text.Place, subject, verb string) {
	c.widen(Widening{Kind: kind, Risk: risk, Subject: subject, Verb: verb, Path: c.path, At: at})
}

// weakenRule makes the right to silence the guard no less than the right to rewrite its model.
func (c *configChange) weakenRule(id string, at text.Place) Risk {
	if id != GuardRule {
		return Medium
	}
	c.fields = append(c.fields, Field{Names: []string{"access"}, At: at})
	return High
}

func (c *configChange) rules() {
	order := []string{"off", "note", "warning", "error"}
	for _, id := range slices.Sorted(maps.Keys(c.levels)) {
		before := cmp.Or(c.base.config.Rules[id], c.levels[id])
		now := cmp.Or(c.head.config.Rules[id], c.levels[id])
		if slices.Index(order, now) >= slices.Index(order, before) {
			continue
		}
		at := c.now.place(c.now.root.Get("rules").Member(id))
		risk := c.weakenRule(id, at)
		if before == "error" {
			risk = High
		}
		c.report("rule-lowered", risk, at, "the rule "+id, "is turned down from "+before+" to "+now)
	}
}

func (c *configChange) exceptions() {
	const forever = "∞" // sorts after any date
	lastDay := map[[2]string]string{}
	for _, e := range c.base.config.Exceptions {
		key := [2]string{e.Rule, e.Path.Pattern}
		lastDay[key] = max(lastDay[key], cmp.Or(e.Until, forever))
	}
	for _, e := range c.head.config.Exceptions {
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
		c.report("exception", c.weakenRule(e.Rule, e.At), e.At, "the rule "+e.Rule, verb+": "+text.Quote(e.Reason))
	}
}

func (c *configChange) pins() {
	for _, old := range c.base.config.Pin {
		if !slices.ContainsFunc(c.head.config.Pin, old.IsWithin) {
			c.report("pin-glob-removed", Medium, c.now.place(c.now.root.Member("pin")), text.Quote(old.Pattern), `is no longer listed under "pin"`)
		}
	}
}

func (c *configChange) trust() {
	for _, g := range c.head.config.Trust {
		if !slices.ContainsFunc(c.base.config.Trust, g.IsWithin) {
			c.report("trust", High, g.At, text.Quote(g.Pattern), "is now trusted, so its files may change with no new hash")
		}
	}
}

func (c *configChange) loads() {
	for _, line := range c.head.config.Loads {
		for _, target := range line.Targets {
			if couldLoad(c.base.config.Loads, line, target) {
				continue
			}
			w := Widening{Kind: "loads", Risk: Medium, Subject: line.Loader, Verb: "may now compute a specifier for", Object: text.Quote(target.String()), Path: c.path, At: target.At}
			if js.IsBuiltin(target.Specifier) && js.IsPowerful(js.BuiltinName(target.Specifier)) {
				w.Risk = High
			}
			c.widen(w)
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
	switch before, now := c.base.config.Access, c.head.config.Access; {
	case before == nil: // anyone could do anything
	case now == nil:
		c.report("access", High, text.Place{}, c.path, `no longer has "access", so no change will be guarded`)
	default:
		for _, gain := range now.Gains(before) {
			c.report("access", High, gain.At, "the role "+text.Quote(gain.Role), gain.What)
		}
	}
}
