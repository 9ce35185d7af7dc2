package setup

import (
	"cmp"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// findings are what a survey finds.
type findings struct {
	kind Kind
	// start and layout are set for a service.
	start  string
	layout layout
	// manifests holds the paths of those that exist.
	manifests []string
	// pinsPackageFiles is set if pins name files inside packages, or are about to.
	pinsPackageFiles bool
	next             string
}

func survey(p *project.Project, sources *inventory.Inventory) (found findings, err error) {
	program, err := sources.Program()
	if err != nil {
		return found, err
	}
	lockfiles, err := sources.Lockfiles()
	if err != nil {
		return found, err
	}
	packages, err := readPackages(p.Snapshot, p.Coverage)
	if err != nil {
		return found, err
	}
	for _, policy := range sources.Manifests().Items {
		found.manifests = append(found.manifests, policy.Path)
		isInPackage := func(e *manifest.Entry) bool { return js.InNodeModules(e.URL) }
		found.pinsPackageFiles = found.pinsPackageFiles || slices.ContainsFunc(policy.Resources, isInPackage)
	}
	s := findService(p.Snapshot, program, packages)
	if s.start == "" {
		return withoutService(found, sources, program, len(lockfiles.Items)+len(packages) > 0)
	}
	found.kind, found.start = Service, s.start
	found.layout = findLayout(p, program, s, packages)
	if len(found.layout.output) > 0 {
		found.kind = BuiltService
	}
	found.pinsPackageFiles = found.pinsPackageFiles || len(program.Dependencies) > 0
	found.next = strings.Join(append(stepsToLock(p.Coverage, program, lockfiles.Items, found), "lockguard run -- "+s.start), " && ")
	return found, nil
}

func withoutService(found findings, sources *inventory.Inventory, program *entrypoint.Program, hasPackages bool) (findings, error) {
	found.kind, found.next = Packages, "lockguard check"
	isSite, err := sources.IsSite()
	if err != nil {
		return found, err
	}
	hasPins, err := sources.HasPins()
	switch {
	case err != nil:
		return found, err
	case isSite && program.Bundler == "":
		found.kind, found.pinsPackageFiles = Site, true
		if !hasPins {
			found.next = "lockguard fetch && lockguard lock --add '**/*.html'"
		}
	case !hasPackages && !hasPins:
		return found, errors.New("there is nothing to set up: this repository has no package.json, lockfile, manifest or page")
	}
	return found, nil
}

// stepsToLock returns the commands that complete a first manifest, if packages or output are absent.
func stepsToLock(coverage *project.Coverage, program *entrypoint.Program, lockfiles []*lockfile.Lockfile, found findings) (steps []string) {
	isAbsent := func(d entrypoint.Dependency) bool { return d.Dir == "" }
	if slices.ContainsFunc(program.Dependencies, isAbsent) || found.layout.lacksTools {
		steps = append(steps, "npm install --ignore-scripts")
		if len(lockfiles) > 0 {
			steps[0] = proof.InstallUpdate(lockfiles[0])
		}
	}
	if slices.ContainsFunc(found.layout.output, func(dir string) bool { return !coverage.IsBuilt(dir) }) {
		steps = append(steps, "npm run build")
	}
	if len(steps) > 0 && len(found.manifests) == 0 {
		steps = append(steps, "lockguard lock --yes")
	}
	return steps
}

// ownPackages are the project's package.json files, by folder.
type ownPackages map[string]*packagejson.File

func readPackages(s *repo.Snapshot, coverage *project.Coverage) (ownPackages, error) {
	packages := ownPackages{}
	for _, name := range s.OwnFiles() {
		if !packagejson.Is(name) || !coverage.IsSearched(name) || js.IsTest(name) {
			continue
		}
		content, _, err := s.ReadOptional(name)
		if err != nil {
			return nil, err
		}
		file, unread := packagejson.Parse(content)
		if unread != nil {
			unread.Path = name
			return nil, unread.Err()
		}
		packages[path.Dir(name)] = file
	}
	return packages, nil
}

// around returns the folder of the package nearest to a file.
func (p ownPackages) around(name string) string {
	for _, dir := range repo.Ancestors(path.Dir(name)) {
		if p[dir] != nil {
			return dir
		}
	}
	return "."
}

// declares reports whether the package in a folder lists a dependency in one of some sections.
func (p ownPackages) declares(dir, name string, sections ...packagejson.Section) bool {
	return p[dir] != nil && slices.ContainsFunc(p[dir].Dependencies(sections...), func(d packagejson.Dependency) bool { return d.Name == name })
}

// A service is what a project keeps running.
type service struct {
	// start is empty if there is none.
	start string
	// scripts are the files that Node is started with, beside the program's entry points.
	scripts []string
	// output holds the folders that a framework builds.
	output []string
}

// A framework builds a service into a folder that no start command need name.
type framework struct{ dependency, output, script string }

func frameworks() []framework {
	return []framework{
		{dependency: "@sveltejs/adapter-node", output: "build", script: "build"},
		{dependency: "nuxt", output: ".output", script: ".output/server/index.mjs"},
		{dependency: "next", output: ".next"},
	}
}

func findService(s *repo.Snapshot, program *entrypoint.Program, packages ownPackages) (found service) {
	if i := slices.IndexFunc(program.Points, func(p entrypoint.Point) bool { return startsService(p, program, packages) }); i >= 0 {
		found.start = startCommand(program, program.Points[i])
	}
	for _, dir := range slices.Sorted(maps.Keys(packages)) {
		if packages[dir].Field("exports") != nil { // a library, for which a framework serves only to try it out
			continue
		}
		for _, f := range frameworks() {
			isUsed := packages.declares(dir, f.dependency, packagejson.Production, packagejson.Development)
			if !isUsed || (found.start == "" && f.script == "") {
				continue
			}
			found.output = append(found.output, path.Join(dir, f.output))
			found.start = cmp.Or(found.start, "node "+text.ShellPath(path.Join(dir, f.script)))
		}
	}
	if _, kind := s.Lookup("server.js"); found.start == "" && kind == repo.File && packages["."] != nil { // npm's default
		found.start, found.scripts = "node server.js", []string{"server.js"}
	}
	return found
}

// startsService tells the start of an application from that of a tool, such as a server for development.
func startsService(p entrypoint.Point, program *entrypoint.Program, packages ownPackages) bool {
	if !p.IsStarted || p.State == entrypoint.Missing || js.IsTest(p.File) {
		return false
	}
	_, name := js.Installed(p.Path)
	return name == "" || packages.declares(packages.around(p.File), name, packagejson.Production) ||
		slices.ContainsFunc(program.Dependencies, func(d entrypoint.Dependency) bool { return d.Name == name })
}

func startCommand(program *entrypoint.Program, p entrypoint.Point) string {
	switch {
	case program.StartScript != "":
		return program.StartCommand()
	case js.InNodeModules(p.Path) && packagejson.Is(p.File):
		return "npm --prefix " + text.ShellPath(path.Dir(p.File)) + " run " + text.ShellWord(p.Label)
	}
	return "node " + text.ShellPath(p.Path)
}
