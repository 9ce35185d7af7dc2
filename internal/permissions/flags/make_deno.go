package flags

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// DenoCommand returns a command line, which starts with Deno, with s as its flags. dir is the working
// directory. The command's own flags may narrow a kind; if they ask for more, the error is a *RefusalError.
// A command that would run outside the set is an error too.
func DenoCommand(s *permissions.Set, command []string, dir string) ([]string, error) {
	line := parseDeno(plainArgs(command[1:]), dir)
	if err := line.err(); err != nil {
		return nil, err
	}
	if err := line.enforceable(); err != nil {
		return nil, err
	}
	own := &permissions.Set{Entries: line.entries}
	added := &permissions.Set{}
	for _, e := range asDenoFlags(s) {
		isNarrowed := own.Has(e.Kind, permissions.Allow) || own.Query(permissions.Descriptor{Kind: e.Kind}).State == permissions.Denied
		isOverruled := e.IsProgramName() && s.Query(e.Descriptor).State == permissions.Denied // Deno would grant it
		if e.Kind != permissions.HRTime && (e.Side != permissions.Allow || (!isNarrowed && !isOverruled)) {
			added.Entries = append(added.Entries, e)
		}
	}
	flags, err := denoFlags(added)
	if err != nil {
		return nil, err
	}
	if !line.noPrompt {
		flags = append(flags, "--no-prompt")
	}
	final := slices.Insert(slices.Clone(command), 1+line.flagsAt, flags...)
	// What the flags make together is checked, and not each part, as a list cancels a bare denial.
	result := parseDeno(plainArgs(final[1:]), dir)
	if err := refuse(s, result.over(nil).OnAnyPath(), dir); err != nil {
		return nil, err
	}
	if err := result.err(); err != nil {
		return nil, err
	}
	return final, nil
}

// hasNoDenoFlag reports whether Deno takes the entry in deno.json only.
func hasNoDenoFlag(e permissions.Entry) bool {
	return e.Kind == permissions.Sys && isOneOf(e.Value, "geteuid inspector umask ca setuid seteuid setgid setegid")
}

// asDenoFlags returns the entries that flags can hold, which never grant more than s. Where a denial has no
// flag, a grant of all of sys becomes a list that leaves the name out.
func asDenoFlags(s *permissions.Set) (entries []permissions.Entry) {
	losesDenial := slices.ContainsFunc(s.Written(), func(e permissions.Entry) bool { return hasNoDenoFlag(e) && e.Side != permissions.Allow })
	for _, e := range s.Written() {
		if losesDenial && e.Kind == permissions.Sys && e.Side == permissions.Allow && e.Value == "" {
			for _, name := range permissions.SysNames() {
				entries = append(entries, permissions.Entry{Descriptor: permissions.Descriptor{Kind: permissions.Sys, Value: name}, Side: permissions.Allow})
			}
		} else {
			entries = append(entries, e)
		}
	}
	return slices.DeleteFunc(entries, func(e permissions.Entry) bool {
		return hasNoDenoFlag(e) || (losesDenial && e.Kind == permissions.Sys && e.Side == permissions.Allow && s.Query(e.Descriptor).State != permissions.Granted)
	})
}

// LostToDeno returns what s grants and [DenoCommand] cannot, as no flag of Deno's takes the name.
func LostToDeno(s *permissions.Set) (descriptors []string) {
	passed := &permissions.Set{Entries: asDenoFlags(s)}
	for _, name := range permissions.SysNames() {
		d := permissions.Descriptor{Kind: permissions.Sys, Value: name}
		if s.Query(d).State == permissions.Granted && passed.Query(d).State != permissions.Granted {
			descriptors = append(descriptors, d.String())
		}
	}
	return descriptors
}

func (l *denoLine) enforceable() error {
	const instead = "start the program itself, as in: lockguard run -- deno run main.ts"
	switch isRun := l.subcommand == "" || l.subcommand == "run"; {
	case l.set != nil:
		return errors.New("-P would take permissions from deno.json, and not those that are granted: leave it out")
	case !isRun && !isOneOf(l.subcommand, "serve watch test bench compile repl"):
		return fmt.Errorf("permission flags do not bind deno %s: %s", l.subcommand, instead)
	case isRun && l.script == "":
		return errors.New("the command names no script: " + instead)
	case isRun && l.script != "-" && !isModule(l.dir, l.script):
		return fmt.Errorf("there is no file %s, so Deno would look for a task, which has flags of its own: %s", text.Quote(l.script), instead)
	}
	return nil
}

func isModule(dir, script string) bool {
	if scheme, _, found := strings.Cut(script, ":"); found && isOneOf(scheme, "npm jsr http https file data") {
		return true
	}
	return exists(permissions.JoinPath(dir, script))
}

func denoFlags(s *permissions.Set) (flags []string, err error) {
	index := map[string]int{}
	for _, e := range s.Entries {
		if strings.Contains(e.Value, ",") {
			return nil, fmt.Errorf("no flag of Deno's can hold the comma in %s: use a path without one", text.Quote(e.String()))
		}
		name := fmt.Sprintf("--%s-%s", e.Side, e.Kind)
		if i, known := index[name]; known {
			flags[i] += "," + e.Value
			continue
		}
		index[name] = len(flags)
		if e.Value != "" {
			name += "=" + e.Value
		}
		flags = append(flags, name)
	}
	return flags, nil
}
