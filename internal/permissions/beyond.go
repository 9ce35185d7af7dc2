package permissions

import "slices"

// An Excess is a permission that one set grants and another does not.
type Excess struct {
	Descriptor
	// Grant is the entry of the wider set that allows it. It has no place if it is a default of Deno's.
	Grant Entry
	// Limit is its status in the narrower set: Prompt, or Denied and by what.
	Limit Status
}

// Beyond returns what wide grants and narrow does not, by kind and then in the order written. That is
// a new or stronger grant, or a part of an old one that is no longer denied. The result is empty
// exactly if narrow grants all that wide does, Deno's implied denial of writing to programs aside.
func Beyond(narrow, wide *Set) (excesses []Excess) {
	for _, kind := range Kinds() {
		limits := narrow.entriesInForce(kind)
		grants := wide.entriesInForce(kind)
		first := len(excesses)
		for _, d := range witnesses(kind, grants, narrow) {
			granted := grants.query(d)
			limit := limits.query(d)
			if kind == Run && limit.State == Denied && limit.By.Descriptor == d && grants.query(Descriptor{Kind: Run}).State == Granted {
				granted = grants.sameForm(d).query(d)
			}
			isKnown := func(x Excess) bool { return x.Grant == *granted.By && x.Covers(d) }
			if granted.State == Granted && limit.State != Granted && !slices.ContainsFunc(excesses[first:], isKnown) {
				excesses = append(excesses, Excess{d, *granted.By, limit})
			}
		}
	}
	return excesses
}

// sameForm drops the denials of programs by name if d is a path, and the reverse. One of either form
// stands for many programs, so it cannot take the place of one of the other.
func (v inForce) sameForm(d Descriptor) inForce {
	return slices.DeleteFunc(slices.Clone(v), func(e Entry) bool { return e.Side != Allow && e.IsPath() != d.IsPath() })
}

// witnesses returns one descriptor for each region in which two sets can differ.
func witnesses(kind Kind, wide inForce, narrow *Set) (all []Descriptor) {
	entries := slices.Clone(wide)
	for _, e := range narrow.Written() {
		if e.Kind == kind && e.Side != Allow {
			entries = append(entries, e)
		}
	}
	seen := map[Descriptor]bool{}
	add := func(d Descriptor) {
		if !seen[d] {
			seen[d] = true
			all = append(all, d)
		}
	}
	for _, e := range entries {
		add(e.Descriptor)
	}
	// Hosts alone can overlap with neither covering the other: *.a.test:443 and b.a.test.
	for _, ranged := range entries {
		if !ranged.host.isRange || ranged.host.port == "" {
			continue
		}
		for _, e := range entries {
			h := e.host
			h.port = ranged.host.port
			if e.Value != "" && e.host.port == "" && e.Side != ranged.Side && ranged.host.covers(h) {
				add(Descriptor{kind, h.String(), h})
			}
		}
	}
	return all
}

// Missing returns what a command with the given set asks for and s does not grant. What Deno grants
// with no flag does not count.
func (s *Set) Missing(asked *Set) []Excess {
	return slices.DeleteFunc(Beyond(s, asked), Excess.IsFree)
}
