package permissions

import "slices"

// A Widening is a permission that a change allows and that was not allowed before.
type Widening struct {
	Descriptor
	// At is the grant or the flag, after the change. For a set that was removed, it is where that was.
	At Place
	// Launch is the command that asks for it, or nil for the granted set.
	Launch *Launch
	// Was is Prompt, or Denied if a denial is lifted.
	Was State
	// IsAll is set if it amounts to all permissions or all files.
	IsAll bool
}

// Widenings returns what the granted set allows after a change that it did not before. Either may be
// nil. To remove the set is to allow everything, as nothing is then checked or enforced.
func Widenings(before, after *Set) (widenings []Widening) {
	if before != nil && after == nil {
		after = &Set{}
		for _, kind := range Kinds() {
			after.Entries = append(after.Entries, Entry{Descriptor: Descriptor{Kind: kind}, Side: Allow, At: before.At, All: true})
		}
	}
	for _, x := range Beyond(before, after) {
		if x.Grant.At.Path == "" { // a default of Deno's is back
			x.Grant.At = after.At
		}
		widenings = append(widenings, x.widening(nil))
	}
	return widenings
}

func (x Excess) widening(l *Launch) Widening {
	return Widening{x.Descriptor, x.Grant.At, l, x.Limit.State, x.Descriptor == x.Grant.Descriptor && x.Grant.Escape() != ""}
}

// Widenings returns what the commands ask for that they did not in an earlier survey, which must have
// the same root. A command is compared with those of the same task or script, or where it has no name
// or a new one, with the others of its file that are not still there by name.
func (s *Survey) Widenings(before *Survey) (widenings []Widening) {
	type key struct{ path, name string }
	present, earlier := map[key]bool{}, map[key][]Launch{}
	for _, l := range s.Launches {
		present[key{l.At.Path, l.Name}] = true
	}
	for _, l := range before.Launches {
		k := key{l.At.Path, l.Name}
		if !present[k] {
			k.name = ""
		}
		earlier[k] = append(earlier[k], l)
	}
	for i := range s.Launches {
		l := &s.Launches[i]
		candidates := earlier[key{l.At.Path, l.Name}]
		if candidates == nil {
			candidates = earlier[key{l.At.Path, ""}]
		}
		widenings = append(widenings, l.beyond(candidates)...)
	}
	return widenings
}

// beyond compares a command with the earlier one that comes nearest to it.
func (l *Launch) beyond(candidates []Launch) (least []Widening) {
	for i, old := range append([]Launch{{}}, candidates...) {
		var more []Widening
		for _, x := range old.Set.Missing(l.Set) {
			more = append(more, x.widening(l))
		}
		for _, e := range l.Computed {
			if !old.Set.GrantsAll(e.Kind) && !slices.ContainsFunc(old.Computed, func(o Entry) bool { return o.Descriptor == e.Descriptor }) {
				more = append(more, Widening{Descriptor: e.Descriptor, At: e.At, Launch: l, Was: Prompt})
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
	Kind Kind
	// Existed and Exists say whether the kind had entries before, and has some now.
	Existed, Exists bool
	// At is a new entry, or zero if there is none.
	At Place
}

// Changes compares two sets by kind. Order and spelling do not count.
func Changes(before, after *Set) (changes []Change) {
	only := func(a, b *Set, kind Kind) (entries []Entry, count int) {
		for _, e := range a.written() {
			if e.Kind != kind {
				continue
			}
			if count++; !slices.ContainsFunc(b.written(), func(o Entry) bool { return o.Side == e.Side && o.Descriptor == e.Descriptor }) {
				entries = append(entries, e)
			}
		}
		return entries, count
	}
	for _, kind := range Kinds() {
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
