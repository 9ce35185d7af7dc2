package permissions

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A RefusalError is the error for a command line whose own flags ask for more than is granted.
type RefusalError struct{ Descriptors []string }

func (r *RefusalError) Error() string {
	return "the command asks for " + text.List(r.Descriptors, len(Kinds())) +
		", which is not granted: leave out its permission flags, or see: lockguard permissions request --help"
}

// Missing returns what a command with the given set asks for and s does not grant. What Deno grants
// with no flag does not count.
func (s *Set) Missing(asked *Set) []Excess {
	return slices.DeleteFunc(Beyond(s, asked), Excess.IsFree)
}

func (s *Set) refuse(asked *Set, dir string) error {
	var names []string
	for _, x := range s.Missing(asked) {
		names = append(names, x.From(dir))
	}
	if len(names) > 0 {
		return &RefusalError{names}
	}
	return nil
}

// DenoCommand returns a command line, which starts with Deno, with s as its flags. dir is the working
// directory. The command's own flags may narrow a kind; if they ask for more, the error is a *RefusalError.
// A command that would run outside the set is an error too.
func (s *Set) DenoCommand(command []string, dir string) ([]string, error) {
	line := parseDeno(plainArgs(command[1:]), dir)
	if err := cmp.Or(line.err(), line.enforceable()); err != nil {
		return nil, err
	}
	own, added := &Set{Entries: line.entries}, &Set{}
	for _, e := range s.asDenoFlags() {
		isNarrowed := own.has(e.Kind, Allow) || own.Query(Descriptor{Kind: e.Kind}).State == Denied
		isOverruled := e.isProgramName() && s.Query(e.Descriptor).State == Denied // Deno would grant it
		if e.Kind != HRTime && (e.Side != Allow || !isNarrowed && !isOverruled) {
			added.Entries = append(added.Entries, e)
		}
	}
	flags, err := added.denoFlags()
	if err != nil {
		return nil, err
	}
	if !line.noPrompt {
		flags = append(flags, "--no-prompt")
	}
	final := slices.Insert(slices.Clone(command), 1+line.flagsAt, flags...)
	// What the flags make together is checked, and not each part, as a list cancels a bare denial.
	result := parseDeno(plainArgs(final[1:]), dir)
	if err := cmp.Or(s.refuse(result.over(nil).onAnyPath(), dir), result.err()); err != nil {
		return nil, err
	}
	return final, nil
}

// hasNoDenoFlag reports whether Deno takes the entry in deno.json only.
func (e Entry) hasNoDenoFlag() bool {
	return e.Kind == Sys && isOneOf(e.Value, "geteuid inspector umask ca setuid seteuid setgid setegid")
}

// asDenoFlags returns the entries that flags can hold, which never grant more than s. Where a denial has no
// flag, a grant of all of sys becomes a list that leaves the name out.
func (s *Set) asDenoFlags() (entries []Entry) {
	losesDenial := slices.ContainsFunc(s.written(), func(e Entry) bool { return e.hasNoDenoFlag() && e.Side != Allow })
	for _, e := range s.written() {
		if losesDenial && e.Kind == Sys && e.Side == Allow && e.Value == "" {
			for _, name := range sysNames() {
				entries = append(entries, Entry{Descriptor: Descriptor{Kind: Sys, Value: name}, Side: Allow})
			}
		} else {
			entries = append(entries, e)
		}
	}
	return slices.DeleteFunc(entries, func(e Entry) bool {
		return e.hasNoDenoFlag() || losesDenial && e.Kind == Sys && e.Side == Allow && s.Query(e.Descriptor).State != Granted
	})
}

// LostToDeno returns what s grants and [Set.DenoCommand] cannot, as no flag of Deno's takes the name.
func (s *Set) LostToDeno() (descriptors []string) {
	passed := &Set{Entries: s.asDenoFlags()}
	for _, name := range sysNames() {
		d := Descriptor{Kind: Sys, Value: name}
		if s.Query(d).State == Granted && passed.Query(d).State != Granted {
			descriptors = append(descriptors, d.String())
		}
	}
	return descriptors
}

func (l *denoLine) enforceable() error {
	const instead = "start the program itself, as in: lockguard run -- deno run main.ts"
	switch isRun := l.subcommand == "" || l.subcommand == "run"; {
	case l.set != nil:
		return errors.New("-P would take permissions from deno.json, and not those that are granted: leave it out")
	case !isRun && !isOneOf(l.subcommand, "serve watch test bench compile repl"):
		return fmt.Errorf("permission flags do not bind deno %s: %s", l.subcommand, instead)
	case isRun && l.script == "":
		return errors.New("the command names no script: " + instead)
	case isRun && l.script != "-" && !isModule(l.dir, l.script):
		return fmt.Errorf("there is no file %s, so Deno would look for a task, which has flags of its own: %s", text.Quote(l.script), instead)
	}
	return nil
}

func isModule(dir, script string) bool {
	if scheme, _, found := strings.Cut(script, ":"); found && isOneOf(scheme, "npm jsr http https file data") {
		return true
	}
	return exists(resolve(dir, script))
}

func (s *Set) denoFlags() (flags []string, err error) {
	index := map[string]int{}
	for _, e := range s.Entries {
		if strings.Contains(e.Value, ",") {
			return nil, fmt.Errorf("no flag of Deno's can hold the comma in %s: use a path without one", text.Quote(e.String()))
		}
		name := fmt.Sprintf("--%s-%s", e.Side, e.Kind)
		if i, known := index[name]; known {
			flags[i] += "," + e.Value
			continue
		}
		if index[name] = len(flags); e.Value != "" {
			name += "=" + e.Value
		}
		flags = append(flags, name)
	}
	return flags, nil
}

