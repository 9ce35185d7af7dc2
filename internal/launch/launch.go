// Package launch finds the commands that a repository starts programs with: in package scripts,
// Deno's tasks, Dockerfiles, Compose files, Procfiles, Makefiles, CI workflows, shell scripts and shebangs.
// It reads them and runs nothing.
package launch

import (
	"bytes"
	"cmp"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A File is the commands of one file.
type File struct {
	Path     string
	Commands []Command
	// Problems are the places where a command could not be parsed.
	Problems []Problem
	// JSON is the content of a package.json or deno.json that could be parsed.
	JSON *jsontree.Value

	src     []byte
	locator *text.Locator
	origin  origin // of the commands that are being read
}

// A Command is one simple command of a shell. It has no Args if it only sets variables.
type Command struct {
	// Env holds words of the form NAME=value.
	Env, Args []Word
	// Script is the path of the file whose shebang this is, or "".
	Script string

	origin
}

type origin struct {
	// Name is that of the package script, task, job, service or target that holds the command, or "".
	Name string
	// Dir is the working directory: absolute, or from the repository's root. It is "" if the shell
	// works it out.
	Dir string
	// IsStart is set for what a platform runs: a line of a Procfile, or an image's CMD or ENTRYPOINT.
	IsStart bool
}

// A Problem is text that could not be parsed.
type Problem struct {
	Message string
	// Script is all of the text, of which At is the faulty place. It is "" for a file that was not read whole.
	Script string
	At     text.Place
}

// Place returns where a word of the file is written.
func (f *File) Place(w Word) text.Place {
	return f.Between(w.offsets[0], w.offsets[len(w.offsets)-1])
}

// Between returns the place between two offsets, such as those in JSON.
func (f *File) Between(start, end int) text.Place { return f.locator.Place(start, end) }

// Mentions reports whether the file may hold any of the texts.
func (f *File) Mentions(texts ...string) bool {
	return f.src == nil || slices.ContainsFunc(texts, func(s string) bool { return bytes.Contains(f.src, []byte(s)) })
}

// Concerns reports whether what was not parsed may hold any of the texts.
func (p Problem) Concerns(texts ...string) bool {
	return p.Script == "" || slices.ContainsFunc(texts, func(s string) bool { return strings.Contains(p.Script, s) })
}

// IsDenoConfig reports whether Deno finds a configuration by this name.
func IsDenoConfig(name string) bool {
	return path.Base(name) == "deno.json" || path.Base(name) == "deno.jsonc"
}

func isPackage(name string) bool { return path.Base(name) == "package.json" }

// IsDockerfile reports whether a file's name is that of a Dockerfile.
func IsDockerfile(name string) bool {
	parts := strings.Split(strings.ToLower(path.Base(name)), ".")
	isMark := func(part string) bool { return part == "dockerfile" || part == "containerfile" }
	last := parts[len(parts)-1]
	return isMark(last) || isMark(parts[0]) && last != "md" && last != "dockerignore" && !IsSource(name)
}

func isShellScript(name string) bool {
	return slices.Contains([]string{".sh", ".bash", ".ksh", ".zsh"}, path.Ext(name))
}

// IsShell reports whether a program is a shell.
func IsShell(program string) bool {
	return slices.Contains([]string{"sh", "bash", "dash", "ash", "ksh", "zsh"}, path.Base(program))
}

// IsSource reports whether a file is JavaScript or TypeScript, where only a shebang can be a command.
func IsSource(name string) bool {
	return slices.Contains([]string{".js", ".cjs", ".mjs", ".jsx", ".ts", ".cts", ".mts", ".tsx"}, path.Ext(name))
}

// Find returns the commands of a file, in the order written. They are taken to start in its folder.
func Find(name string, content []byte) *File { return find(name, path.Dir(name), content) }

func find(name, dir string, content []byte) *File {
	src, _ := text.Decode(content)
	f := &File{Path: name, src: src, locator: text.NewLocator(src), origin: origin{Dir: dir}}
	switch shebang := shebangOf(src); {
	case isPackage(name):
		f.scripts(jsontree.Parse, "scripts")
	case IsDenoConfig(name):
		f.scripts(jsontree.ParseWithComments, "tasks")
	case shebang.Text != "" && !slices.ContainsFunc(strings.Fields(shebang.Text), IsShell) && !IsDockerfile(name) && !isMakefile(name):
		f.shebang(shebang)
	case len(src) > maxScript:
		f.Problems = []Problem{{Message: tooLarge, At: f.Between(0, 0)}}
		f.src = nil
	case IsDockerfile(name):
		f.dockerfile(verbatim(src, 0, len(src)))
	case isProcfile(name):
		f.procfile(verbatim(src, 0, len(src)))
	case isMakefile(name):
		f.makefile(verbatim(src, 0, len(src)))
	case isWorkflow(name):
		f.yaml(yamlFile.workflow)
	case isPipeline(name):
		f.origin.Dir = "."
		f.yaml(yamlFile.pipeline)
	case isCompose(name):
		f.yaml(yamlFile.compose)
	case isShellScript(name) || shebang.Text != "":
		f.script(verbatim(src, 0, len(src)))
	}
	return f
}

// FindConfig is Find for a Deno configuration of any name, as one given to --config.
func FindConfig(name string, content []byte) *File {
	f := Find(path.Join(path.Dir(name), "deno.json"), content)
	f.Path = name
	return f
}

func shebangOf(src []byte) Word {
	line, _, _ := bytes.Cut(src, []byte("\n"))
	if !bytes.HasPrefix(line, []byte("#!")) {
		return Word{}
	}
	return verbatim(src, len("#!"), len(line)).trimSpace()
}

// shebang adds the command of a first line, to which the system adds the file's own path.
func (f *File) shebang(line Word) {
	f.script(line)
	if len(f.Commands) > 0 {
		f.Commands[0].Script = f.Path
	}
}

// scripts adds the commands of a package's scripts, or of Deno's tasks, which may also be objects.
func (f *File) scripts(parse func([]byte) (*jsontree.Document, error), section string) {
	doc, err := parse(f.src)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		f.Problems = append(f.Problems, Problem{syntax.Message, string(f.src), f.Between(syntax.Offset, syntax.Offset+1)})
		return
	}
	f.JSON = doc.Root
	scripts := doc.Root.Get(section)
	if !scripts.Is(jsontree.Object) {
		return
	}
	for _, m := range scripts.Members {
		switch script := cmp.Or(m.Value.Get("command"), m.Value); {
		case len(script.Text) > maxScript:
			f.Problems = append(f.Problems, Problem{Message: tooLarge, At: f.Between(script.Start, script.Start)})
		case script.Is(jsontree.String):
			f.origin.Name = m.Name
			f.script(verbatim(f.src, script.Start, script.End).fromJSON(script.Text))
		}
	}
}
