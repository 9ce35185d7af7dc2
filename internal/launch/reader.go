package launch

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// maxSteps bounds the work of a Reader, as a small file can call a task or use a variable many times.
const maxSteps = 1_000_000

// A Reader says what commands start, and follows them from task to task. It is not safe for concurrent use.
type Reader struct {
	// lookup returns the file with commands at a path, or nil.
	lookup   func(name string) *File
	packages []*File
	named    map[string]*File // the packages, by name

	indexes    map[*File]*index
	everywhere map[string][]Task // by the name of a script
	starts     map[Task][]*Start
	reached    map[Task]bool
	steps      int
}

// An index has a file's commands by the name of their task.
type index struct {
	names     []string
	commands  map[string][]Command
	constants Constants
	// shared is what the file sets NODE_OPTIONS to for all of its named tasks.
	shared variable
}

// NewReader returns a reader for the files that [Scan] found in a snapshot.
func NewReader(s *repo.Snapshot, files []*File) *Reader {
	byPath := make(map[string]*File, len(files))
	r := newReader(func(name string) *File {
		if byPath[name] == nil {
			name, _ = s.Lookup(name) // it may be a link
		}
		return byPath[name]
	})
	for _, f := range files {
		byPath[f.Path] = f
		if packagejson.Is(f.Path) {
			r.packages = append(r.packages, f)
			r.named[f.Package().Name()] = f
		}
	}
	return r
}

func newReader(lookup func(name string) *File) *Reader {
	return &Reader{
		lookup: lookup, named: map[string]*File{}, indexes: map[*File]*index{}, everywhere: map[string][]Task{},
		starts: map[Task][]*Start{}, reached: map[Task]bool{},
	}
}

// spend counts some steps, and reports whether they are within the limit.
func (r *Reader) spend(steps int) bool {
	r.steps += steps
	return r.steps <= maxSteps
}

// limit returns a [doubt.Doubt] as an error if the reader has given up, which it did in this file at the latest.
func (r *Reader) limit(file string) error {
	if r.spend(0) {
		return nil
	}
	return doubt.Doubt{
		Path: file, Noun: "command", IsLimit: true,
		Why:  "its commands lead to more than the limit of " + text.Number(maxSteps) + " others",
		Help: "list generated files in .lockguardignore",
	}.Err()
}

func (r *Reader) index(f *File) *index {
	if known := r.indexes[f]; known != nil {
		return known
	}
	x := &index{commands: map[string][]Command{}, constants: f.Constants()}
	for _, c := range f.Commands {
		if x.commands[c.Name] == nil {
			x.names = append(x.names, c.Name)
		}
		x.commands[c.Name] = append(x.commands[c.Name], c)
		if c.Name == "" && len(c.Args) == 0 {
			x.shared = r.variableOf(c, x.constants, x.shared)
		}
	}
	r.indexes[f] = x
	return x
}

// Tasks returns those of a file that have a command, in the order written.
func (r *Reader) Tasks(f *File) (tasks []Task) {
	for _, name := range r.index(f).names {
		tasks = append(tasks, Task{f.Path, name})
	}
	return tasks
}

// startsOf reads the commands of a task, with the file's constants put in.
func (r *Reader) startsOf(t Task) []*Start {
	starts, isKnown := r.starts[t]
	if f := r.lookup(t.File); !isKnown && f != nil {
		var exported variable
		if t.Name != "" {
			exported = r.index(f).shared
		}
		starts = r.readShell(f, r.index(f).commands[t.Name], exported)
		r.starts[t] = starts
	}
	return starts
}

