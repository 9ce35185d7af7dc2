// Package run runs Node programs under a manifest.
//
// Node up to 22.1 does that by itself, given a flag. Later versions get a preload: the script in
// preload/, with a compiled form of the manifest. Begin with [Find] and [Prepare].
//
// Enforcement reaches a process in three ways, as each alone can be lost: on its command line, in
// NODE_OPTIONS, and through a "node" that comes first on the PATH.
package run

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Refusal is the error for a program that must not run, as opposed to a failure to find out.
type Refusal struct{ error } //nolint:errname // the word that the docs use

func refuse(format string, args ...any) error { return Refusal{fmt.Errorf(format, args...)} }

// Options say what to run.
type Options struct {
	Policy *Policy
	Terms
	// Note is told what the user should know, and does not stop the program.
	Note func(string)
	// Command is a program and its arguments. It runs in Dir, where "" is the current folder.
	Command []string
	Dir     string
	Env     environ.Env
	// Record names a file to which each load is appended, as a line of JSON. What the manifest says
	// nothing of is then allowed.
	Record string
	// Flags, if set, returns more flags for every Node process that is enforced. They must be valid in
	// NODE_OPTIONS, and leave readable the files and folders that enforcement reads. The version is
	// zero if there is no Node on the PATH.
	Flags func(v Version, reads []string) ([]string, error)
}

// A Launch is a command that is ready to run. It must be closed.
type Launch struct {
	// Path is absolute. Args starts with the program's name.
	Path, Dir string
	Args, Env []string
	// Indirect is set if the program is not known to be, or to start, Node.
	Indirect bool

	store *store
}

// Close lets go of the files that the program needs.
func (l *Launch) Close() { l.store.close() }

// A setup is a Launch in the making.
type setup struct {
	Options
	env  environ.Env
	kind kind
	// node is the Node that the command is, or would find. It is empty if there is none.
	node     string
	version  Version
	managers managers
}

// Prepare works out how to run a command under a manifest, and writes the files that this takes.
func Prepare(ctx context.Context, o Options) (*Launch, error) {
	dir, err := ospath.RealDir(o.Dir)
	if err != nil {
		return nil, err
	}
	if err := o.check(dir, o.Policy); err != nil {
		return nil, err
	}
	o.Terms = o.from(dir)
	s := setup{Options: o, env: withoutOuterRun(o.Env)}
	l := &Launch{Path: s.env.LookPath(dir, o.Command[0]), Dir: dir, Args: o.Command}
	if l.Path == "" {
		return nil, fmt.Errorf("there is no program %s to run. For a script, write: lockguard run -- node FILE", text.Quote(o.Command[0]))
	}
	if l.store, err = openStore(s.env); err != nil {
		return nil, err
	}
	if err = s.inspect(ctx, l); err == nil {
		err = s.meetTerms(dir)
	}
	if err == nil {
		err = s.arm(ctx, l)
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// inspect finds out what the command is, and refuses it if the manifest cannot be enforced on it.
func (s *setup) inspect(ctx context.Context, l *Launch) (err error) {
	s.kind = classify(l.Path)
	s.node = s.env.LookPath(l.Dir, "node")
	s.managers = findManagers(s.env, l.Dir)
	switch s.kind {
	case otherRuntime:
		return refuse("%s cannot enforce a manifest: run the program with Node", s.Command[0])
	case node:
		s.node = l.Path
		if len(s.Command) > 1 && s.managers.has(ospath.From(l.Dir, s.Command[1])) {
			s.kind = packageManager
		}
	case packageManager:
		s.managers.add(l.Path)
	case other:
		l.Indirect = true
	case nodeScript:
		if s.managers.has(l.Path) {
			s.kind = packageManager
		}
	}
	if s.node == "" { // the preload tests the version of any Node that it meets
		return nil
	}
	s.version, err = askVersion(ctx, s.node, l, s.env)
	switch {
	case err != nil, s.version.hasHooks():
		return err
	case s.flagForPreload() != "":
		return refuse("%s cannot watch Node %s (%s). Use Node %s", s.flagForPreload(), s.version, s.node, withHooks())
	case !s.version.hasFlag():
		return refuse("a manifest cannot be enforced on Node %s (%s). Use Node 18, 20, %s", s.version, s.node, withHooks())
	}
	return nil
}

// meetTerms does what must come before the program. The preload writes a report, and so verifies for one.
func (s *setup) meetTerms(dir string) error {
	switch {
	case s.Report != "":
		return openReport(s.Report)
	case s.Verify:
		return s.Policy.verify(dir, s.Admit, s.Note)
	}
	return nil
}

// arm writes the preload, and gives the launch its arguments and environment.
func (s *setup) arm(ctx context.Context, l *Launch) error {
	compiled, source, err := s.Policy.compileInto(l.store)
	if err != nil {
		return err
	}
	flags, err := s.flags(l.store)
	if err != nil {
		return err
	}
	// Where Node enforces by itself, the preload only serves a package manager, to hand the flags on.
	native := s.version.hasFlag()
	script, err := preload(settings{
		Manifest: s.Policy.url, Compiled: compiled, ChildOptions: joinOptions(flags), Native: native, Record: s.Record,
		Managers: s.managers.installed, ManagerFolders: s.managers.folders, YarnReleases: s.managers.yarnReleases,
		Origin: newOrigin(l.Dir, s.Policy.File, source), Verify: s.Verify && s.Report != "", Report: s.Report, Admit: s.Admit,
	})
	if err != nil {
		return err
	}
	file, err := l.store.put("preload.cjs", script)
	if err != nil {
		return err
	}
	load := []string{"--require", file}
	if !native {
		flags = slices.Concat(load, flags)
	}
	env := s.env.With(ownOptions, joinOptions(flags)).With(ownCommand, spellCommand(s.Command))
	if s.node != "" && runtime.GOOS != "windows" {
		shim, err := l.store.put("node", s.shim(flags, file))
		if err != nil {
			return err
		}
		env = env.Prepend("PATH", filepath.Dir(shim), os.PathListSeparator)
	}
	if s.kind == packageManager {
		flags = load
	}
	l.Env = env.Prepend(nodeOptions, joinOptions(flags), ' ')
	if s.kind != node {
		return s.planVariable(ctx, l, file)
	}
	if grantNeedsPlan(flags) || needsPlan(s.env.Get(nodeOptions), s.Command[1:]) {
		p, err := s.askPlan(ctx, l.Dir, file, s.Command[1:])
		if err != nil {
			return err
		}
		flags = p.Flags
		l.Env = p.apply(env)
	}
	l.Args = slices.Concat(s.Command[:1], flags, s.Command[1:])
	return nil
}

// flags returns all that an enforced Node process is given, but for the preload.
func (s *setup) flags(files *store) (flags []string, err error) {
	reads := []string{files.dir}
	if s.version.hasFlag() {
		file, pin, err := s.Policy.forNativeNode(files)
		if err != nil {
			return nil, err
		}
		reads = []string{file}
		flags = []string{"--experimental-policy=" + file, "--policy-integrity=" + pin}
	}
	if s.Flags == nil {
		return flags, nil
	}
	for _, name := range s.Admit {
		reads = append(reads, slices.Compact([]string{name, ospath.Real(name)})...)
	}
	more, err := s.Flags(s.version, reads)
	return append(flags, more...), err
}