// CheckNode returns a *RefusalError if Node's arguments, or the value of NODE_OPTIONS, ask for more than s grants.
func (s *Set) CheckNode(args []string, nodeOptions, dir string) error {
	line := nodeLine{flagReader: flagReader{dir: dir}}
	line.parse(plainArgs(strings.Fields(strings.ReplaceAll(nodeOptions, `"`, ""))))
	line.parse(plainArgs(args))
	return cmp.Or(line.err(), s.refuse(&Set{Entries: line.entries}, dir))
}

// NodeFlags returns the flags that come nearest to s on a major version of Node, and a note for each
// way in which they differ from it. Notes give paths from dir.
//
// Unlike Deno, Node needs permission to read the modules that it loads. code holds the absolute paths of
// those files and folders.
func (s *Set) NodeFlags(major int, dir string, code []string) (flags, notes []string, err error) {
	const first, withNet, withFFI = 22, 25, 26 // Node 20 crashes on a path that is given twice
	if major < first {
		return nil, nil, fmt.Errorf("the permissions cannot be enforced on Node %d: use Node %d or later", major, first)
	}
	n := nodeFlags{Set: s, dir: dir, flags: []string{"--permission"}}
	n.files(Read, code)
	n.files(Write, nil)
	n.whole(Run, "any program may run, and only Node is then bound by permissions", "--allow-child-process")
	if n.whole(FFI, "any native code may load", "--allow-addons") && major >= withFFI {
		n.flags = append(n.flags, "--allow-ffi")
	}
	n.undescribed(major)
	open := []Kind{Env, Sys}
	if major >= withNet {
		n.whole(Net, "any host may be reached", "--allow-net")
	} else {
		open = []Kind{Net, Env, Sys}
	}
	var names []string
	for _, kind := range open {
		if !s.GrantsAll(kind) {
			names = append(names, string(kind))
		}
	}
	if len(names) > 0 {
		n.notef("Node %d cannot restrict %s", major, strings.Join(names, ", "))
	}
	return n.flags, n.notes, nil
}

type nodeFlags struct {
	*Set
	dir          string
	flags, notes []string
}

func (n *nodeFlags) notef(format string, args ...any) {
	n.notes = append(n.notes, fmt.Sprintf(format, args...))
}

// whole adds a flag that takes no values if any of its kind is granted, and reports whether it did.
func (n *nodeFlags) whole(kind Kind, consequence, flag string) bool {
	if !n.GrantsAny(kind) {
		return false
	}
	if n.flags = append(n.flags, flag); !n.GrantsAll(kind) {
		n.notef("Node grants %s only as a whole: %s", kind, consequence)
	}
	return true
}

// undescribed adds the flags that match no kind. Node does not hold a worker to its parent's permissions,
// and lockguard can only do so from inside the process, so workers come with the kinds that already lead
// out of the set. WASI opens any folder.
func (n *nodeFlags) undescribed(major int) {
	const withInspector = 24
	if n.GrantsAny(Run) || n.GrantsAny(FFI) {
		n.flags = append(n.flags, "--allow-worker")
	}
	if n.GrantsAll(Read) && n.GrantsAll(Write) {
		n.flags = append(n.flags, "--allow-wasi")
	}
	switch inspector := n.Query(Descriptor{Kind: Sys, Value: "inspector"}); {
	case inspector.State != Granted:
	case major >= withInspector:
		n.flags = append(n.flags, "--allow-inspector")
	case inspector.By.Value != "":
		n.notef("Node %d cannot grant sys=inspector", major)
	}
}

func (n *nodeFlags) files(kind Kind, code []string) {
	var paths []Descriptor
	for _, e := range n.Grants() {
		if e.Kind == kind {
			paths = append(paths, e.Descriptor)
		}
	}
	for _, name := range code {
		paths = append(paths, Descriptor{Kind: kind, Value: resolve("", name)})
	}
	passed := &Set{}
	slices.SortFunc(paths, func(a, b Descriptor) int { return cmp.Compare(a.Value, b.Value) }) // a folder before its files
	for _, d := range paths {
		switch {
		case slices.ContainsFunc(passed.Entries, func(e Entry) bool { return e.Covers(d) }):
		case strings.Contains(d.Value, "*"):
			n.notef("Node would take the * in %s for a wildcard, so that is not granted", d.From(n.dir))
		default:
			passed.Entries = append(passed.Entries, Entry{Descriptor: d, Side: Allow})
			n.flags = append(n.flags, fmt.Sprintf("--allow-fs-%s=%s", kind, nodePattern(d.Value)))
		}
	}
	var lost, extra []string
	for _, x := range n.Missing(passed) {
		if x.Limit.State == Denied && x.Limit.By.Value != "" {
			lost = append(lost, x.From(n.dir))
		} else if repo.Within(resolve("", n.dir), x.Value) && exists(x.Value) {
			extra = append(extra, x.valueFrom(n.dir))
		}
	}
	if len(lost) > 0 {
		n.notef("Node cannot deny a part of what it grants: %s stays open", text.List(lost, 3))
	}
	if len(extra) > 0 {
		n.notef("Node must read the code that it loads, so the program may read %s too", text.List(extra, 3))
	}
}

// nodePattern allows for Node looking only once, at its start, whether a path is a folder.
func nodePattern(name string) string {
	if name == "" {
		return "*"
	}
	if !exists(name) {
		name += "/*"
	}
	return filepath.FromSlash(name)
}

func exists(name string) bool {
	_, err := os.Stat(filepath.FromSlash(name))
	return err == nil
}