// readShell reads the commands that one shell runs.
func (r *Reader) readShell(f *File, commands []Command, exported variable) (starts []*Start) {
	constants := r.index(f).constants
	for len(commands) > 0 && r.spend(1+len(exported.words)) {
		c := commands[0]
		inner := commands[1:min(1+c.inner, len(commands))]
		commands = commands[1+len(inner):]
		own := r.variableOf(c, constants, exported)
		if len(c.Args) == 0 {
			exported = own
		}
		c.Args = r.expand(constants, c.Args)
		if len(c.Args) > 0 && (!c.IsPrinter() || len(inner) > 0) {
			s := r.Read(f, c)
			s.variable = own
			s.inner = r.readShell(f, inner, variable{})
			starts = append(starts, s)
		}
	}
	return starts
}

func (r *Reader) variableOf(c Command, constants Constants, v variable) variable {
	for _, value := range c.Variable("NODE_OPTIONS") {
		if r.spend(len(v.words)) {
			v = v.assigned(r.expand(constants, value.Fields()))
		}
	}
	return v
}

func (r *Reader) expand(constants Constants, words []Word) (expanded []Word) {
	for _, w := range words {
		values := constants.Expand(w)
		if !r.spend(max(len(values)-1, 0)) {
			break
		}
		expanded = append(expanded, values...)
	}
	return expanded
}

// ReachScript visits the commands of a package's script, of those that npm runs before and after it, and of
// all the tasks that they may lead to. A reader reaches each task once. The error holds a [doubt.Doubt].
func (r *Reader) ReachScript(pkg *File, name string, visit func(*Start)) error {
	r.reachTasks(r.withHooks(pkg, name), visit)
	return r.limit(pkg.Path)
}

// ReachStarts is like [Reader.ReachScript] for the commands of a file that a platform runs.
func (r *Reader) ReachStarts(f *File, visit func(*Start)) error {
	if !slices.ContainsFunc(f.Commands, func(c Command) bool { return c.IsStart }) {
		return nil
	}
	for _, t := range r.Tasks(f) {
		for _, s := range r.startsOf(t) {
			if s.Command.IsStart {
				r.reach(s, visit)
			}
		}
	}
	return r.limit(f.Path)
}

func (r *Reader) reachTasks(tasks []Task, visit func(*Start)) {
	for _, t := range tasks {
		if !r.reached[t] {
			r.reached[t] = true
			for _, s := range r.startsOf(t) {
				r.reach(s, visit)
			}
		}
	}
}

func (r *Reader) reach(s *Start, visit func(*Start)) {
	visit(s)
	for _, inner := range s.inner {
		r.reach(inner, visit)
	}
	r.reachTasks(s.calls, visit)
	r.reachTasks(s.mayCall, visit)
}

// Follow returns what a task starts in the end, once for each way that leads there. A command whose work is
// not all known, as it names a script that cannot be read, is such an end too. The error holds a [doubt.Doubt].
func (r *Reader) Follow(t Task) ([]*Start, error) {
	ends := r.follow(nil, r.startsOf(t), nil, []Task{t})
	return ends, r.limit(t.File)
}

// follow appends to ends. The trail has the tasks on the way.
func (r *Reader) follow(ends, starts []*Start, caller *Start, trail []Task) []*Start {
	for _, written := range starts {
		if !r.spend(len(trail) + len(written.variable.words) + len(written.calls)) {
			break
		}
		s := *written
		s.Caller = caller
		isEnd := !s.delegates
		ends = r.follow(ends, s.inner, &s, trail)
		for _, callee := range s.calls {
			if slices.Contains(trail, callee) {
				isEnd = true
			} else {
				ends = r.follow(ends, r.startsOf(callee), &s, append(slices.Clip(trail), callee))
			}
		}
		if isEnd {
			ends = append(ends, &s)
		}
	}
	return ends
}

// nearest returns the first file with one of some names, in a folder or above it, or nil.
func (r *Reader) nearest(dir string, names ...string) *File {
	for _, above := range repo.Ancestors(dir) {
		for _, name := range names {
			if f := r.lookup(path.Join(above, name)); f != nil {
				return f
			}
		}
	}
	return nil
}
