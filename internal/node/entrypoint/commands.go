package entrypoint

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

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
	for _, script := range pkg.Package().Scripts() {
		name := script.Name
		if !isStartScript(name) {
			continue
		}
		f.noteLimit(f.reader.ReachScript(pkg, name, f.start))
		if pkg.Path == "package.json" && (f.found.StartScript == "" || strings.Contains(name, "prod")) {
			f.found.StartScript = name
		}
	}
}

// noteLimit records that the reader gave up, if it did.
func (f *finder) noteLimit(err error) {
	if d, found := doubt.Of(err); found {
		f.found.Obstacles = append(f.found.Obstacles, Obstacle{Origin{File: d.Path}, d.Why, d.Help})
	}
}

// start adds what a command runs in Node, be it the application or a step on the way.
func (f *finder) start(s *launch.Start) {
	f.nodeOptions(s)
	for _, program := range s.Programs {
		switch isBin := f.bin(s, program.Name); {
		case isBin:
			f.arguments(s, program.Args)
		case f.ownProgram(s, program.Name):
			return
		}
	}
	f.nodeScript(s)
}

func originOf(s *launch.Start, w launch.Word) Origin {
	return Origin{File: s.File.Path, At: s.File.Place(w), Label: s.Command.Name}
}

// ownProgram adds a script for Node that is run by its path, and reports whether the word names one.
func (f *finder) ownProgram(s *launch.Start, w launch.Word) bool {
	if !strings.ContainsAny(w.Text, "./") {
		return false
	}
	p, ok := f.point(s, w)
	if !ok {
		return false
	}
	runsInNode := js.IsCode(p.Path) || (p.State == Found && js.InNodeModules(p.Path))
	if file := f.files[p.Path]; file != nil {
		hasShebang := len(file.Commands) > 0 && file.Commands[0].Script != ""
		runsInNode = hasShebang && (runsInNode || f.reader.Read(file, file.Commands[0]).Runtime == launch.Node)
	}
	if runsInNode {
		f.addNamed(s, p)
	}
	return runsInNode
}

// addNamed adds a point that a command names. A guess at a command must be borne out by the file.
func (f *finder) addNamed(s *launch.Start, p Point) {
	if !s.IsGuess || p.State != Missing {
		f.add(p)
	}
}

// bin adds the script of an installed package that a word names, and reports whether there is one.
func (f *finder) bin(s *launch.Start, w launch.Word) bool {
	name := w.Text
	if strings.Contains(name, "node_modules/.bin/") {
		name = path.Base(name)
	}
	if strings.Contains(name, "/") {
		return false
	}
	f.noteCompiler(s, w, name)
	if isSiteTool(name) {
		return false
	}
	file := f.findBin(s.Dir, name)
	if file != "" {
		f.add(Point{Origin: originOf(s, w), Path: file, State: Found, IsStarted: true})
	}
	return file != ""
}

// findBin follows npm's link. pnpm and Windows have a shell script there, so the packages are asked too.
func (f *finder) findBin(from, name string) string {
	for _, dir := range repo.Ancestors(from) {
		link := path.Join(dir, "node_modules/.bin", name)
		file, kind := f.snapshot.Lookup(link)
		if kind == repo.File && path.Base(path.Dir(file)) != ".bin" {
			return file
		}
		pkg := f.files[packagejson.In(dir)]
		if pkg == nil || kind != repo.File {
			continue
		}
		for _, dependency := range pkg.Package().Dependencies(packagejson.Production, packagejson.Development) {
			_, installed := f.resolver.Dependency(dir, dependency.Name)
			if file := f.binOf(installed, name); file != "" {
				return file
			}
		}
	}
	return ""
}

// binOf returns the file that the package in a folder offers under a name, or "".
func (f *finder) binOf(dir, name string) string {
	pkg := f.resolver.Package(dir)
	if dir == "" || pkg == nil || pkg.Command(name) == "" {
		return ""
	}
	joined, inside := f.mount.Join(dir, pkg.Command(name))
	if file, kind := f.snapshot.Lookup(joined); inside && kind == repo.File {
		return file
	}
	return ""
}

// arguments adds the scripts that a package's bin is given, as in "pm2-runtime dist/main.js".
func (f *finder) arguments(s *launch.Start, args []launch.Word) {
	for _, w := range args {
		if p, ok := f.point(s, w); ok && js.IsScript(w.Text) && p.State != Missing {
			f.add(p)
		}
	}
}

// point returns the entry point that a word names by its path. An image has folders of its own, so there
// the longest ending that the project knows counts.
func (f *finder) point(s *launch.Start, w launch.Word) (Point, bool) {
	if w.IsComputed() || strings.HasPrefix(w.Text, "-") {
		return Point{}, false
	}
	p, ok := f.locate(s.Dir, w.Text, originOf(s, w))
	p.IsStarted = true
	mayBeInImage := launch.IsDockerfile(s.File.Path) || path.IsAbs(w.Text)
	if (ok && p.State != Missing) || !mayBeInImage {
		return p, ok
	}
	if !ok {
		p = Point{Origin: originOf(s, w), Path: w.Text, State: Missing, IsStarted: true}
	}
	var unbuilt []Point
	for ending := range launch.Endings(w.Text) {
		for _, dir := range []string{s.Dir, "."} {
			other, ok := f.locate(dir, ending, p.Origin)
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
	return f.copied(p), true
}

// copied returns the point for a file that an image takes from another folder, as by "COPY dist/ .".
func (f *finder) copied(p Point) Point {
	isSame := func(name string) bool { return path.Base(name) == path.Base(p.Path) }
	for _, known := range f.found.Points {
		if slices.ContainsFunc(known.Candidates(), isSame) && !js.InNodeModules(known.Path) {
			known.Origin, known.IsStarted = p.Origin, true
			return known
		}
	}
	return p
}
