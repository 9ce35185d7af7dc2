// Package entrypoint finds what a project runs in Node: the files that its packages offer, those that
// its start commands name, and the packages that are installed for production. Begin with [Find].
package entrypoint

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Program is what some packages and commands run. Its lists are in the order found.
type Program struct {
	Points []Point
	// Dependencies are the direct ones. See [WithIndirect].
	Dependencies []Dependency
	Obstacles    []Obstacle
	// PlugAndPlay has an item for each dependency that is installed where it cannot be read.
	PlugAndPlay []Obstacle
	// StartScript names a script of the root's package.json that starts the application, or is empty.
	StartScript string
	// Bundler names the tool of the first package that is only a front end, or is empty.
	Bundler string
}

// LearnCommand returns the command that watches the program start, as nearly as it is known.
func (p *Program) LearnCommand() string { return "lockguard run --learn -- " + p.StartCommand() }

// StartCommand returns the command that starts the program, or a placeholder.
func (p *Program) StartCommand() string {
	switch p.StartScript {
	case "":
		return "COMMAND"
	case "start":
		return "npm start"
	}
	return "npm run " + text.ShellWord(p.StartScript)
}

// StartsIn reports whether an entry point lies in a folder.
func (p *Program) StartsIn(dir string) bool {
	return slices.ContainsFunc(p.Points, func(point Point) bool { return repo.Within(dir, point.Path) })
}

// An Origin is the place that names something.
type Origin struct {
	File string
	At   text.Place
	// Label is the script or field there, such as "start" or "main".
	Label string
}

// A Point is a file that Node runs, though no module loads it.
type Point struct {
	Origin
	// Path is that of the file, or where it is expected.
	Path  string
	State State
	// Reads holds the package.json files that Node reads to find it.
	Reads []string
	// IsStarted is set if a start command names it, and not only a field of its package.
	IsStarted bool
}

// A State says whether an entry point is there.
type State string

// The states.
const (
	Found State = "found"
	// NotBuilt is a path that git ignores, and that holds no file in this snapshot.
	NotBuilt State = "not-built"
	Missing  State = "missing"
)

// Candidates returns the files that Node would try for the point's path.
func (p Point) Candidates() []string {
	if p.State == Found {
		return []string{p.Path}
	}
	return []string{p.Path, p.Path + ".js", path.Join(p.Path, "index.js")}
}

// A Dependency is a package that is installed for production, directly or for another one.
type Dependency struct {
	// Origin is in the project's own package.json.
	Origin
	Name string
	// Dir is its real folder. It is empty for a direct one that is not installed.
	Dir string
	// Link is set for a direct one that is installed. It is the folder as Node finds it.
	Link string
	// IsBuildTool is set for a direct one whose program a build script runs.
	IsBuildTool bool
}

// An Obstacle keeps a manifest from covering what runs, and no lock removes it.
type Obstacle struct {
	Origin
	Why, Help string
}

// A finder collects a Program.
type finder struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	resolver *resolve.Resolver
	reader   *launch.Reader
	// files holds the files with commands by path, and packages those that are a package.json.
	files    map[string]*launch.File
	packages []*launch.File
	// workspaces holds the names of those packages.
	workspaces map[string]bool
	// emitted holds the files that commands have lockguard run --emit write.
	emitted []string

	found Program
	known map[[2]string]bool // the points, by path and by the file that names them
}

// Find reads the project's own files with commands, and tells the resolver of their --conditions.
func Find(snapshot *repo.Snapshot, mount fileurl.Mount, resolver *resolve.Resolver, files []*launch.File) *Program {
	f := &finder{
		snapshot: snapshot, mount: mount, resolver: resolver, files: map[string]*launch.File{},
		workspaces: map[string]bool{}, reader: launch.NewReader(snapshot, files), known: map[[2]string]bool{},
	}
	for _, file := range files {
		f.files[file.Path] = file
		for _, c := range file.Commands {
			for _, w := range c.Options("--emit") {
				f.emitted = append(f.emitted, w.Text)
			}
		}
		if file.Package() != nil {
			f.packages = append(f.packages, file)
			f.workspaces[file.Package().Name()] = true
		}
	}
	for _, pkg := range f.packages {
		f.startScripts(pkg)
		f.fields(pkg)
	}
	for _, file := range files {
		f.noteLimit(f.reader.ReachStarts(file, f.start))
	}
	for _, pkg := range f.packages {
		if bundler := f.frontEndTool(pkg); bundler == "" {
			f.dependencies(pkg)
		} else if f.found.Bundler == "" {
			f.found.Bundler = bundler
		}
	}
	return &f.found
}

func (f *finder) add(p Point) {
	if key := [2]string{p.Path, p.File}; !f.known[key] {
		f.known[key] = true
		f.found.Points = append(f.found.Points, p)
	}
}

// locate returns the point for a path that Node is given in a folder. It reports false for one that is
// out of reach.
func (f *finder) locate(dir, given string, origin Origin) (Point, bool) {
	name, inside := f.mount.Join(dir, given)
	if !inside {
		return Point{}, false
	}
	switch result := f.resolver.Main(name); {
	case result.Kind == resolve.File:
		return Point{Origin: origin, Path: result.Path, State: Found, Reads: result.Reads}, true
	case result.Kind != resolve.Nothing, js.InNodeModules(name):
		return Point{}, false
	}
	if pkg := f.resolver.Package(name); pkg != nil && pkg.Main != "" { // as in "node ."
		name, inside = f.mount.Join(name, pkg.Main)
		if !inside {
			return Point{}, false
		}
	}
	p := Point{Origin: origin, Path: name, State: Missing}
	if slices.ContainsFunc(p.Candidates(), f.snapshot.IsIgnored) {
		p.State = NotBuilt
	}
	return p, true
}
