package launch

import (
	"path"
	"regexp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// call notes that the command runs some tasks, and reports whether there are any and all could be read.
func (l *line) call(tasks []Task) bool {
	l.start.calls = append(l.start.calls, tasks...)
	for _, t := range tasks {
		if l.reader.index(l.reader.lookup(t.File)).commands[t.Name] == nil {
			return false
		}
	}
	return len(tasks) > 0
}

// script returns the script or task of a file that has a name, if there is such a file and it has one.
func (r *Reader) script(f *File, name string) []Task {
	if f == nil || !f.hasScript[name] {
		return nil
	}
	return []Task{{f.Path, name}}
}

// withHooks returns a package's script between those that a manager runs before and after it.
func (r *Reader) withHooks(pkg *File, name string) (tasks []Task) {
	if r.script(pkg, name) == nil {
		return nil
	}
	for _, prefix := range []string{"pre", "", "post"} {
		tasks = append(tasks, r.script(pkg, prefix+name)...)
	}
	return tasks
}

// A request is what a package manager is asked to run.
type request struct {
	// packages holds the names or folders of those that are selected.
	packages []string
	// words are a script or a program, and its arguments. isProgram rules out a script.
	words     []Word
	isProgram bool
}

func readRequest(m Manager, args []Word) (q request) {
	isRun := false
	for i := 0; i < len(args); i++ {
		name, value, hasValue := strings.Cut(args[i].Text, "=")
		isSelector := isOneOf(name, "--workspace --filter -F --prefix -C --dir --cwd") || (name == "-w" && m.Name == "npm")
		switch {
		case q.words != nil && (name == "--" || i > maxOptions):
			return q
		case isSelector, name == "workspace" && q.words == nil:
			if !hasValue {
				i++
				value = textAt(args, i)
			}
			q.packages = append(q.packages, value)
		case q.words != nil, args[i].isOption():
		case !isRun && isOneOf(name, "run run-script"):
			isRun = true
		case !isRun && m.isExec(name):
			q.words, q.isProgram = args[i+1:], true
			return q
		default:
			q.words = args[i:]
			if m.Name != "npm" { // which alone takes options of its own after the script
				return q
			}
		}
	}
	return q
}

// isExec reports whether a subcommand runs a program, and never a script.
func (m Manager) isExec(subcommand string) bool {
	return isOneOf(subcommand, "exec dlx") || (subcommand == "x" && isOneOf(m.Name, "npm bun"))
}

// manager follows the script that a package manager is asked to run. It returns the command that is run
// instead, if there is one.
func (l *line) manager(m Manager, args []Word) (rest []Word) {
	q := readRequest(m, args)
	if q.isProgram || q.words == nil {
		return q.words
	}
	name := q.words[0].Text
	var tasks []Task
	if q.packages == nil {
		tasks = l.reader.withHooks(l.reader.nearest(l.start.Dir, packagejson.Name), name)
	}
	for _, selector := range q.packages {
		pkg := l.reader.selected(l.start.Dir, selector)
		if pkg == nil {
			l.start.mayCall = l.reader.inEveryPackage(name)
		}
		tasks = append(tasks, l.reader.withHooks(pkg, name)...)
	}
	if tasks == nil && l.start.mayCall == nil && m.Package != "" {
		return q.words // Yarn and pnpm run a package's bin by its name
	}
	l.start.delegates = l.call(tasks) && l.start.mayCall == nil
	return l.passedOn(q.words[1:])
}

// selected returns the package that has a folder or a name, or nil.
func (r *Reader) selected(dir, selector string) *File {
	if pkg := r.lookup(path.Join(dir, selector, packagejson.Name)); pkg != nil && strings.ContainsAny(selector, "./") {
		return pkg
	}
	if pkg := r.named[selector]; pkg != nil {
		return pkg
	}
	return r.lookup(path.Join(dir, selector, packagejson.Name))
}

func (r *Reader) inEveryPackage(name string) []Task {
	tasks, isKnown := r.everywhere[name]
	if !isKnown && r.spend(len(r.packages)) {
		for _, pkg := range r.packages {
			tasks = append(tasks, r.withHooks(pkg, name)...)
		}
		r.everywhere[name] = tasks
	}
	return tasks
}

// denoTask follows "deno task", which also runs the scripts of a package.json.
func (l *line) denoTask(args []Word) {
	isTask := false
	for i := 0; i < len(args); i++ {
		switch word := args[i].Text; {
		case isOneOf(word, "--cwd --config -c --filter -f"):
			i++
		case args[i].isOption():
		case isTask:
			l.start.delegates = l.call(l.denoTasks(word))
			return
		case word == "task":
			isTask = true
		default:
			return
		}
	}
}

func (l *line) denoTasks(pattern string) (tasks []Task) {
	config := l.reader.nearest(l.start.Dir, "deno.json", "deno.jsonc")
	for _, name := range l.reader.matching(config, pattern, anyText) {
		tasks = append(tasks, Task{config.Path, name})
	}
	if tasks == nil {
		return l.packageScripts(pattern, anyText)
	}
	return tasks
}

func (l *line) packageScripts(pattern, star string) (tasks []Task) {
	pkg := l.reader.nearest(l.start.Dir, packagejson.Name)
	for _, name := range l.reader.matching(pkg, pattern, star) {
		tasks = append(tasks, l.reader.withHooks(pkg, name)...)
	}
	return tasks
}

// isScriptRunner reports whether a program takes the names of scripts, or patterns for them.
func isScriptRunner(name string) bool {
	return isOneOf(name, "run-s run-p npm-run-all npm-run-all2 concurrently")
}

// scriptRunner follows the scripts in "run-s migrate serve:*" or "concurrently npm:serve:*".
func (l *line) scriptRunner(runner string, args []Word) {
	isWhole := true
	for _, w := range args {
		if w.isOption() {
			continue
		}
		pattern, _, _ := strings.Cut(w.Text, " ") // the rest is the script's arguments
		prefix, shortened, _ := strings.Cut(pattern, ":")
		manager, _ := ManagerNamed(prefix)
		var tasks []Task
		switch {
		case runner != "concurrently":
			tasks = l.packageScripts(pattern, onePart)
		case prefix == Deno:
			tasks = l.denoTasks(shortened)
		case prefix == Node, manager.RunsScripts:
			tasks = l.packageScripts(shortened, anyText)
		}
		isWhole = l.call(tasks) && isWhole
	}
	l.start.delegates = isWhole && l.start.calls != nil
}

// What a star stands for in a pattern for scripts.
const (
	anyText = `.*`
	onePart = `[^:]*`
)

var (
	// omission is how concurrently leaves scripts out, as in "lint:*(!fix)".
	omission = text.Regexp(`\(!([^)]+)\)`)
	choice   = text.Regexp(`\\\{[^{}]*\\\}`)
)

// matching returns the names of a file's scripts that a pattern stands for.
func (r *Reader) matching(f *File, pattern, star string) (names []string) {
	switch {
	case f == nil:
		return nil
	case f.hasScript[pattern]:
		return []string{pattern}
	case !strings.ContainsAny(pattern, "*?{"), !r.spend(len(f.scriptNames) * len(pattern)):
		return nil
	}
	omitted := omission().FindStringSubmatch(pattern)
	expression := regexp.QuoteMeta(omission().ReplaceAllString(pattern, ""))
	expression = choice().ReplaceAllStringFunc(expression, strings.NewReplacer(`\{`, "(", ",", "|", `\}`, ")").Replace)
	expression = strings.NewReplacer(`\*\*`, anyText, `\*`, star, `\?`, ".").Replace(expression)
	compiled, err := regexp.Compile("^" + expression + "$")
	for _, name := range f.scriptNames {
		isOmitted := omitted != nil && strings.Contains(name, omitted[1])
		if err != nil || (compiled.MatchString(name) && !isOmitted) { // a pattern that is not understood may mean any
			names = append(names, name)
		}
	}
	return names
}
