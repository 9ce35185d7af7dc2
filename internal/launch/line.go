package launch

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
)

// Read says what one command of a file starts, by its words as they are written.
func (r *Reader) Read(f *File, c Command) *Start {
	s := &Start{File: f, Command: c, Dir: c.Dir}
	if !isInTree(c.Dir) {
		s.Dir = path.Dir(f.Path)
	}
	if c.IsPrinter() {
		return s
	}
	l := line{reader: r, start: s}
	for words := c.Args; len(words) > 0; {
		words = l.step(words)
	}
	return s
}

func isInTree(dir string) bool { return dir != "" && !path.IsAbs(dir) && !strings.HasPrefix(dir, "..") }

// A line is a command line that is being read, one program at a time.
type line struct {
	reader *Reader
	start  *Start
	// isWrapped is set after a wrapper, whose own arguments may have been taken for a program.
	isWrapped bool
	// isPastScript is set after a script, which may do anything with the words that follow.
	isPastScript bool
}

// step reads the first program of some words, and returns the command that it runs, or nil.
func (l *line) step(words []Word) (rest []Word) {
	first, args := words[0], words[1:]
	if first.IsAssignment() || first.isOption() {
		return args
	}
	l.start.delegates = false
	name := programName(first.Text)
	manager, isManager := ManagerNamed(name)
	wrapper, isWrapper := wrapperNamed(name)
	switch {
	case Runtime(first.Text) != "":
		l.runtime(words)
		return nil
	case IsShell(name), first.Text == ".", first.Text == "source":
		return l.shell(args)
	case manager.RunsScripts:
		l.isWrapped = true
		return l.manager(manager, args)
	case isManager, isWrapper:
		l.wrapper(first)
		return wrapper.command(args)
	case isScriptRunner(name):
		l.start.Programs = append(l.start.Programs, Program{Name: first, Args: args})
		l.scriptRunner(name, args)
		return nil
	}
	if flags, command, found := lockguardRun(words); found {
		l.wrapper(first)
		if !l.isPastScript {
			l.start.Runs = append(l.start.Runs, flags)
		}
		return command
	}
	return l.program(first, args, strings.ContainsAny(first.Text, "./"))
}

func (l *line) wrapper(name Word) {
	l.isWrapped = true
	l.start.Programs = append(l.start.Programs, Program{Name: name, IsWrapper: true})
}

func (l *line) runtime(words []Word) {
	s := l.start
	s.Runtime = Runtime(words[0].Text)
	s.Words = words
	if s.Runtime == Deno {
		s.Programs = append(s.Programs, Program{Name: words[0], Args: words[1:]})
		l.denoTask(words[1:])
		return
	}
	s.options, s.operands = nodeOptions(words[1:])
	for _, o := range s.options {
		if o.Name == "--run" { // which runs no script before or after
			s.delegates = l.call(l.reader.script(l.reader.nearest(s.Dir, packagejson.Name), o.Value.Text))
		}
	}
}

// shell reads the arguments of a shell.
func (l *line) shell(args []Word) (rest []Word) {
	for i := 0; i < len(args); i++ {
		switch word := args[i].Text; {
		case !args[i].isOption():
			l.start.shellScript = word
			return l.program(args[i], args[i+1:], true)
		case strings.HasPrefix(word, "--"):
		case strings.Contains(word, "c"):
			l.start.delegates = l.start.Command.inner > 0
			return l.passedOn(args[min(i+2, len(args)):])
		case strings.HasSuffix(word, "o"): // as in -euo pipefail
			i++
		}
	}
	return nil
}

