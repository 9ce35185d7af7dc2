package launch

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Archive is the files of a package that is not trusted.
type Archive interface {
	// Scripts returns those of the package.json in a folder, by name.
	Scripts(dir string) map[string]string
	// Resolve returns the file that Node would run for a path, or "".
	Resolve(name string) string
	// Shell returns the text of a file that may be a script for any shell, or "".
	Shell(file string) string
}

// A Reach is all that some commands may run.
type Reach struct {
	// Scripts are the texts of the package's scripts among them, and Files the package's files.
	Scripts, Files []string
	// Words are those that may name a program on the PATH, sorted.
	Words []string
}

// MayRun returns all that a script of the package in a folder may run, itself included. It errs on the side of
// more. Beside what a [Reader] finds, each word that may be a path or a script counts. That covers a path inside
// "node -e", the shells of Windows, and text that does not parse.
func MayRun(a Archive, dir, script string) Reach {
	s := newSuspicion(a, dir)
	s.addScript(dir, script)
	return s.settle()
}

// A Text is a command that stands in no script, and the folder of the file that has it.
type Text struct{ Dir, Command string }

// TextsMayRun is [MayRun] for such commands. It goes by their words alone, as they may hold another program's variables.
func TextsMayRun(a Archive, dir string, texts []Text) Reach {
	s := newSuspicion(a, dir)
	for _, t := range texts {
		s.skim(suspect{text: t.Command, dirs: []string{dir, t.Dir}})
	}
	return s.settle()
}

func newSuspicion(a Archive, dir string) *suspicion {
	s := &suspicion{
		archive: a, dir: dir, scripts: map[string]map[string]string{}, parsed: map[string]*File{},
		seen: map[Task]bool{}, words: map[string]bool{},
	}
	s.reader = newReader(s.parse)
	return s
}

func (s *suspicion) settle() Reach {
	for done := 0; done < len(s.pending); done++ { //nolint:intrange // the list grows
		p := s.pending[done]
		s.skim(p)
		s.read(p.task)
		if done+1 == len(s.pending) && !s.reader.spend(0) { // so any script may be meant
			for _, name := range slices.Sorted(maps.Keys(s.scriptsIn(s.dir))) {
				s.addScript(s.dir, name)
			}
		}
	}
	return Reach{s.texts, s.files, slices.Sorted(maps.Keys(s.words))}
}

// A suspicion collects what a script may run.
type suspicion struct {
	archive Archive
	dir     string
	reader  *Reader
	scripts map[string]map[string]string // by folder
	parsed  map[string]*File

	seen         map[Task]bool
	pending      []suspect
	texts, files []string
	words        map[string]bool
}

// A suspect is a package's script or a shell script. It may start in any of dirs.
type suspect struct {
	task Task
	text string
	dirs []string
}

func (s *suspicion) scriptsIn(dir string) map[string]string {
	if _, isKnown := s.scripts[dir]; !isKnown {
		s.scripts[dir] = s.archive.Scripts(dir)
	}
	return s.scripts[dir]
}

// parse returns the commands of a package.json or a shell script, or nil. Their places mean nothing.
func (s *suspicion) parse(name string) *File {
	if f, isKnown := s.parsed[name]; isKnown {
		return f
	}
	var f *File
	if shell := s.archive.Shell(name); shell != "" {
		f = newFile(name, s.dir, []byte(shell))
		f.script(verbatim(f.src, 0, len(f.src)))
	} else if scripts := s.scriptsIn(path.Dir(name)); packagejson.Is(name) && len(scripts) > 0 {
		f = &File{Path: name, locator: text.NewLocator(nil), origin: origin{Dir: path.Dir(name)}}
		for _, script := range slices.Sorted(maps.Keys(scripts)) {
			f.namedScript(script, Word{offsets: []int{0}}.spelled(scripts[script]))
		}
	}
	s.parsed[name] = f
	return f
}

func (s *suspicion) addScript(dir, name string) {
	task := Task{path.Join(dir, packagejson.Name), name}
	if script, exists := s.scriptsIn(dir)[name]; exists && !s.seen[task] {
		s.seen[task] = true
		s.texts = append(s.texts, script)
		s.pending = append(s.pending, suspect{task, script, []string{dir}})
	}
}

// addFile adds the file that a word names from a working directory, if there is one.
func (s *suspicion) addFile(cwd, word string) {
	file := s.archive.Resolve(path.Join(cwd, word))
	if task := (Task{File: file}); file != "" && !s.seen[task] {
		s.seen[task] = true
		s.files = append(s.files, file)
		if shell := s.archive.Shell(file); shell != "" {
			s.pending = append(s.pending, suspect{task, shell, []string{s.dir, cwd, path.Dir(file)}})
		}
	}
}

// skim goes by the words of a text alone.
func (s *suspicion) skim(p suspect) {
	isSeparator := func(r rune) bool { return r <= ' ' || strings.ContainsRune("\"'`\\;&|()<>=,{}", r) }
	cwds := slices.Clone(p.dirs)
	previous, namesScripts := "", false
	for word := range strings.FieldsFuncSeq(p.text, isSeparator) {
		if namesScripts {
			for _, prefix := range []string{"", "pre", "post"} {
				s.addScript(p.dirs[0], prefix+word)
			}
		}
		if folder, program := path.Split(word); folder == "" || path.Base(folder) == ".bin" {
			s.words[strings.TrimSuffix(program, ".cmd")] = true
		}
		manager, _ := ManagerNamed(word)
		namesScripts = namesScripts || manager.RunsScripts || isScriptRunner(word) || word == "--run"
		switch {
		case previous == "cd":
			for i, cwd := range cwds {
				cwds[i] = path.Join(cwd, word)
			}
		case strings.ContainsAny(word, "./"), runsFiles(previous):
			for _, cwd := range slices.Concat(p.dirs, cwds) {
				s.addFile(cwd, word)
			}
		}
		if !strings.HasPrefix(word, "-") {
			previous = word
		}
	}
}

func runsFiles(program string) bool {
	return Runtime(program) != "" || IsShell(program) || program == "bun"
}

// read adds what a shell would make of a task.
func (s *suspicion) read(t Task) {
	s.reader.reachTasks([]Task{t}, func(start *Start) {
		for _, callee := range start.calls {
			if callee.Name == "" {
				s.addFile(".", callee.File)
			} else {
				s.addScript(path.Dir(callee.File), callee.Name)
			}
		}
		if script, found := start.Script(); found {
			s.addFile(start.Dir, script.Text)
		}
		for _, o := range start.OwnOptions() {
			if strings.ContainsAny(o.Value.Text, "./") {
				s.addFile(start.Dir, o.Value.Text)
			}
		}
		for _, p := range start.Programs {
			s.words[p.Name.Text] = true
			if strings.ContainsAny(p.Name.Text, "./") {
				s.addFile(start.Dir, p.Name.Text)
			}
		}
	})
}
