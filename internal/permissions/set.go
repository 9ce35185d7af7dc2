package permissions

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A State is the answer to a query.
type State string

// The states.
const (
	Granted State = "granted"
	Prompt  State = "prompt"
	Denied  State = "denied"
)

// A Side is what an entry does with its permission.
type Side string

// The sides. Ignore is a denial that Deno hides from the program.
const (
	Allow  Side = "allow"
	Deny   Side = "deny"
	Ignore Side = "ignore"
)

// A Place is a stretch of a file of the repository.
type Place struct {
	Path string
	text.Place
}

// An Entry allows or denies one permission.
type Entry struct {
	Descriptor
	Side Side
	// At is the flag or the value that makes it. It is zero if that is in no file.
	At Place
	// Source is the value in a named set, where At only names that set. Otherwise it is zero.
	Source Place
	// All marks the entries that -A or "all" stands for.
	All bool
	// IsRelative is set if its value was not written as an absolute path.
	IsRelative bool
}

// A Set is the permissions of a process. A nil *Set answers as an empty one, and means that none is
// configured.
type Set struct {
	// Entries are in the order written.
	Entries []Entry
	// At is where the set is written, if it is.
	At Place
}

// MaxEntries bounds a set, as comparing two takes more than linear time.
const MaxEntries = 1000

// Written returns the entries. s may be nil.
func (s *Set) Written() []Entry {
	if s == nil {
		return nil
	}
	return s.Entries
}

// Has reports whether any entry is of a kind and on a side.
func (s *Set) Has(kind Kind, side Side) bool {
	return slices.ContainsFunc(s.Written(), func(e Entry) bool { return e.Kind == kind && e.Side == side })
}

// defaultImports are what Deno allows unless another list is given.
func defaultImports() (entries []Entry) {
	for name := range strings.FieldsSeq("deno.land jsr.io esm.sh raw.esm.sh cdn.jsdelivr.net raw.githubusercontent.com gist.githubusercontent.com") {
		h := host{name: name, port: "443"}
		entries = append(entries, Entry{Descriptor: Descriptor{Import, h.String(), h}, Side: Allow})
	}
	return entries
}

// IsFree reports whether Deno grants d with no flag.
func (d Descriptor) IsFree() bool {
	return d.Kind == HRTime || (d.Kind == Import && (*Set)(nil).Query(d).State == Granted)
}

// An inForce list holds the entries that are in force for one kind.
type inForce []Entry

func (s *Set) entriesInForce(kind Kind) (v inForce) {
	var programs inForce
	for _, e := range s.Written() {
		switch {
		case e.Kind == kind:
			v = append(v, e)
		case kind == Write && e.Kind == Run && e.Side == Allow && e.IsPath():
			e.Kind, e.Side = Write, Deny // so that a program cannot replace one that it may run
			programs = append(programs, e)
		}
	}
	if kind == Import && !s.Has(Import, Allow) {
		v = append(v, defaultImports()...)
	}
	if len(programs) > 0 {
		v = CancelBare(append(v, programs...))
	}
	return v
}

// CancelBare applies Deno's rule that a list cancels a bare flag on the same side.
func CancelBare(entries []Entry) []Entry {
	listed := map[[2]string]bool{}
	key := func(e Entry) [2]string { return [2]string{string(e.Kind), string(e.Side)} }
	for _, e := range entries {
		listed[key(e)] = listed[key(e)] || e.Value != ""
	}
	return slices.DeleteFunc(entries, func(e Entry) bool { return e.Value == "" && !e.All && listed[key(e)] })
}

// A Status is the state of a permission in a set.
type Status struct {
	State State
	// Partial is set if the permission is granted, and a part of it is denied.
	Partial bool
	// By is the entry that decides. It is nil for Prompt.
	By *Entry
}

// Query returns the status of a permission, as Deno.permissions.query does.
func (s *Set) Query(d Descriptor) Status { return s.entriesInForce(d.Kind).query(d) }

func (v inForce) query(d Descriptor) Status {
	var by *Entry
	partial := false
	for i := range v {
		e := &v[i]
		if e.applies(d) && (by == nil || e.compare(by) < 0) {
			by = e
		}
		partial = partial || (e.Side != Allow && e.Value != "" && (d.Value == "" || d.Kind.isFiles()) && d.Covers(e.Descriptor))
	}
	switch {
	case by == nil:
		return Status{State: Prompt}
	case by.Side != Allow:
		return Status{State: Denied, By: by}
	}
	return Status{Granted, partial, by}
}

// applies is Covers, but that a denial of a program reaches further than a grant.
func (e *Entry) applies(d Descriptor) bool {
	if e.Kind != Run || e.Side == Allow || e.Value == "" || d.Value == "" {
		return e.Covers(d)
	}
	switch {
	case e.IsPath() && d.IsPath():
		return repo.Within(e.Value, d.Value)
	case e.IsPath():
		return namesProgram(d.Value, e.Value)
	case d.IsPath():
		return namesProgram(e.Value, d.Value)
	}
	return e.Value == d.Value
}

// compare orders two entries that apply to one descriptor, the one that decides first.
func (e *Entry) compare(other *Entry) int {
	denialFirst := trueFirst(e.Side != Allow, other.Side != Allow)
	longerFirst := cmp.Compare(len(other.Value), len(e.Value))
	switch {
	case e.Value == "" || other.Value == "":
		return cmp.Or(trueFirst(e.Value != "", other.Value != ""), denialFirst)
	case e.Kind.isFiles():
		return cmp.Or(longerFirst, denialFirst)
	case e.Kind.isHosts():
		return cmp.Or(e.host.compare(other.host), denialFirst)
	case e.Kind == Env:
		return cmp.Or(trueFirst(!strings.HasSuffix(e.Value, "*"), !strings.HasSuffix(other.Value, "*")), longerFirst, denialFirst)
	case e.Kind == Run:
		return cmp.Or(trueFirst(e.IsPath(), other.IsPath()), denialFirst)
	}
	return denialFirst
}

// Grants returns the entries that allow something, without those that the set itself denies.
func (s *Set) Grants() (grants []Entry) {
	byKind := map[Kind]inForce{}
	for _, e := range s.Written() {
		if byKind[e.Kind] == nil {
			byKind[e.Kind] = s.entriesInForce(e.Kind)
		}
		if e.Side == Allow && byKind[e.Kind].query(e.Descriptor).State == Granted {
			grants = append(grants, e)
		}
	}
	return grants
}

// GrantsAll reports whether s grants a whole kind, and denies no part of it.
func (s *Set) GrantsAll(kind Kind) bool {
	return s.Query(Descriptor{Kind: kind}).State == Granted && !s.Has(kind, Deny) && !s.Has(kind, Ignore)
}

// GrantsAny reports whether s grants anything of a kind.
func (s *Set) GrantsAny(kind Kind) bool {
	v := s.entriesInForce(kind)
	return slices.ContainsFunc(v, func(e Entry) bool { return v.query(e.Descriptor).State == Granted })
}
