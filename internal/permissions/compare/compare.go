// Package compare says what a change to a granted set, or to the launch commands, newly allows.
package compare

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
)

// A Widening is a permission that a change allows and that was not allowed before.
type Widening struct {
	permissions.Descriptor
	// At is the grant or the flag, after the change. For a set that was removed, it is where that was.
	At permissions.Place
	// Launch is the command that asks for it, or nil for the granted set.
	Launch *survey.Launch
	// Was is Prompt, or Denied if a denial is lifted.
	Was permissions.State
	// IsAll is set if it amounts to all permissions or all files.
	IsAll bool
}

// Sets returns what the granted set allows after a change that it did not before. Either may be
// nil. To remove the set is to allow everything, as nothing is then checked or enforced.
func Sets(before, after *permissions.Set) (widenings []Widening) {
	if before != nil && after == nil {
		after = &permissions.Set{}
		for _, kind := range permissions.Kinds() {
			after.Entries = append(after.Entries, permissions.Entry{Descriptor: permissions.Descriptor{Kind: kind}, Side: permissions.Allow, At: before.At, All: true})
		}
	}
	for _, x := range permissions.Beyond(before, after) {
		if x.Grant.At.Path == "" { // a default of Deno's is back
			x.Grant.At = after.At
		}
		widenings = append(widenings, widening(x, nil))
	}
	return widenings
}

func widening(x permissions.Excess, l *survey.Launch) Widening {
	return Widening{x.Descriptor, x.Grant.At, l, x.Limit.State, x.Descriptor == x.Grant.Descriptor && x.Grant.Escape() != ""}
}

// Commands returns what the commands ask for that they did not in an earlier survey, which must have
// the same root. A command is compared with those of the same task or script, or where it has no name
// or a new one, with the others of its file that are not still there by name.
func Commands(before, after []survey.Launch) (widenings []Widening) {
	type key struct{ path, name string }
	present := map[key]bool{}
	earlier := map[key][]survey.Launch{}
	for _, l := range after {
		present[key{l.At.Path, l.Name}] = true
	}
	for _, l := range before {
		k := key{l.At.Path, l.Name}
		if !present[k] {
			k.name = ""
		}
		earlier[k] = append(earlier[k], l)
	}
	for i := range after {
		l := &after[i]
		candidates := earlier[key{l.At.Path, l.Name}]
		if candidates == nil {
			candidates = earlier[key{l.At.Path, ""}]
		}
		widenings = append(widenings, beyond(l, candidates)...)
	}
	return widenings
}

// beyond compares a command with the earlier one that comes nearest to it.
func beyond(l *survey.Launch, candidates []survey.Launch) (least []Widening) {
	for i, old := range append([]survey.Launch{{}}, candidates...) {
		var more []Widening
		for _, x := range old.Set.Missing(l.Set) {
			more = append(more, widening(x, l))
		}
		for _, e := range l.Computed {
			if !old.Set.GrantsAll(e.Kind) && !slices.ContainsFunc(old.Computed, func(o permissions.Entry) bool { return o.Descriptor == e.Descriptor }) {
				more = append(more, Widening{Descriptor: e.Descriptor, At: e.At, Launch: l, Was: permissions.Prompt})
			}
		}
		if i == 0 || len(more) < len(least) {
			least = more
		}
		if len(least) == 0 {
			break
		}
	}
	return least
}

// A Change says that the entries of one kind differ between two sets, in whatever direction.
type Change struct {
	Kind permissions.Kind
	// Existed and Exists say whether the kind had entries before, and has some now.
	Existed, Exists bool
	// At is a new entry, or zero if there is none.
	At permissions.Place
}

// Changes compares two sets by kind. Order and spelling do not count.
func Changes(before, after *permissions.Set) (changes []Change) {
	only := func(a, b *permissions.Set, kind permissions.Kind) (entries []permissions.Entry, count int) {
		for _, e := range a.Written() {
			if e.Kind != kind {
				continue
			}
			count++
			if !slices.ContainsFunc(b.Written(), func(o permissions.Entry) bool { return o.Side == e.Side && o.Descriptor == e.Descriptor }) {
				entries = append(entries, e)
			}
		}
		return entries, count
	}
	for _, kind := range permissions.Kinds() {
		removed, had := only(before, after, kind)
		added, has := only(after, before, kind)
		switch {
		case len(added) > 0:
			changes = append(changes, Change{kind, had > 0, true, added[0].At})
		case len(removed) > 0:
			changes = append(changes, Change{Kind: kind, Existed: true, Exists: has > 0})
		}
	}
	return changes
}
