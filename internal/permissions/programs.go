package permissions

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/launch"
)

// A LookPath returns the path of a program's name, or "" if there is no such program.
type LookPath func(name string) string

// OnPath returns d with the name of a program replaced by its path, if it has one.
func (d Descriptor) OnPath(look LookPath) Descriptor {
	if d.IsProgramName() {
		d.Value = cmp.Or(JoinPath("", look(d.Value)), d.Value)
	}
	return d
}

// OnPath returns the set that Deno starts with on one machine: it looks up each program that is
// allowed by name, and drops those that it does not find. Other sets compare names as they are, so
// that an audit says the same on every machine.
func (s *Set) OnPath(look LookPath) *Set {
	started := &Set{}
	for _, e := range s.Written() {
		if e.Side == Allow && e.IsProgramName() {
			e.Descriptor = e.OnPath(look)
			if !e.IsPath() {
				continue
			}
		}
		started.Entries = append(started.Entries, e)
	}
	return started
}

// OnAnyPath returns the most that Deno may make of a command's set. Once a program's name is looked up,
// a denial by name no longer outranks it, and one by path may miss it.
func (s *Set) OnAnyPath() *Set {
	isEscaped := func(denial Entry) bool {
		return denial.Kind == Run && denial.Side != Allow && denial.Value != "" && slices.ContainsFunc(s.Entries, func(e Entry) bool {
			return e.Side == Allow && e.IsProgramName() && denial.applies(e.Descriptor)
		})
	}
	return &Set{Entries: slices.DeleteFunc(slices.Clone(s.Entries), isEscaped)}
}

// Escape says how a grant amounts to all permissions, or all files. It returns "" for most.
func (e Entry) Escape() string {
	switch isWhole := e.Value == "" || e.Value == "/"; {
	case e.All:
		return "every permission"
	case e.Kind == Read && isWhole:
		return "reading every file"
	case e.Kind == Write && isWhole:
		return "writing every file"
	case e.Kind == FFI && isWhole:
		return "loading any native code, which no permission binds"
	case e.Kind == Run && e.Value == "":
		return "running any program, which no permission binds"
	case e.Kind == Run && runsAnyProgram(e.Value):
		return "running " + path.Base(e.Value) + ", and through it any program"
	}
	return ""
}

func runsAnyProgram(program string) bool {
	return launch.Runtime(program) != "" || launch.IsShell(program) || path.Base(program) == "env"
}
