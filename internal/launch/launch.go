// Package launch finds the commands that a repository starts programs with: in package scripts,
// Deno's tasks, Dockerfiles, Compose files, Procfiles, Makefiles, CI workflows, shell scripts and shebangs.
// It reads them and runs nothing.
//
// [Scan] and [Find] parse files into commands. A [Reader] then says what each command starts, through
// wrappers, package managers, script runners and shell scripts. [MayRun] asks that of a package's tarball.
package launch

import (
	"bytes"
	"cmp"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A File is the commands of one file.
type File struct {
	Path     string
	Commands []Command
	// Doubts are the places where a command could not be parsed.
	Doubts []doubt.Doubt
	// JSON is the content of a package.json or deno.json that could be parsed.
	JSON *jsontree.Value

	// unparsed holds the whole text that each doubt is in, or "" if that was not read.
	unparsed []string
	// scriptNames and hasScript have the package's scripts or Deno's tasks, even those that could not be parsed.
	scriptNames []string
	hasScript   map[string]bool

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
	// inner is how many of the next commands are written in its arguments, as after sh -c.
	inner int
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

// Doubt returns the doubt about a command at some place.
func Doubt(file string, at text.Place, why string) doubt.Doubt {
	return doubt.Doubt{Path: file, At: at, Noun: "command", Why: why, Help: "correct it, or write the command out in plain words"}
}

func (f *File) notParsed(at text.Place, why, unparsed string) {
	f.Doubts = append(f.Doubts, Doubt(f.Path, at, "in "+f.Path+", and not parsed: "+why))
	f.unparsed = append(f.unparsed, unparsed)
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

// DoubtsAbout returns the doubts where what was not parsed may hold any of the texts.
func (f *File) DoubtsAbout(texts ...string) (doubts []doubt.Doubt) {
	for i, unparsed := range f.unparsed {
		if unparsed == "" || slices.ContainsFunc(texts, func(s string) bool { return strings.Contains(unparsed, s) }) {
			doubts = append(doubts, f.Doubts[i])
		}
	}
	return doubts
}

// IsDenoConfig reports whether Deno finds a configuration by this name.
func IsDenoConfig(name string) bool {
	return path.Base(name) == "deno.json" || path.Base(name) == "deno.jsonc"
}

// Package returns the fields of a package.json that could be parsed, and otherwise nil.
func (f *File) Package() *packagejson.File {
	if f.JSON == nil || !packagejson.Is(f.Path) {
		return nil
	}
	return packagejson.Of(f.JSON, f.src)
}

// IsDockerfile reports whether a file's name is that of a Dockerfile.
func IsDockerfile(name string) bool {
	parts := strings.Split(strings.ToLower(path.Base(name)), ".")
	isMark := func(part string) bool { return part == "dockerfile" || part == "containerfile" }
	last := parts[len(parts)-1]
	isAboutOne := last == "md" || last == "dockerignore" || IsSource(name)
	return isMark(last) || (isMark(parts[0]) && !isAboutOne)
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

func newFile(name, dir string, content []byte) *File {
	src, _ := text.Decode(content)
	return &File{Path: name, src: src, locator: text.NewLocator(src), origin: origin{Dir: dir}}
}

func find(name, dir string, content []byte) *File {
	f := newFile(name, dir, content)
	src := f.src
	shebang := shebangOf(src)
	hasOtherInterpreter := shebang.Text != "" && !slices.ContainsFunc(strings.Fields(shebang.Text), IsShell)
	switch {
	case packagejson.Is(name):
		f.scripts(jsontree.Parse, "scripts")
	case IsDenoConfig(name):
		f.scripts(jsontree.ParseWithComments, "tasks")
	case hasOtherInterpreter && !IsDockerfile(name) && !isMakefile(name):
		f.shebang(shebang)
	case len(src) > maxScript:
		f.notParsed(f.Between(0, 0), tooLarge, "")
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
	f := newFile(name, path.Dir(name), content)
	f.scripts(jsontree.ParseWithComments, "tasks")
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
		f.notParsed(f.Between(syntax.Offset, syntax.Offset+1), syntax.Message, string(f.src))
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
			f.notParsed(f.Between(script.Start, script.Start), tooLarge, "")
		case script.Is(jsontree.String):
			f.namedScript(m.Name, verbatim(f.src, script.Start, script.End).fromJSON(script.Text))
		}
	}
}

func (f *File) namedScript(name string, script Word) {
	if f.hasScript == nil {
		f.hasScript = map[string]bool{}
	}
	if !f.hasScript[name] {
		f.hasScript[name] = true
		f.scriptNames = append(f.scriptNames, name)
	}
	f.origin.Name = name
	f.script(script)
}
