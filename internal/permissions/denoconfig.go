package permissions

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// denoConfigs finds the permission sets in a snapshot's deno.json files.
type denoConfigs struct {
	snapshot *repo.Snapshot
	root     string
	files    map[string]*launch.File // nil where there is none
	sets     map[*jsontree.Value]*Set
	// used holds the "permissions" of test, bench and compile that a command has taken.
	used map[*jsontree.Value]bool
	err  error
}

func newDenoConfigs(s *repo.Snapshot, root string) *denoConfigs {
	return &denoConfigs{
		snapshot: s, root: resolve("", root),
		files: map[string]*launch.File{}, sets: map[*jsontree.Value]*Set{}, used: map[*jsontree.Value]bool{},
	}
}

// at returns the configuration at an absolute path, or nil.
func (c *denoConfigs) at(name string) *launch.File {
	if !repo.Within(c.root, name) {
		return nil
	}
	name = path.Clean(strings.TrimPrefix(name[len(c.root):], "/"))
	if _, known := c.files[name]; !known {
		c.files[name] = nil
		if found, kind := c.snapshot.Lookup(name); kind == repo.File {
			content, err := c.snapshot.ReadFile(found)
			c.files[name], c.err = launch.FindConfig(name, content), cmp.Or(c.err, err)
		}
	}
	return c.files[name]
}

// above returns the configuration that is nearest to a folder, and then the root of its workspace.
func (c *denoConfigs) above(dir string) (chain []*launch.File) {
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
func (c *denoConfigs) chainOf(l *denoLine) ([]*launch.File, error) {
	switch {
	case l.noConfig:
		return nil, nil
	case l.dir == "" || !repo.Within(c.root, resolve("", l.dir)):
		return nil, errors.New("the folder in which Deno looks for this permission set is not known")
	case l.config != "":
		f := c.at(resolve(l.dir, l.config))
		if f == nil {
			return nil, fmt.Errorf("the configuration %s is not in the repository", text.Quote(l.config))
		}
		return []*launch.File{f}, nil
	}
	script := resolve(l.dir, l.script)
	if l.script == "" || isOneOf(l.subcommand, "test bench") || strings.ContainsAny(l.script, ":$") || !repo.Within(c.root, script) {
		return c.above(resolve("", l.dir)), nil
	}
	return c.above(path.Dir(script)), nil
}

// setOf returns all that a command line allows and denies. What is wrong goes to its faults.
func (c *denoConfigs) setOf(l *denoLine) *Set {
	if l.set == nil {
		return l.over(nil)
	}
	chain, err := c.chainOf(l)
	if err != nil {
		l.faultf(*l.set, "%v", err)
		return l.over(nil)
	}
	for i, f := range chain {
		if section := f.JSON.Get(l.subcommand).Get("permissions"); section != nil && l.set.text == "" && isOneOf(l.subcommand, sections) {
			c.used[section] = c.used[section] || len(l.entries) == 0
			return l.over(c.section(&l.flagReader, chain[i:], section))
		}
	}
	return l.over(c.named(&l.flagReader, chain, *l.set))
}

// sections are the subcommands that have permissions of their own in deno.json.
const sections = "test bench compile"

// section returns the set of test, bench or compile in the first configuration: its own, or one that it names.
func (c *denoConfigs) section(r *flagReader, chain []*launch.File, v *jsontree.Value) *Set {
	if v.Is(jsontree.String) {
		return c.named(r, chain, arg{text: v.Text, at: Place{chain[0].Path, chain[0].Between(v.Start, v.End)}})
	}
	return c.read(r, chain[0], v)
}

// named returns the set of a name. No name means "default", which may be absent.
func (c *denoConfigs) named(r *flagReader, chain []*launch.File, name arg) *Set {
	for _, f := range chain {
		if f.JSON == nil {
			r.faultf(name, "the permission set is in %s, which could not be parsed", f.Path)
			return nil
		}
		if v := f.JSON.Get("permissions").Get(cmp.Or(name.text, "default")); v != nil {
			return c.read(r, f, v)
		}
	}
	if name.text != "" {
		r.faultf(name, "no deno.json here has the permission set %s", text.Quote(name.text))
	}
	return nil
}

func (c *denoConfigs) read(r *flagReader, f *launch.File, v *jsontree.Value) *Set {
	if c.sets[v] == nil { // so its faults are told once, too
		set, faults := ReadSet(v, resolve(c.root, path.Dir(f.Path)), func(start, end int) Place { return Place{f.Path, f.Between(start, end)} })
		c.sets[v], r.faults, r.isFull = set, append(r.faults, faults...), r.isFull || len(set.Entries) > maxEntries
	}
	return c.sets[v]
}

// FromFlags returns the set that Deno's flags make in the folder dir. open is called only for -P, which
// needs a deno.json.
func FromFlags(flags []string, dir string, open func() (*repo.Snapshot, error)) (*Set, error) {
	if len(flags) > 0 && IsDeno(flags[0]) {
		flags = flags[1:]
	}
	l := parseDeno(plainArgs(flags), filepath.ToSlash(dir))
	if l.set == nil {
		return l.over(nil), l.err()
	}
	snapshot, err := open()
	if err != nil {
		return nil, err
	}
	configs := newDenoConfigs(snapshot, snapshot.Root)
	set := configs.setOf(l)
	return set, cmp.Or(configs.err, snapshot.Err(), l.err())
}

// err returns the faults as an error.
func (r *flagReader) err() error {
	var errs []error
	for _, f := range r.faults {
		if f.At.Path != "" {
			f.Message = fmt.Sprintf("%s:%d:%d: %s", f.At.Path, f.At.Line, f.At.Column, f.Message)
		}
		errs = append(errs, errors.New(f.Message))
	}
	return errors.Join(errs...)
}
