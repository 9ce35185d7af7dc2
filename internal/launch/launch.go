// Package launch finds the commands that a repository starts programs with: in package scripts,
// Dockerfiles and shell scripts. It reads them and runs nothing.
package launch

import (
	"bytes"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/jsontree"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A File is the commands of one file.
type File struct {
	Path     string
	Commands []Command
	// Problems are the places where a command could not be parsed.
	Problems []Problem

	locator *text.Locator
}

// A Command is one simple command of a shell. It has no Args if it only sets variables.
type Command struct {
	// Env holds words of the form NAME=value.
	Env, Args []Word
}

// A Problem is text that could not be parsed.
type Problem struct {
	Message string
	// Script is all of the text, of which At is the faulty place.
	Script string
	At     text.Place
}

// Place returns where a word of the file is written.
func (f *File) Place(w Word) text.Place {
	return f.locator.Place(w.offsets[0], w.offsets[len(w.offsets)-1])
}

// MayHoldCommands reports whether a file of this name is worth reading.
func MayHoldCommands(name string) bool {
	return path.Ext(name) == "" || isPackage(name) || isDockerfile(name) || isShellScript(name)
}

func isPackage(name string) bool { return path.Base(name) == "package.json" }

func isDockerfile(name string) bool {
	parts := strings.Split(strings.ToLower(path.Base(name)), ".")
	isMark := func(part string) bool { return part == "dockerfile" || part == "containerfile" }
	last := parts[len(parts)-1]
	return isMark(last) || isMark(parts[0]) && last != "md" && last != "dockerignore"
}

func isShellScript(name string) bool {
	return slices.Contains([]string{".sh", ".bash", ".ksh", ".zsh"}, path.Ext(name))
}

func isShell(program string) bool {
	return slices.Contains([]string{"sh", "bash", "dash", "ash", "ksh", "zsh"}, path.Base(program))
}

// Find returns the commands of a file, in the order written.
func Find(name string, content []byte) *File {
	src, _ := text.Decode(content)
	f := &File{Path: name, locator: text.NewLocator(src)}
	switch {
	case isPackage(name):
		f.packageScripts(src)
	case isDockerfile(name):
		f.dockerfile(verbatim(src, 0, len(src)))
	case isShellScript(name) || hasShellShebang(src):
		f.script(verbatim(src, 0, len(src)))
	}
	return f
}

func hasShellShebang(src []byte) bool {
	line, _, _ := bytes.Cut(src, []byte("\n"))
	return bytes.HasPrefix(line, []byte("#!")) && slices.ContainsFunc(strings.Fields(string(line[2:])), isShell)
}

func (f *File) packageScripts(src []byte) {
	doc, err := jsontree.Parse(src)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		f.Problems = append(f.Problems, Problem{syntax.Message, string(src), f.locator.Place(syntax.Offset, syntax.Offset+1)})
		return
	}
	if scripts := doc.Root.Get("scripts"); scripts.Is(jsontree.Object) {
		for _, m := range scripts.Members {
			if m.Value.Is(jsontree.String) {
				f.script(verbatim(src, m.Value.Start, m.Value.End).fromJSON(m.Value.Text))
			}
		}
	}
}
