package change

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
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
	// Evidence holds the places in a package's new tarball that show the Object, the best first.
	Evidence []Sighting
	// Content identifies what was read, where the sentence does not spell all of that out: the pin of a
	// lockfile's entry, or the hash of a patch or a script. An acceptance lapses when it changes.
	Content string
	// Path and At say where it is written. At is zero for what is no longer written.
	Path string
	At   text.Place
	// File is the file or folder that it is about, if that is not Path.
	File string
	// IsAboutWholeFile is set if any change to the file at Path may change what the sentence means. The review then
	// makes the hash of that file its Content.
	IsAboutWholeFile bool
	// IsFromLockfile is set if a lockfile's entry shows it, and not a manifest's.
	IsFromLockfile bool
	// IsDevOnly is set if only "devDependencies" lead to the package.
	IsDevOnly bool
	// IsFromTarball is set if it follows from the bytes that Content pins, whatever else the entry says.
	IsFromTarball bool
	// Standing is zero until the review is settled.
	Standing Standing
}

// OwnPackage is the Package of a widening in the project's own files, outside any workspace.
const OwnPackage = "this project"

// A Sighting is a place in a tarball. Line is 0 where the whole file counts.
type Sighting struct {
	File string
	Line int
}

// Digest returns a Content that stands for some bytes.
func Digest(content []byte) string { return sri.SHA256.Sum(content).String() }

// IsOnlyShown reports whether it is for diff alone: no finding, and in need of no grant.
func (w Widening) IsOnlyShown() bool {
	d := w.Kind.Declaration()
	return d.IsOnlyShownAtLow && cmp.Or(w.Risk, d.Risk) == kind.Low
}

// Field returns the attribute of the resource "package" that it takes.
func (w Widening) Field() Field {
	field := Field{Names: []string{w.Kind.String()}, At: w.At}
	if w.Kind == kind.Uses {
		field.Names = append(field.Names, w.Object)
	}
	return field
}

// Message returns the widening as a sentence.
func (w Widening) Message() string {
	return strings.TrimSuffix(w.Subject+" "+w.Verb+" "+w.ObjectWithEvidence(), " ")
}

// ObjectWithEvidence returns the end of the sentence.
func (w Widening) ObjectWithEvidence() string {
	if len(w.Evidence) == 0 || w.Evidence[0].Line == 0 {
		return w.Object
	}
	return fmt.Sprintf("%s (%s:%d)", w.Object, w.Evidence[0].File, w.Evidence[0].Line)
}

// CommandSubject names a command by its task, if it has one.
func CommandSubject(file, task string) string {
	if task == "" {
		return "a command in " + file
	}
	return text.Quote(task) + " in " + file
}
