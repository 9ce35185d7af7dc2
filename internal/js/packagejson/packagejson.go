// Package packagejson reads a package.json as Node and npm do, wherever the file comes from. [Parse] gives its
// fields, a [Map] expands "exports" and "imports", and [Search] lists the files that a path may name.
package packagejson

import (
	"bytes"
	"errors"
	"path"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// Name is the file's name.
const Name = "package.json"

// MaxSize is how much of a package.json is read, where a reader need not hold the whole file.
const MaxSize = 4 << 20

// Is reports whether a path is that of a package.json.
func Is(file string) bool { return path.Base(file) == Name }

// In returns the path of a folder's package.json.
func In(dir string) string { return path.Join(dir, Name) }

// A File is a parsed package.json. A field of the wrong type counts as absent, and a nil File has no fields.
type File struct {
	root *jsontree.Value
	src  []byte
	// contested are the members that a later one replaces with another value.
	contested []jsontree.Member
}

// Parse reads a package.json, or its first [MaxSize] bytes, and keeps content. A byte-order mark is passed
// over, and of a repeated key the last counts. Exactly one result is nil. The doubt has no Path.
func Parse(content []byte) (*File, *doubt.Doubt) {
	src, _ := text.Repair(bytes.TrimPrefix(content, []byte(text.BOM)))
	doc, err := jsontree.Parse(src)
	syntax, failed := errors.AsType[*jsontree.SyntaxError](err)
	if !failed {
		return &File{root: doc.Root, src: src, contested: doc.Contested}, nil
	}
	d := &doubt.Doubt{
		At:   text.NewLocator(src).Place(syntax.Offset, syntax.Offset+1),
		Noun: "file", Why: "it is not valid JSON", Help: "repair the file",
	}
	switch {
	case len(content) == MaxSize:
		d.Why, d.Help, d.IsLimit = "it is past the limit of 4 MiB", "make the file smaller", true
	case syntax.IsLimit():
		d.Why, d.Help, d.IsLimit = syntax.Message, "make the file smaller", true
	}
	return nil, d
}

// Of returns the File for a text that is parsed already. Only [File.Place] needs src.
func Of(root *jsontree.Value, src []byte) *File { return &File{root: root, src: src} }

// Contested returns a doubt about the first key that matters and is repeated with another value, or nil. Bun goes by
// the first value, where the File has the last. The doubt has no Path.
func (f *File) Contested(matters func(key string) bool) *doubt.Doubt {
	for _, m := range f.contested {
		if matters(m.Name) {
			return &doubt.Doubt{
				At: text.NewLocator(f.src).Place(m.Start, m.End), Noun: "file", Help: "remove one of the two",
				Why: "it has the key " + text.Quote(m.Name) + " twice, and Bun takes the first where npm takes the last",
			}
		}
	}
	return nil
}

// Field returns any field by its names from the top, as in Field("pnpm", "overrides"), or nil.
func (f *File) Field(names ...string) *jsontree.Value {
	if f == nil {
		return nil
	}
	v := f.root
	for _, name := range names {
		v = v.Get(name)
	}
	return v
}

// Text returns a field that is a string, or else "".
func (f *File) Text(names ...string) string {
	if v := f.Field(names...); v.Is(jsontree.String) {
		return v.Text
	}
	return ""
}

// Place returns where one of the file's values stands.
func (f *File) Place(v *jsontree.Value) text.Place {
	return text.NewLocator(f.src).Place(v.Start, v.End)
}

// A Summary is what loading and starting code take from a package.json. It holds only strings, so it is
// cheap to keep for each installed package, and to cache.
type Summary struct {
	Name, Main, Type string
	// Exports and Imports are JSON texts for [ParseExports] and [ParseImports]. They are empty where the
	// field is absent or null.
	Exports, Imports string
	// Commands are those of [File.Commands], without their places.
	Commands []Command
	// Dependencies are installed along with it for production, and Optional too where they can be.
	Dependencies, Optional []string
	// Doubt is set, and nothing else, if the file cannot be read.
	Doubt *doubt.Doubt
}

// A Command is a name under "bin", and the path that it has there.
type Command struct{ Name, Text string }

// Summarize reads a package.json, and keeps nothing of content.
func Summarize(content []byte) *Summary {
	f, unread := Parse(content)
	s := &Summary{
		Name: f.Name(), Main: f.Main(), Type: f.Type(), Exports: f.source("exports"), Imports: f.source("imports"),
		Dependencies: f.Field(string(Production)).Names(), Optional: f.Field(string(Optional)).Names(), Doubt: unread,
	}
	for _, c := range f.Commands() {
		s.Commands = append(s.Commands, Command{Name: c.Name, Text: c.Text})
	}
	return s
}

// Command returns the path from the package's folder that "bin" gives a command, or "".
func (s *Summary) Command(name string) string {
	for _, c := range s.Commands {
		if c.Name == name {
			return c.Text
		}
	}
	return ""
}

func (f *File) source(field string) string {
	if v := f.Field(field); v != nil && !v.Is(jsontree.Null) {
		return string(f.src[v.Start:v.End])
	}
	return ""
}
