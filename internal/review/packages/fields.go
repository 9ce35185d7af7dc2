package packages

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A fieldChange is a field that came, went or has another value, and that nothing explains.
type fieldChange struct {
	name, value string
	// verb is set for a field that has a model, and says why it should not have changed.
	verb string
	// entry is nil for a field outside the entries.
	entry *lockfile.Package
	at    text.Place
}

type fieldChanges []fieldChange

func (all *fieldChanges) add(c fieldChange) { *all = append(*all, c) }

// addDifferences adds the fields that only one list has. One that went counts only if mayGo is false.
func (all *fieldChanges) addDifferences(before, now []*lockfile.Field, entry *lockfile.Package, mayGo bool) {
	if len(before)+len(now) == 0 {
		return
	}
	had, has := map[[2]string]bool{}, map[string]bool{}
	for _, f := range before {
		had[[2]string{f.Name, f.Value}] = true
	}
	for _, f := range now {
		has[f.Name] = true
		if !had[[2]string{f.Name, f.Value}] {
			all.add(fieldChange{name: f.Name, value: f.Value, entry: entry, at: f.At})
		}
	}
	for _, f := range before {
		if !has[f.Name] && !mayGo {
			all.add(fieldChange{name: f.Name, entry: entry})
		}
	}
}

func (g *graphChange) compareUnknownFields() {
	before, now := g.before.Lockfile, g.now.Lockfile
	g.fields.addDifferences(before.Unknown, now.Unknown, nil, !g.isSameFormat)
	for _, p := range now.Packages {
		var had []*lockfile.Field
		copies := g.olds[p.ID()]
		for _, old := range copies[:min(len(copies), maxCopies)] {
			had = append(had, old.Unknown...)
		}
		if baseline := g.changes[p.ID()].Baseline; len(copies) == 0 && baseline != nil {
			had = baseline.Unknown
		}
		g.fields.addDifferences(had, p.Unknown, p, len(copies) != 1 || !g.isSameFormat)
	}
	// Bun copies this list from package.json, where a change has a line of its own.
	trusted := collect.Set(slices.Concat(before.Settings.Trusted, rcfile.Setting{Value: g.now.Settings.Value(rcfile.TrustedScripts)}.Items()))
	for _, name := range now.Settings.Trusted {
		if !trusted[name] {
			g.fields.add(fieldChange{name: rcfile.TrustedScripts, value: name})
		}
	}
}

// reportFields gives each field one line, however many entries have it.
func (g *graphChange) reportFields() {
	for _, same := range collect.GroupBy(g.fields, func(c fieldChange) string { return c.name }) {
		first := same[0]
		w := change.Widening{
			Kind: kind.Unexplained, At: first.at,
			Subject: text.Quote(first.name) + " in " + g.now.Lockfile.Path, Verb: cmp.Or(first.verb, "changed, and lockguard has no model for it"),
		}
		var entries, values []string
		for _, c := range same {
			if c.entry != nil {
				entries = append(entries, c.entry.ID())
				c.value = fmt.Sprint(c.entry.ID(), " ", c.value)
			}
			values = append(values, c.value)
		}
		_, w.Content = listed(values)
		if len(entries) > 0 {
			w.Verb += ":"
			w.Object, _ = listed(entries)
		}
		isOfOther := func(c fieldChange) bool { return c.entry == nil || c.entry.Name != first.entry.Name }
		if !slices.ContainsFunc(same, isOfOther) {
			w.Package = first.entry.Name
		}
		g.report(w)
	}
}
