package launch

import (
	"slices"
	"strings"
)

// A Task is a package script, Deno task, job, service or target. With no Name it is the other commands of
// a file, such as all of a shell script.
type Task struct{ File, Name string }

// A Start is what one command starts.
type Start struct {
	File    *File
	Command Command
	// Dir is the working directory, from the root. Where that is not known, or is an image's, it is the file's folder.
	Dir string

	// Programs are those on the way and the last one, without shells, package managers and Node.
	Programs []Program
	// Runs holds the flags of each "lockguard run" on the way.
	Runs []RunFlags
	// Runtime is [Node], [Deno] or "". Words are then the command from the runtime on.
	Runtime string
	Words   []Word
	// IsGuess is set if those are the arguments of a program that is not known to run them.
	IsGuess bool

	// Caller is the command that this one is reached through. Only [Reader.Follow] sets it.
	Caller *Start

	// calls are the tasks that it runs. mayCall are those of every package, if it is not known which are meant.
	calls, mayCall []Task
	// inner are the commands in its arguments, as after sh -c.
	inner []*Start
	// delegates is set if calls and inner are all that it starts.
	delegates bool
	// shellScript is the file that it hands to a shell, or "".
	shellScript string
	variable    variable
	// options and operands are Node's arguments.
	options  []NodeOption
	operands []Word
}

// RunFlags hold the values of each flag of a "lockguard run", by name.
type RunFlags map[string][]string

// Has reports whether a flag is given.
func (f RunFlags) Has(name string) bool { return len(f[name]) > 0 }

// Last returns the value that counts, or "".
func (f RunFlags) Last(name string) string {
	if !f.Has(name) {
		return ""
	}
	return f[name][len(f[name])-1]
}

// A Program is one program of a command line.
type Program struct {
	Name Word
	// Args end where the command that it runs begins. A known wrapper has none.
	Args      []Word
	IsWrapper bool
}

// Task returns the task that holds the command.
func (s *Start) Task() Task { return Task{s.File.Path, s.Command.Name} }

// Script returns the file that Node is given to run, if it is given one.
func (s *Start) Script() (Word, bool) {
	runsOther := func(o NodeOption) bool { return isOneOf(o.Name, "--eval -e --print -p -pe --test --run") }
	if len(s.operands) == 0 || slices.ContainsFunc(s.options, runsOther) {
		return Word{}, false
	}
	return s.operands[0], true
}

// OwnOptions returns the options for Node that the command's file has: in NODE_OPTIONS, and then on the
// command line.
func (s *Start) OwnOptions() []NodeOption {
	options, _ := nodeOptions(s.variable.words)
	return append(options, s.options...)
}

// Options returns the options that are inherited from callers through NODE_OPTIONS, and then OwnOptions.
func (s *Start) Options() []NodeOption {
	options := s.OwnOptions()
	for ; s.Caller != nil && !s.variable.replaces; s = s.Caller {
		inherited, _ := nodeOptions(s.Caller.variable.words)
		options = append(inherited, options...)
	}
	return options
}

// A variable is the value of NODE_OPTIONS, as far as one file sets it.
type variable struct {
	words []Word
	// replaces is set if nothing is left of the inherited value.
	replaces bool
}

// assigned returns the variable after it is given a value, which may hold the earlier one.
func (v variable) assigned(value []Word) variable {
	isEarlier := func(w Word) bool { return w.IsComputed() && strings.Contains(w.Text, "NODE_OPTIONS") }
	if !slices.ContainsFunc(value, isEarlier) {
		return variable{value, true}
	}
	return variable{slices.Concat(v.words, slices.DeleteFunc(value, isEarlier)), v.replaces}
}

// Spell returns some words as one line, for people.
func Spell(words []Word) string {
	texts := make([]string, len(words))
	for i, w := range words {
		texts[i] = w.Text
	}
	return strings.Join(texts, " ")
}
