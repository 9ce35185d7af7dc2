package change

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Widening is one thing that is allowed now, and was not at the base.
type Widening struct {
	Kind kind.Kind
	// Risk may be left to [Result.Widen], which sets that of the Kind.
	Risk kind.Risk
	// Package is what it is grouped under. It is empty for what concerns the whole project.
	Package string
	// Subject, Verb and Object make a sentence. Object may be empty. Those that differ in nothing else
	// are summed up in one line.
	Subject, Verb, Object string
	// Evidence is the place in a package's tarball that shows the Object, or is empty.
	Evidence string
	// Path and At say where it is written. At is zero for what is no longer written.
	Path string
	At   text.Place
	// File is the file or folder that it is about, if that is not Path.
	File string
	// IsFromLockfile is set if a lockfile's entry shows it, and not a manifest's.
	IsFromLockfile bool
}

// Message returns the widening as a sentence.
func (w Widening) Message() string {
	return strings.TrimSuffix(w.Subject+" "+w.Verb+" "+w.ObjectWithEvidence(), " ")
}

// ObjectWithEvidence returns the end of the sentence.
func (w Widening) ObjectWithEvidence() string {
	if w.Evidence == "" {
		return w.Object
	}
	return w.Object + " (" + w.Evidence + ")"
}

// CommandSubject names a command by its task, if it has one.
func CommandSubject(file, task string) string {
	if task == "" {
		return "a command in " + file
	}
	return text.Quote(task) + " in " + file
}
