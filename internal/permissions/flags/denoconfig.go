package flags

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// DenoConfigs finds the permission sets in a snapshot's deno.json files.
type DenoConfigs struct {
	snapshot *repo.Snapshot
	root     string
	files    map[string]*launch.File // nil where there is none
	sets     map[*jsontree.Value]*permissions.Set
	// used holds the "permissions" of test, bench and compile that a command has taken.
	used map[*jsontree.Value]bool
}

// NewDenoConfigs takes the files with commands that are parsed already. root is where the snapshot lives
// when it runs.
func NewDenoConfigs(s *repo.Snapshot, root string, parsed []*launch.File) *DenoConfigs {
	c := &DenoConfigs{
		snapshot: s, root: permissions.JoinPath("", root),
		files: map[string]*launch.File{}, sets: map[*jsontree.Value]*permissions.Set{}, used: map[*jsontree.Value]bool{},
	}
	for _, f := range parsed {
		if launch.IsDenoConfig(f.Path) {
			c.files[f.Path] = f
		}
	}
	return c
}

// Read reads the arguments that follow "deno", and reports whether they start a program or ask for anything.
// dir is "" if the working directory is not known. shebang is the file whose first line they are, or "".
func (c *DenoConfigs) Read(args []Arg, dir, shebang string) (Line, bool) {
	l := parseDeno(args, dir)
	if shebang != "" {
		l.script = permissions.JoinPath(c.root, shebang)
	}
	asks := len(l.entries)+len(l.computed)+len(l.doubts) > 0 || l.set != nil
	starts := isOneOf(l.subcommand, "run serve watch test bench compile") || (l.subcommand == "" && l.script != "")
	if !asks && !starts {
		return Line{}, false
	}
	set := c.setOf(l)
	return l.line(set), true
}

// A Section is the "permissions" of test, bench or compile in a configuration.
type Section struct {
	Line
	Name string
	At   permissions.Place
}

// UnusedSections returns those of a file that no command has taken so far. People type those commands, and
// Deno makes them add -P.
func (c *DenoConfigs) UnusedSections(f *launch.File) (list []Section) {
	for name := range strings.FieldsSeq(sections) {
		section := f.JSON.Get(name).Get("permissions")
		if section == nil || !launch.IsDenoConfig(f.Path) || c.used[section] {
			continue
		}
		at := permissions.Place{Path: f.Path, Place: f.Between(section.Start, section.End)}
		l := &denoLine{set: &Arg{At: at}}
		chain := append([]*launch.File{f}, c.above(permissions.JoinPath(c.root, path.Dir(f.Path)))[1:]...)
		set := c.section(&l.flagReader, chain, section)
		if section.Is(jsontree.String) {
			set = l.over(set)
		}
		list = append(list, Section{Line: l.line(set), Name: name, At: at})
	}
	return list
}

// at returns the configuration at an absolute path, or nil.
func (c *DenoConfigs) at(name string) *launch.File {
	if !repo.Within(c.root, name) {
		return nil
	}
	name = path.Clean(strings.TrimPrefix(name[len(c.root):], "/"))
	if _, known := c.files[name]; !known {
		c.files[name] = nil
		if found, kind := c.snapshot.Lookup(name); kind == repo.File {
			content, err := c.snapshot.ReadFile(found)
			c.snapshot.Fail(err)
			c.files[name] = launch.FindConfig(name, content)
		}
	}
	return c.files[name]
}

// above returns the configuration that is nearest to a folder, and then the root of its workspace.
func (c *DenoConfigs) above(dir string) (chain []*launch.File) {
	for last := ""; dir != last && repo.Within(c.root, dir); last, dir = dir, path.Dir(dir) {
		f := c.at(path.Join(dir, "deno.json"))
		if f == nil {
			f = c.at(path.Join(dir, "deno.jsonc"))
		}
		if f != nil && (len(chain) == 0 || f.JSON.Get("workspace") != nil) {
			chain = append(chain, f)
		}
	}
	return chain
}

