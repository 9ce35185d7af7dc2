package permissions

import (
	"cmp"
	"slices"
)

// A LookPath returns the path of a program's name, or "" if there is no such program.
type LookPath func(name string) string

// OnPath returns d with the name of a program replaced by its path, if it has one.
func (d Descriptor) OnPath(look LookPath) Descriptor {
	if d.isProgramName() {
		d.Value = cmp.Or(resolve("", look(d.Value)), d.Value)
	}
	return d
}

// OnPath returns the set that Deno starts with on one machine: it looks up each program that is
// allowed by name, and drops those that it does not find. Other sets compare names as they are, so
// that an audit says the same on every machine.
func (s *Set) OnPath(look LookPath) *Set {
	started := &Set{}
	for _, e := range s.written() {
		if e.Side == Allow && e.isProgramName() {
			if e.Descriptor = e.OnPath(look); !e.isPath() {
				continue
			}
		}
		started.Entries = append(started.Entries, e)
	}
	return started
}

// onAnyPath returns the most that Deno may make of a command's set. Once a program's name is looked up,
// a denial by name no longer outranks it, and one by path may miss it.
func (s *Set) onAnyPath() *Set {
	isEscaped := func(denial Entry) bool {
		return denial.Kind == Run && denial.Side != Allow && denial.Value != "" && slices.ContainsFunc(s.Entries, func(e Entry) bool {
			return e.Side == Allow && e.isProgramName() && denial.applies(e.Descriptor)
		})
	}
	return &Set{Entries: slices.DeleteFunc(slices.Clone(s.Entries), isEscaped)}
}
