package managers

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// judgeOwnScript judges an install script of the project, with the scripts and files that it runs.
func (c comparison) judgeOwnScript(e edit) []change.Widening {
	if e.now == nil || e.now.Text() == "" {
		return nil
	}
	now := c.now.runBy(e.now)
	object := e.now.Name + ` "` + e.now.Text() + `"`
	if e.isSame() {
		changed := now.changedSince(c.before.runBy(e.before))
		if len(changed) == 0 {
			return nil
		}
		object = "a changed " + text.List(changed, 3) + ", by " + object
	}
	w := e.widening(kind.Medium, "now runs at install time:", object)
	w.Content = change.Digest([]byte(now.String()))
	return []change.Widening{w}
}

// runBy returns the other scripts and the project's files that a script runs. What it only hands to a
// compiler is not among them, or each edit of the sources would count.
func (s *side) runBy(script *rcfile.Setting) digests {
	var pkg *launch.File
	commands := s.commands
	if i := slices.IndexFunc(commands, func(f *launch.File) bool { return f.Path == script.Path }); i >= 0 {
		pkg = commands[i]
	} else { // it is exempt from the audit
		pkg = launch.Find(script.Path, s.Snapshot.Head(script.Path, packagejson.MaxSize))
		commands = append(slices.Clip(commands), pkg)
	}
	var files []string
	scripts := digests{}
	err := launch.NewReader(s.Snapshot, commands).ReachScript(pkg, script.Name, func(start *launch.Start) {
		files = append(files, s.startedBy(start)...)
		task := start.Task()
		isHook := task.File == script.Path && strings.HasSuffix(task.Name, script.Name) && slices.Contains([]string{"install", "prepare"}, script.Name)
		if !packagejson.Is(task.File) {
			files = append(files, task.File)
		} else if task != (launch.Task{File: script.Path, Name: script.Name}) && !isHook {
			scripts["script "+text.Quote(task.Name)+" of "+task.File] = start.File.Package().Script(task.Name)
		}
	})
	if err != nil {
		s.Snapshot.Fail(err)
	}
	maps.Copy(scripts, s.reach(files...))
	return scripts
}

// startedBy returns the files that one command runs. Some may be "".
func (s *side) startedBy(start *launch.Start) (files []string) {
	if script, found := start.Script(); found {
		files = append(files, s.find(start.Dir, script.Text))
	}
	for _, o := range start.OwnOptions() {
		if slices.Contains([]string{"--eval", "-e", "--print", "-p", "-pe"}, o.Name) {
			files = append(files, s.loadsOf(packagejson.In(start.Dir), []byte(o.Value.Text), imports.Script)...)
		} else if strings.Contains(o.Value.Text, "/") {
			files = append(files, s.find(start.Dir, o.Value.Text))
		}
	}
	isRunner := false
	for _, word := range start.Command.Args {
		if isRunner && !strings.HasPrefix(word.Text, "-") && path.Ext(word.Text) != "" {
			files = append(files, s.find(start.Dir, word.Text))
			isRunner = false
		}
		isRunner = isRunner || runsItsArgument(word.Text)
	}
	for _, p := range start.Programs {
		if file, found := s.Snapshot.Lookup(path.Join(start.Dir, p.Name.Text)); found == repo.File && strings.Contains(p.Name.Text, "/") {
			files = append(files, file)
		}
	}
	return files
}

// runsItsArgument knows the runners of scripts other than Node.
func runsItsArgument(program string) bool {
	runners := strings.Fields("bun deno tsx ts-node jiti esno vite-node babel-node zx python python3 ruby perl pwsh")
	return slices.Contains(runners, path.Base(program)) || launch.IsShell(program)
}
