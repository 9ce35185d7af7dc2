package commands

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A start is a command that a task comes to, itself or through other tasks.
type start struct {
	// program is the script that it runs, or else its words.
	program    string
	restraints []restraint
	// admitted holds the files that it lets load with no pin.
	admitted []string
	// allowsAll is set for Deno's --allow-all, which leaves no permission model to lose.
	allowsAll bool
	// task and at say where it is written.
	task launch.Task
	at   text.Place
}

// tasks are the launch commands of one side.
type tasks struct {
	order  []launch.Task
	starts map[launch.Task][]start
	files  map[string]*launch.File
}

func readTasks(s *change.Side) (*tasks, error) {
	files, err := s.Sources.CommandFiles()
	if err != nil {
		return nil, err
	}
	t := &tasks{starts: map[launch.Task][]start{}, files: map[string]*launch.File{}}
	reader := launch.NewReader(s.Snapshot, files)
	hasPermissions := s.Config.Permissions(s.Snapshot.Root) != nil
	for _, f := range files {
		t.files[f.Path] = f
		for _, task := range reader.Tasks(f) {
			ends, err := reader.Follow(task)
			if err != nil {
				return nil, err
			}
			t.order = append(t.order, task)
			for _, end := range ends {
				t.starts[task] = append(t.starts[task], start{
					program: programOf(end), restraints: restraintsOn(end, hasPermissions), admitted: admittedBy(end), allowsAll: allowsAll(end),
					task: end.Task(), at: end.File.Place(end.Command.Args[0]),
				})
			}
		}
	}
	return t, nil
}

func programOf(s *launch.Start) string {
	if s.Command.Script != "" {
		return s.Command.Script
	}
	if script, found := s.Script(); found {
		return path.Clean(script.Text)
	}
	if i := slices.IndexFunc(s.Words, func(w launch.Word) bool { return launch.IsSource(w.Text) }); i >= 0 {
		return path.Clean(s.Words[i].Text)
	}
	var words []launch.Word
	for _, p := range s.Programs {
		if !p.IsWrapper {
			words = append(append(words, p.Name), p.Args...)
		}
	}
	return cmp.Or(launch.Spell(append(words, s.Words...)), launch.Spell(s.Command.Args))
}
