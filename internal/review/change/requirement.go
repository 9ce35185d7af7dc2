package change

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Requirement is the right that one change takes.
type Requirement struct {
	Action   access.Action
	Resource string
	// Subject names what changes, for people.
	Subject string
	// Package names the package that it is about, if any. An acceptance of that package can meet its Fields.
	Package string
	// Fields must all be permitted. If there are none, any grant of the action will do.
	Fields []Field
	// Path and At say where it is written. At is zero for what is no longer written.
	Path string
	At   text.Place
	// File is the file whose owners own this, or a folder with a final slash. If it is empty, no one does.
	File string
}

// A Field is one attribute that changes.
type Field struct {
	Names []string
	// Opens says that the change allows everything, so that only "*" with no negation permits it.
	Opens bool
	At    text.Place
	// Doubt is a sentence that says why it Opens, if that is because its effect cannot be known.
	Doubt string
}

func (f Field) String() string { return strings.Join(f.Names, ".") }

// ActionOf returns the action that leads from one state to the other.
func ActionOf(existed, exists bool) access.Action {
	switch {
	case !existed:
		return access.Create
	case !exists:
		return access.Delete
	}
	return access.Update
}

// WholeFile returns the fields of a change to a file whose effect has no bounds.
func WholeFile() []Field { return []Field{{Names: []string{"the whole file"}, Opens: true}} }

// Unseen returns the field of a package that was not compared, and so may do anything.
func Unseen(at text.Place) Field {
	return Field{Names: []string{"what was not compared"}, Opens: true, At: at}
}

// Unnamed is a file name and a specifier that no manifest can list.
const Unnamed = "\x00"