// program reads a program that is not known by its name. It may run its arguments, as an image's entry script does.
func (l *line) program(name Word, args []Word, isPath bool) (rest []Word) {
	if isPath {
		if f := l.file(name); f != nil && len(l.reader.index(f).commands[""]) > 0 {
			l.start.delegates = l.call([]Task{{File: f.Path}})
		}
	}
	if IsSource(name.Text) {
		l.start.Programs = append(l.start.Programs, Program{Name: name, Args: args})
		return nil
	}
	end := 0
	for end < len(args) && args[end].Text != "--" && !l.startsCommand(args, end) {
		end++
	}
	if end < len(args) && args[end].Text != "--" && !l.isWrapped {
		l.start.IsGuess = true
	}
	own, rest := args[:end], args[end:]
	l.isPastScript = l.isPastScript || slices.ContainsFunc(own, func(w Word) bool { return IsSource(w.Text) })
	l.start.Programs = append(l.start.Programs, Program{Name: name, Args: own})
	return rest
}

// file returns the file with commands that a word names, or nil. An image has folders of its own, so there
// the longest ending that the project has counts.
func (l *line) file(w Word) *File {
	s := l.start
	if own := ownFolder().FindString(w.Text); own != "" {
		return l.reader.lookup(path.Join(path.Dir(s.File.Path), w.Text[len(own):]))
	}
	if w.IsComputed() || len(w.Text) > maxPath {
		return nil
	}
	if isInTree(s.Command.Dir) && !path.IsAbs(w.Text) && !IsDockerfile(s.File.Path) {
		return l.reader.lookup(path.Join(s.Dir, w.Text))
	}
	for ending := range Endings(w.Text) {
		for _, dir := range []string{s.Dir, "."} {
			if f := l.reader.lookup(path.Join(dir, ending)); f != nil {
				return f
			}
		}
	}
	return nil
}

// passedOn returns the command in the arguments of a script, if they plainly hold one.
func (l *line) passedOn(args []Word) []Word {
	for i := range args {
		if l.startsCommand(args, i) {
			l.start.IsGuess = true
			return args[i:]
		}
	}
	return nil
}

// startsCommand reports whether a runtime or lockguard is started from an argument on.
func (l *line) startsCommand(args []Word, i int) bool {
	_, _, isRun := lockguardRun(args[i:])
	return isRun || l.startsRuntime(args, i)
}

// startsRuntime reports whether an argument is a runtime that is being started. Both runtimes are also names
// of users, as in "chown deno -R /app", so the word alone is not enough.
func (l *line) startsRuntime(args []Word, i int) bool {
	word, next, previous := args[i].Text, textAt(args, i+1), ""
	if i > 0 {
		previous = args[i-1].Text
	}
	runtime := Runtime(word)
	isValue := strings.Contains(word, "=") || numberedNode().MatchString(word) // as in --target node22
	switch {
	case runtime == "", next == "", isValue:
		return false
	case previous == "-u", previous == "--user", Runtime(next) != "":
		return false
	case l.isWrapped:
		return true
	case runtime == Deno:
		return DenoRuns(next) || next == "task"
	}
	return strings.HasPrefix(next, "--") || IsSource(next) || slices.Contains(valuedOptions(), next)
}

// maxOptions is how far the options of lockguard or npm are looked for, so that reading takes linear time.
const maxOptions = 64

// lockguardRun parts a "lockguard run" into its flags and its command. With --emit, it has no command.
func lockguardRun(words []Word) (flags RunFlags, command []Word, found bool) {
	if programName(words[0].Text) != "lockguard" {
		return nil, nil, false
	}
	flags = RunFlags{}
	for i := 1; i < min(len(words), maxOptions); i++ {
		name, value, hasValue := strings.Cut(words[i].Text, "=")
		switch {
		case name == "run" && !found:
			found = true
		case name == "--":
			return flags, words[i+1:], found
		case !words[i].isOption():
			return flags, words[i:], found
		case !hasValue && !isOneOf(name, "--learn --verify --yes -y --dry-run"):
			i++
			flags[name] = append(flags[name], textAt(words, i))
		default:
			flags[name] = append(flags[name], value)
		}
	}
	return flags, nil, found && flags.Has("--emit")
}
