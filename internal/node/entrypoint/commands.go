package entrypoint

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// A script is a package's script, or with no name, a whole shell script.
type script struct{ file, name string }

// isStartScript reports whether a script's name says that it runs the application, as in "start:prod"
// and not in "start:dev".
func isStartScript(name string) bool {
	parts := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == ':' || r == '-' || r == '_' || r == '.' })
	isForDevelopers := func(part string) bool {
		return slices.Contains([]string{"dev", "development", "debug", "watch", "test", "e2e", "local", "build", "docs"}, part)
	}
	starts := []string{"start", "serve", "server", "prod", "production", "worker"}
	return len(parts) > 0 && slices.Contains(starts, parts[0]) && !slices.ContainsFunc(parts, isForDevelopers)
}

func (f *finder) startScripts(pkg *launch.File) {
	for _, name := range pkg.JSON.Get("scripts").Names() {
		if !isStartScript(name) {
			continue
		}
		f.script(pkg, name)
		if pkg.Path == "package.json" && (f.found.StartScript == "" || strings.Contains(name, "prod")) {
			f.found.StartScript = name
		}
	}
}

// script follows a package's script, with those that npm runs before and after it.
func (f *finder) script(pkg *launch.File, name string) {
	if key := (script{pkg.Path, name}); !f.followed[key] && pkg.JSON.Get("scripts").Get(name) != nil {
		f.followed[key] = true
		f.commands(pkg, func(c launch.Command) bool { return c.Name == name || c.Name == "pre"+name || c.Name == "post"+name })
	}
}

// A start is a command that starts the application, or a step on the way.
type start struct {
	*finder
	file    *launch.File
	command launch.Command
	dir     string
	// conditions are those given so far, in NODE_OPTIONS and then on the command line.
	conditions []string
}

// commands follows some commands of a file. NODE_OPTIONS that the file exports apply to them too.
func (f *finder) commands(file *launch.File, isWanted func(launch.Command) bool) {
	var exported []launch.Word
	for _, c := range file.Commands {
		options := c.Variable("NODE_OPTIONS")
		if len(c.Args) == 0 && len(options) > 0 && (c.Name == "" || isWanted(c)) {
			exported = options
		}
		if !isWanted(c) || len(c.Args) == 0 || c.IsPrinter() {
			continue
		}
		s := &start{finder: f, file: file, command: c, dir: c.Dir}
		if c.Dir == "" || path.IsAbs(c.Dir) || strings.HasPrefix(c.Dir, "..") { // a folder of an image, or one that is computed
			s.dir = path.Dir(file.Path)
		}
		if len(options) == 0 {
			options = exported
		}
		for _, value := range options {
			s.nodeOptions(value.Fields())
		}
		s.commandLine(c.Args)
	}
}

func (s *start) origin(w launch.Word) Origin {
	return Origin{File: s.file.Path, At: s.file.Place(w), Label: s.command.Name}
}

// commandLine follows a command line, through the programs that only run the rest of it.
func (s *start) commandLine(words []launch.Word) {
	for len(words) > 0 {
		first := words[0]
		args := words[1:]
		switch name := path.Base(first.Text); {
		case first.IsAssignment(), strings.HasPrefix(first.Text, "-"):
			words = args
			continue
		case launch.Runtime(first.Text) == "node":
			s.node(args)
			return
		case slices.Contains([]string{"npm", "pnpm", "yarn"}, name):
			words = s.packageManager(args)
			continue
		case launch.IsShell(name):
			words = args
			continue
		}
		isBin := s.bin(first)
		if !isBin && s.ownProgram(first) {
			return
		}
		words = wrapped(first.Text, args)
		if words == nil && isBin {
			s.arguments(first.Text, args)
		}
	}
}

// wrapped returns the command that a program runs for its caller, or nil.
func wrapped(program string, args []launch.Word) []launch.Word {
	if i := slices.IndexFunc(args, func(w launch.Word) bool { return w.Text == "--" }); i >= 0 {
		return args[i+1:]
	}
	if !launch.IsWrapper(program) {
		return nil
	}
	if i := slices.IndexFunc(args, func(w launch.Word) bool { return launch.Runtime(w.Text) == "node" }); i >= 0 {
		return args[i:]
	}
	if path.Base(program) == "lockguard" && len(args) > 0 {
		return args[1:]
	}
	return args
}

// packageManager follows the script that a package manager is asked to run. It returns the command that
// is run instead, if there is one.
func (s *start) packageManager(args []launch.Word) []launch.Word {
	packages := []*launch.File{s.files[path.Join(s.dir, "package.json")]}
	for i := 0; i < len(args); i++ {
		switch name, _, hasValue := strings.Cut(args[i].Text, "="); {
		case slices.Contains([]string{"-w", "--workspace", "workspace", "--filter", "-F", "--prefix", "-C", "--dir", "--cwd"}, name):
			packages = s.packages
			if !hasValue {
				i++
			}
		case name == "exec" || name == "x":
			return args[i+1:]
		case strings.HasPrefix(name, "-"), name == "run", name == "run-script":
		case s.scripts(packages, name):
			return nil
		default:
			return args[i:] // Yarn and pnpm run a package's bin by its name
		}
	}
	return nil
}

