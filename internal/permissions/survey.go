package permissions

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Survey is what a repository's launch commands ask for.
type Survey struct {
	// Launches are sorted by path, and then as written.
	Launches []Launch
	// Faults are what could not be read, and so may ask for more.
	Faults []Fault
	// Files are all the files with commands, whatever those start.
	Files []*launch.File
}

// A Launch is a command that starts Deno, or Node with its permission model.
type Launch struct {
	At Place
	// Runtime is "deno" or "node".
	Runtime string
	// Name is that of its task or package script, or "".
	Name string
	// Command is its words from the runtime on, for people.
	Command string
	// Set is what it allows and denies. Set.Grants is what it asks for.
	Set *Set
	// Computed are the further grants whose Value the shell works out. That is as written.
	Computed []Entry
}

// Find surveys the files of a snapshot that isSearched accepts. root is where the snapshot lives when
// it runs.
func Find(s *repo.Snapshot, isSearched func(name string) bool, root string) (*Survey, error) {
	files, err := launch.Scan(s, isSearched)
	if err != nil {
		return nil, err
	}
	v := surveyor{Survey: &Survey{Files: files}, configs: newDenoConfigs(s, root), seen: map[Fault]bool{}}
	for _, f := range files {
		if launch.IsDenoConfig(f.Path) {
			v.configs.files[f.Path] = f
		}
	}
	for _, step := range []func(*launch.File){v.file, v.sections} {
		for _, f := range files {
			if step(f); v.size > maxSurvey {
				return nil, fmt.Errorf("%s: the launch commands are too large to check (over %s values in one, or %s words in all): "+
					"list generated files in .lockguardignore", f.Path, text.Number(maxEntries), text.Number(maxSurvey))
			}
		}
	}
	slices.SortStableFunc(v.Launches, func(a, b Launch) int {
		return cmp.Or(cmp.Compare(a.At.Path, b.At.Path), cmp.Compare(a.At.Line, b.At.Line))
	})
	return v.Survey, cmp.Or(v.configs.err, s.Err())
}

// maxSurvey bounds a survey, as a small file can use a large set or variable many times.
const maxSurvey = 200_000

type surveyor struct {
	*Survey
	configs *denoConfigs
	seen    map[Fault]bool
	size    int
}

func (v *surveyor) addFaults(faults ...Fault) {
	for _, f := range faults {
		if v.size++; !v.seen[f] {
			v.seen[f], v.Faults = true, append(v.Faults, f)
		}
	}
}

func (v *surveyor) add(l Launch, r *flagReader) {
	l.Set, l.Computed = l.Set.onAnyPath(), slices.DeleteFunc(r.computed, func(e Entry) bool { return e.Side != Allow })
	v.Launches, v.size = append(v.Launches, l), v.size+len(l.Set.Entries)+len(l.Computed)
	if r.isFull { // or the last flag could be anything
		v.size += maxSurvey
	}
	v.addFaults(r.faults...)
}

func (v *surveyor) file(f *launch.File) {
	for _, p := range f.Problems {
		if launch.IsDenoConfig(f.Path) && f.JSON == nil || p.Concerns("deno", "--allow-") {
			v.addFaults(NotParsed(f, p))
		}
	}
	constants := f.Constants()
	for _, c := range f.Commands {
		if v.size <= maxSurvey {
			v.command(f, c, constants)
		}
	}
}

// NotParsed returns the fault that a problem in a file makes.
func NotParsed(f *launch.File, p launch.Problem) Fault {
	return Fault{Place{f.Path, p.At}, "in " + f.Path + ", and not parsed: " + p.Message}
}

func (v *surveyor) command(f *launch.File, c launch.Command, constants launch.Constants) {
	expand := func(words []launch.Word) (args []arg) {
		for _, word := range words {
			for _, w := range constants.Expand(word) {
				if v.size++; v.size <= maxSurvey {
					args = append(args, arg{w.Text, Place{f.Path, f.Place(w)}, w.IsComputed()})
				}
			}
		}
		return args
	}
	dir := ""
	if c.Dir != "" {
		dir = resolve(v.configs.root, c.Dir)
	}
	runtime, words := findRuntime(c)
	if runtime == "deno" {
		if args := expand(words[1:]); len(args) > 0 {
			v.deno(Launch{At: Place{f.Path, f.Place(words[0])}, Runtime: runtime, Name: c.Name, Command: spell(words)}, args, dir, c.Script)
		}
		return
	}
	line := nodeLine{flagReader: flagReader{dir: dir}}
	options := c.Variable("NODE_OPTIONS")
	for _, value := range options {
		line.parse(expand(value.Fields()))
	}
	if runtime == "node" {
		line.parse(expand(words[1:]))
	}
	if line.isRestricted {
		words = slices.Concat(options, words)
		v.add(Launch{At: Place{f.Path, f.Place(words[0])}, Runtime: "node", Name: c.Name, Command: spell(words), Set: &Set{Entries: line.entries}},
			&line.flagReader)
	}
}

// deno adds a command of Deno's. shebang is the file whose first line it is, or "".
func (v *surveyor) deno(l Launch, args []arg, dir, shebang string) {
	line := parseDeno(args, dir)
	if shebang != "" {
		line.script = resolve(v.configs.root, shebang)
	}
	asks := len(line.entries)+len(line.computed)+len(line.faults) > 0 || line.set != nil
	if asks || isOneOf(line.subcommand, "run serve watch test bench compile") || line.subcommand == "" && line.script != "" {
		l.Set = v.configs.setOf(line)
		v.add(l, &line.flagReader)
	}
}

// sections adds the permissions of test, bench and compile that no command takes. People type those
// commands, and Deno makes them add -P.
func (v *surveyor) sections(f *launch.File) {
	for name := range strings.FieldsSeq(sections) {
		section := f.JSON.Get(name).Get("permissions")
		if section == nil || !launch.IsDenoConfig(f.Path) || v.configs.used[section] {
			continue
		}
		line := &denoLine{set: &arg{at: Place{f.Path, f.Between(section.Start, section.End)}}}
		chain := append([]*launch.File{f}, v.configs.above(resolve(v.configs.root, path.Dir(f.Path)))[1:]...)
		set := v.configs.section(&line.flagReader, chain, section)
		if section.Is(jsontree.String) {
			set = line.over(set)
		}
		v.add(Launch{At: line.set.at, Runtime: "deno", Name: name, Command: "deno " + name + " -P", Set: set}, &line.flagReader)
	}
}

func spell(words []launch.Word) string {
	var texts []string
	for _, w := range words {
		texts = append(texts, w.Text)
	}
	return strings.Join(texts, " ")
}
