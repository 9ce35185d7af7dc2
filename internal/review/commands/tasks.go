package commands

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A taskID names a package script, task, job, service or target. With no name it is the other commands of
// a file.
type taskID struct{ file, name string }

// A start is a command that a task comes to, itself or through other tasks.
type start struct {
	// program is the script that it runs, or else its words.
	program    string
	restraints []restraint
	// allowsAll is set for Deno's --allow-all, which leaves no permission model to lose.
	allowsAll bool
	// task and at say where it is written.
	task taskID
	at   text.Place
}

// tasks are the launch commands of one side.
type tasks struct {
	order  []taskID
	starts map[taskID][]start
	files  map[string]*launch.File

	commands map[taskID][]launch.Command
	// fileOptions holds the NODE_OPTIONS that a file sets for all of its tasks.
	fileOptions map[string][]launch.Word
	// hasPermissions says that "lockguard run" has a granted set to enforce.
	hasPermissions bool
	size           int
}

// maxStarts bounds tasks that call each other many times.
const maxStarts = 1_000_000

func readTasks(s *change.Side) (*tasks, error) {
	files, err := s.Sources.CommandFiles()
	if err != nil {
		return nil, err
	}
	t := &tasks{
		starts: map[taskID][]start{}, files: map[string]*launch.File{}, commands: map[taskID][]launch.Command{},
		fileOptions: map[string][]launch.Word{}, hasPermissions: s.Config.Permissions(s.Snapshot.Root) != nil,
	}
	for _, f := range files {
		t.files[f.Path] = f
		constants := f.Constants()
		for _, c := range f.Commands {
			id := taskID{f.Path, c.Name}
			if t.commands[id] == nil {
				t.order = append(t.order, id)
			}
			if options := c.Variable("NODE_OPTIONS"); options != nil && c.Name == "" && len(c.Args) == 0 {
				t.fileOptions[f.Path] = options
			}
			c.Args = expand(constants, c.Args)
			t.commands[id] = append(t.commands[id], c)
		}
	}
	for _, id := range t.order {
		t.starts[id] = t.follow([]taskID{id}, nil)
		if t.size > maxStarts {
			return nil, fmt.Errorf("%s: its commands lead to more than the limit of %s others: list generated files in .lockguardignore",
				id.file, text.Number(maxStarts))
		}
	}
	return t, nil
}

func expand(constants launch.Constants, words []launch.Word) (expanded []launch.Word) {
	for _, w := range words {
		expanded = append(expanded, constants.Expand(w)...)
	}
	return expanded
}

// follow returns what the last task of a trail starts, given the restraints that its caller passes on.
func (t *tasks) follow(trail []taskID, inherited []restraint) (starts []start) {
	id := trail[len(trail)-1]
	var exported []launch.Word
	if id.name != "" {
		exported = t.fileOptions[id.file]
	}
	for _, c := range t.commands[id] {
		t.size += len(trail)
		options := c.Variable("NODE_OPTIONS")
		switch {
		case t.size > maxStarts:
			return nil
		case options == nil:
			options = exported
		case len(c.Args) == 0:
			exported = options
		}
		if len(c.Args) == 0 || c.IsPrinter() {
			continue
		}
		restraints, words := restrain(c, options, t.hasPermissions)
		restraints = append(restraints, inherited...)
		if callee, calls := t.callee(c, words); calls && !slices.Contains(trail, callee) {
			starts = append(starts, t.follow(append(slices.Clip(trail), callee), restraints)...)
		} else {
			starts = append(starts, start{
				program: programOf(c, words), restraints: restraints, allowsAll: allowsAll(words),
				task: id, at: t.files[id.file].Place(c.Args[0]),
			})
		}
	}
	return starts
}

// callee returns the task that some words run: a package's script, a Deno task or a shell script.
func (t *tasks) callee(c launch.Command, words []launch.Word) (taskID, bool) {
	dir := c.Dir
	if path.IsAbs(dir) { // a folder of an image, which most often holds the root
		dir = "."
	}
	var file string
	for _, w := range words {
		switch name := path.Base(w.Text); {
		case slices.Contains([]string{"npm", "pnpm", "yarn"}, name):
			file = "package.json"
		case name == "deno":
			file = "deno.json"
		case w.IsAssignment(), strings.HasPrefix(w.Text, "-"), launch.IsWrapper(name), launch.IsShell(name):
		case file == "":
			id := taskID{file: path.Join(dir, w.Text)}
			return id, t.commands[id] != nil
		case name != "run" && name != "run-script" && name != "task":
			id := taskID{path.Join(dir, file), w.Text}
			return id, t.commands[id] != nil
		}
	}
	return taskID{}, false
}

func programOf(c launch.Command, words []launch.Word) string {
	runtime, args := runtimeOf(words)
	if runtime == "node" {
		_, args = launch.NodeOptions(args)
	}
	switch i := slices.IndexFunc(args, func(w launch.Word) bool { return launch.IsSource(w.Text) }); {
	case c.Script != "":
		return c.Script
	case runtime == "node" && len(args) > 0:
		return path.Clean(args[0].Text)
	case i >= 0:
		return path.Clean(args[i].Text)
	}
	var texts []string
	for _, w := range words {
		texts = append(texts, w.Text)
	}
	return strings.Join(texts, " ")
}