// chainOf returns the configurations that a command reads.
func (c *DenoConfigs) chainOf(l *denoLine) ([]*launch.File, error) {
	switch {
	case l.noConfig:
		return nil, nil
	case l.dir == "" || !repo.Within(c.root, permissions.JoinPath("", l.dir)):
		return nil, errors.New("the folder in which Deno looks for this permission set is not known")
	case l.config != "":
		f := c.at(permissions.JoinPath(l.dir, l.config))
		if f == nil {
			return nil, fmt.Errorf("the configuration %s is not in the repository", text.Quote(l.config))
		}
		return []*launch.File{f}, nil
	}
	script := permissions.JoinPath(l.dir, l.script)
	if l.script == "" || isOneOf(l.subcommand, "test bench") || strings.ContainsAny(l.script, ":$") || !repo.Within(c.root, script) {
		return c.above(permissions.JoinPath("", l.dir)), nil
	}
	return c.above(path.Dir(script)), nil
}

// setOf returns all that a command line allows and denies. What is wrong goes to its doubts.
func (c *DenoConfigs) setOf(l *denoLine) *permissions.Set {
	if l.set == nil {
		return l.over(nil)
	}
	chain, err := c.chainOf(l)
	if err != nil {
		l.doubtf(*l.set, "%v", err)
		return l.over(nil)
	}
	for i, f := range chain {
		if section := f.JSON.Get(l.subcommand).Get("permissions"); section != nil && l.set.Text == "" && isOneOf(l.subcommand, sections) {
			c.used[section] = c.used[section] || len(l.entries) == 0
			return l.over(c.section(&l.flagReader, chain[i:], section))
		}
	}
	return l.over(c.named(&l.flagReader, chain, *l.set))
}

// sections are the subcommands that have permissions of their own in deno.json.
const sections = "test bench compile"

// section returns the set of test, bench or compile in the first configuration: its own, or one that it names.
func (c *DenoConfigs) section(r *flagReader, chain []*launch.File, v *jsontree.Value) *permissions.Set {
	if v.Is(jsontree.String) {
		return c.named(r, chain, Arg{Text: v.Text, At: permissions.Place{Path: chain[0].Path, Place: chain[0].Between(v.Start, v.End)}})
	}
	return c.read(r, chain[0], v)
}

// named returns the set of a name. No name means "default", which may be absent.
func (c *DenoConfigs) named(r *flagReader, chain []*launch.File, name Arg) *permissions.Set {
	for _, f := range chain {
		if f.JSON == nil {
			r.doubtf(name, "the permission set is in %s, which could not be parsed", f.Path)
			return nil
		}
		if v := f.JSON.Get("permissions").Get(cmp.Or(name.Text, "default")); v != nil {
			return c.read(r, f, v)
		}
	}
	if name.Text != "" {
		r.doubtf(name, "no deno.json here has the permission set %s", text.Quote(name.Text))
	}
	return nil
}

func (c *DenoConfigs) read(r *flagReader, f *launch.File, v *jsontree.Value) *permissions.Set {
	if c.sets[v] == nil { // so its doubts are told once, too
		set, doubts := permissions.ReadSet(v, permissions.JoinPath(c.root, path.Dir(f.Path)), func(start, end int) permissions.Place {
			return permissions.Place{Path: f.Path, Place: f.Between(start, end)}
		})
		c.sets[v] = set
		r.doubts = append(r.doubts, doubts...)
		r.isFull = r.isFull || len(set.Entries) > permissions.MaxEntries
	}
	return c.sets[v]
}

// ErrNeedsSnapshot is the error of [ParseSet] for -P, which takes a set from a deno.json.
var ErrNeedsSnapshot = errors.New("the flags name a permission set, and there are no files to find it in")

// ParseSet returns the set that Deno's flags make in the folder dir. snapshot may be nil.
func ParseSet(flags []string, dir string, snapshot *repo.Snapshot) (*permissions.Set, error) {
	if len(flags) > 0 && launch.Runtime(flags[0]) == "deno" {
		flags = flags[1:]
	}
	l := parseDeno(plainArgs(flags), filepath.ToSlash(dir))
	if l.set == nil {
		return l.over(nil), l.err()
	}
	if snapshot == nil {
		return nil, ErrNeedsSnapshot
	}
	set := NewDenoConfigs(snapshot, snapshot.Root, nil).setOf(l)
	return set, l.err()
}

// err returns the doubts as an error.
func (r *flagReader) err() error {
	var errs []error
	for _, f := range r.doubts {
		if f.Path != "" {
			f.Why = fmt.Sprintf("%s:%d:%d: %s", f.Path, f.At.Line, f.At.Column, f.Why)
		}
		errs = append(errs, errors.New(f.Why))
	}
	return errors.Join(errs...)
}