// scripts follows a script in each of some packages, and reports whether any has it.
func (s *start) scripts(packages []*launch.File, name string) (found bool) {
	for _, pkg := range packages {
		if pkg != nil && pkg.JSON.Get("scripts").Get(name) != nil {
			s.script(pkg, name)
			found = true
		}
	}
	return found
}

// ownProgram follows a script of the project that is run by its path, and reports whether it is one.
func (s *start) ownProgram(w launch.Word) bool {
	if !strings.ContainsAny(w.Text, "./") {
		return false
	}
	p, ok := s.point(w)
	file := s.files[p.Path]
	switch isShellScript := file != nil && !slices.ContainsFunc(file.Commands, func(c launch.Command) bool { return c.Script != "" }); {
	case !ok:
		return false
	case isShellScript:
		if key := (script{file: p.Path}); !s.followed[key] {
			s.followed[key] = true
			s.commands(file, func(launch.Command) bool { return true })
		}
		return false // it may run its arguments, as an image's entry script does
	case js.IsCode(p.Path), file != nil && slices.ContainsFunc(file.Commands[0].Args, isNode), p.State == Found && js.InNodeModules(p.Path):
		s.add(p)
		return true
	}
	return false
}

func isNode(w launch.Word) bool { return launch.Runtime(w.Text) == "node" }

// bin adds the script of an installed package that a word names, and reports whether there is one.
func (s *start) bin(w launch.Word) bool {
	name := w.Text
	if strings.Contains(name, "node_modules/.bin/") {
		name = path.Base(name)
	}
	if strings.Contains(name, "/") {
		return false
	}
	s.noteCompiler(w, name)
	if isSiteTool(name) {
		return false
	}
	file := s.findBin(name)
	if file != "" {
		s.add(Point{Origin: s.origin(w), Path: file, State: Found, IsStarted: true})
	}
	return file != ""
}

// findBin follows npm's link. pnpm and Windows have a shell script there, so the packages are asked too.
func (s *start) findBin(name string) string {
	for _, dir := range repo.Ancestors(s.dir) {
		link := path.Join(dir, "node_modules/.bin", name)
		file, kind := s.snapshot.Lookup(link)
		if kind == repo.File && path.Base(path.Dir(file)) != ".bin" {
			return file
		}
		pkg := s.files[path.Join(dir, "package.json")]
		if pkg == nil || kind != repo.File {
			continue
		}
		for _, dependency := range slices.Concat(pkg.JSON.Get("dependencies").Names(), pkg.JSON.Get("devDependencies").Names()) {
			_, installed := s.resolver.Dependency(dir, dependency)
			if file := s.binOf(installed, name); file != "" {
				return file
			}
		}
	}
	return ""
}

// binOf returns the file that the package in a folder offers under a name, or "".
func (s *start) binOf(dir, name string) string {
	pkg := s.resolver.Package(dir)
	if dir == "" || pkg == nil {
		return ""
	}
	target := pkg.Command(name)
	joined, inside := s.mount.Join(dir, target)
	if file, kind := s.snapshot.Lookup(joined); inside && kind == repo.File {
		return file
	}
	return ""
}

// arguments adds the scripts that a package's bin is given, as in "pm2-runtime dist/main.js", and the
// package scripts, as in "run-s migrate serve".
func (s *start) arguments(program string, args []launch.Word) {
	runsScripts := slices.Contains([]string{"run-s", "run-p", "npm-run-all", "concurrently"}, program)
	for _, w := range args {
		if runsScripts {
			s.scripts([]*launch.File{s.files[path.Join(s.dir, "package.json")]}, strings.TrimPrefix(w.Text, "npm:"))
		}
		if p, ok := s.point(w); ok && js.IsScript(w.Text) && p.State != Missing {
			s.add(p)
		}
	}
}

// point returns the entry point that a word names by its path. An image has folders of its own, so there
// the longest ending that the project knows counts.
func (s *start) point(w launch.Word) (Point, bool) {
	if w.IsComputed() || strings.HasPrefix(w.Text, "-") {
		return Point{}, false
	}
	p, ok := s.locate(s.dir, w.Text, s.origin(w))
	p.IsStarted = true
	if ok && p.State != Missing || !launch.IsDockerfile(s.file.Path) && !path.IsAbs(w.Text) {
		return p, ok
	}
	if !ok {
		p = Point{Origin: s.origin(w), Path: w.Text, State: Missing, IsStarted: true}
	}
	var unbuilt []Point
	for ending := strings.TrimPrefix(path.Clean(w.Text), "/"); ending != ""; _, ending, _ = strings.Cut(ending, "/") {
		for _, dir := range []string{s.dir, "."} {
			other, ok := s.locate(dir, ending, p.Origin)
			other.IsStarted = true
			if ok && other.State == Found {
				return other, true
			}
			if ok && other.State == NotBuilt {
				unbuilt = append(unbuilt, other)
			}
		}
	}
	if len(unbuilt) > 0 {
		return unbuilt[len(unbuilt)-1], true
	}
	return s.copied(p), true
}

// copied returns the point for a file that an image takes from another folder, as by "COPY dist/ .".
func (s *start) copied(p Point) Point {
	isSame := func(name string) bool { return path.Base(name) == path.Base(p.Path) }
	for _, known := range s.found.Points {
		if slices.ContainsFunc(known.Candidates(), isSame) && !js.InNodeModules(known.Path) {
			known.Origin, known.IsStarted = p.Origin, true
			return known
		}
	}
	return p
}
