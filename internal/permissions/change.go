package permissions

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Record returns the set after the answer to a request, which is the entry to add. Only a permission at
// Prompt can be answered: for any other it returns s. It is an error if no set of Deno's could hold the
// answer.
func (s *Set) Record(entry Entry) (*Set, error) {
	d, answer := entry.Descriptor, entry.Side
	if s.Query(d).State != Prompt {
		return s, nil
	}
	next := &Set{Entries: slices.Clone(s.Written())}
	switch {
	case d.Value == "":
		next.Entries = slices.DeleteFunc(next.Entries, func(e Entry) bool { return e.Kind == d.Kind && e.Side == answer })
	case d.Kind == Import && answer == Allow && !s.Has(Import, Allow):
		next.Entries = append(next.Entries, defaultImports()...) // a list would replace them
	}
	next.Entries = append(next.Entries, entry)
	if next.Query(d).State == Prompt {
		return nil, fmt.Errorf("cannot deny all of %s, as Deno drops that denial where a program may run by its path: deny single paths", d)
	}
	if lifted := Beyond(s, next); answer == Deny && len(lifted) > 0 {
		return nil, fmt.Errorf("cannot deny all of %s, as that would replace the list that denies %s: deny single values", d, lifted[0].Descriptor)
	}
	return next, nil
}

// Spelling returns an entry's value for a set that lies in dir, in a form that holds in any checkout.
func (e Entry) Spelling(dir string) string {
	value := e.ValueFrom(dir)
	if rel, err := filepath.Rel(dir, filepath.FromSlash(value)); err == nil && e.IsRelative && e.IsPath() && strings.HasPrefix(rel, "..") {
		return e.Kind.asPath(filepath.ToSlash(rel))
	}
	return value
}

// Revoke returns the set without the grants that are stronger than d or equal to it, and those
// grants. It never cuts a hole in one. A whole kind takes all of its grants along, as in Deno, and a
// program's name the paths that it may mean. Denials stay.
func (s *Set) Revoke(d Descriptor) (next *Set, removed []Entry) {
	goes := func(e Entry) bool {
		return e.Kind == d.Kind && e.Side == Allow &&
			(d.Value == "" || e.Covers(d) || (d.IsProgramName() && e.IsPath() && namesProgram(d.Value, e.Value)))
	}
	next = &Set{}
	sift := func(entries []Entry) {
		for _, e := range entries {
			if !goes(e) {
				next.Entries = append(next.Entries, e)
			} else if !slices.ContainsFunc(removed, func(r Entry) bool { return r.Descriptor == e.Descriptor }) {
				removed = append(removed, e)
			}
		}
	}
	sift(s.Written())
	if d.Kind == Import && d.IsFree() && !next.Has(Import, Allow) {
		sift(defaultImports()) // only a list of the others takes a default host away
	}
	if !next.Has(Import, Allow) { // the defaults are in force, so they did not go
		removed = slices.DeleteFunc(removed, func(e Entry) bool { return e.Kind == Import && e.IsFree() })
	}
	return next, removed
}
