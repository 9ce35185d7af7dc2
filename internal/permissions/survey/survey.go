// Package survey finds the commands of a repository that start Deno, or Node with its permission model,
// and what each asks for. Begin with [Find].
package survey

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Survey is what a repository's launch commands ask for.
type Survey struct {
	// Launches are sorted by path, and then as written.
	Launches []Launch
	// Doubts are what could not be read, and so may ask for more.
	Doubts []doubt.Doubt
}

// A Launch is a command that starts Deno, or Node with its permission model.
type Launch struct {
	At permissions.Place
	// Runtime is "deno" or "node".
	Runtime string
	// Name is that of its task or package script, or "".
	Name string
	// Command is its words from the runtime on, for people.
	Command string
	// Set is what it allows and denies. Set.Grants is what it asks for.
	Set *permissions.Set
	// Computed are the further grants whose Value the shell works out. That is as written.
	Computed []permissions.Entry
}

// Find surveys a snapshot's files with commands. root is where the snapshot lives when it runs.
func Find(s *repo.Snapshot, files []*launch.File, root string) (*Survey, error) {
	v := surveyor{
		root: permissions.JoinPath("", root), reader: launch.NewReader(s, files), configs: flags.NewDenoConfigs(s, root, files),
		seen: map[doubt.Doubt]bool{},
	}
	for _, step := range []func(*launch.File){v.file, v.sections} {
		for _, f := range files {
			step(f)
			if v.size > maxSurvey {
				return nil, fmt.Errorf("%s: the launch commands are too large to check (over %s values in one, or %s words in all): "+
					"list generated files in .lockguardignore", f.Path, text.Number(permissions.MaxEntries), text.Number(maxSurvey))
			}
		}
	}
	slices.SortStableFunc(v.found.Launches, func(a, b Launch) int {
		return cmp.Or(cmp.Compare(a.At.Path, b.At.Path), cmp.Compare(a.At.Line, b.At.Line))
	})
	return &v.found, nil
}

// maxSurvey bounds a survey, as a small file can use a large set or variable many times.
const maxSurvey = 200_000

type surveyor struct {
	root    string
	reader  *launch.Reader
	configs *flags.DenoConfigs

	found Survey
	seen  map[doubt.Doubt]bool
	size  int
}

func (v *surveyor) addDoubts(doubts ...doubt.Doubt) {
	for _, d := range doubts {
		v.size++
		if !v.seen[d] {
			v.seen[d] = true
			v.found.Doubts = append(v.found.Doubts, d)
		}
	}
}

func (v *surveyor) add(l Launch, line flags.Line) {
	l.Set = line.Set.OnAnyPath()
	l.Computed = slices.DeleteFunc(line.Computed, func(e permissions.Entry) bool { return e.Side != permissions.Allow })
	v.found.Launches = append(v.found.Launches, l)
	v.size += len(l.Set.Entries) + len(l.Computed)
	if line.IsFull { // or the last flag could be anything
		v.size += maxSurvey
	}
	v.addDoubts(line.Doubts...)
}

func (v *surveyor) file(f *launch.File) {
	if launch.IsDenoConfig(f.Path) && f.JSON == nil {
		v.addDoubts(f.Doubts...)
	}
	v.addDoubts(f.DoubtsAbout("deno", "--allow-")...)
	constants := f.Constants()
	for _, c := range f.Commands {
		if v.size <= maxSurvey {
			v.command(f, c, constants)
		}
	}
}

func (v *surveyor) command(f *launch.File, c launch.Command, constants launch.Constants) {
	dir := ""
	if c.Dir != "" {
		dir = permissions.JoinPath(v.root, c.Dir)
	}
	start := v.reader.Read(f, c)
	runtime, words := start.Runtime, start.Words
	if runtime == launch.Deno {
		args := v.expand(f, constants, words[1:])
		if line, ok := v.configs.Read(args, dir, c.Script); ok && len(args) > 0 {
			v.add(Launch{At: placeOf(f, words[0]), Runtime: runtime, Name: c.Name, Command: launch.Spell(words)}, line)
		}
		return
	}
	options := c.Variable("NODE_OPTIONS")
	var lists [][]flags.Arg
	for _, value := range options {
		lists = append(lists, v.expand(f, constants, value.Fields()))
	}
	if runtime == launch.Node {
		lists = append(lists, v.expand(f, constants, words[1:]))
	}
	if line, isRestricted := flags.ReadNode(dir, lists...); isRestricted {
		words = slices.Concat(options, words)
		v.add(Launch{At: placeOf(f, words[0]), Runtime: launch.Node, Name: c.Name, Command: launch.Spell(words)}, line)
	}
}

// expand returns some words with the file's constants put in.
func (v *surveyor) expand(f *launch.File, constants launch.Constants, words []launch.Word) (args []flags.Arg) {
	for _, word := range words {
		for _, w := range constants.Expand(word) {
			v.size++
			if v.size <= maxSurvey {
				args = append(args, flags.Arg{Text: w.Text, At: placeOf(f, w), IsComputed: w.IsComputed()})
			}
		}
	}
	return args
}

func (v *surveyor) sections(f *launch.File) {
	for _, s := range v.configs.UnusedSections(f) {
		v.add(Launch{At: s.At, Runtime: launch.Deno, Name: s.Name, Command: "deno " + s.Name + " -P"}, s.Line)
	}
}

func placeOf(f *launch.File, w launch.Word) permissions.Place {
	return permissions.Place{Path: f.Path, Place: f.Place(w)}
}
