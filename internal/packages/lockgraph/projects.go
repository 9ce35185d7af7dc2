package lockgraph

import (
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Project is the root of a lockfile, or one of its workspaces.
type Project struct {
	// Dir is relative to the lockfile's folder. File is its package.json, from the snapshot's root.
	Dir, File string
	// Edges are what that file asks for, with the catalogs applied, and what the lockfile gives it.
	Edges []lockfile.Edge

	// manifest is nil if the file is absent or cannot be read.
	manifest *packagejson.File
	// recorded is what the lockfile says that the file asked for.
	recorded []lockfile.Edge
}

// Name returns the one in the package.json, or "".
func (p *Project) Name() string { return p.manifest.Name() }

// Place returns where the package.json names a dependency. It is zero if it does not.
func (p *Project) Place(name string) text.Place {
	for _, section := range []packagejson.Section{packagejson.Optional, packagejson.Production, packagejson.Development, packagejson.Peer} {
		if v := p.manifest.Field(string(section), name); v != nil {
			return p.manifest.Place(v)
		}
	}
	return text.Place{}
}

type projectFinder struct {
	snapshot *repo.Snapshot
	// manifests are the paths of all package.json files, sorted.
	manifests   []string
	hasLockfile map[string]bool
}

func newProjectFinder(s *repo.Snapshot, lockfiles []*lockfile.Lockfile) projectFinder {
	f := projectFinder{snapshot: s, hasLockfile: map[string]bool{}}
	for _, name := range s.OwnFiles() {
		if packagejson.Is(name) {
			f.manifests = append(f.manifests, name)
		}
	}
	for _, l := range lockfiles {
		f.hasLockfile[l.Dir()] = true
	}
	return f
}

func (f projectFinder) projectsOf(l *lockfile.Lockfile, settings rcfile.Settings) (projects []*Project, unread []doubt.Doubt) {
	recorded := map[string][]lockfile.Edge{}
	for _, importer := range l.Importers {
		recorded[importer.Dir] = append(recorded[importer.Dir], importer.Edges...)
	}
	var dirs []string
	if l.Manager != lockfile.NPM { // it also lists the folders that are only linked to
		dirs = slices.Clone(l.Workspaces)
	}
	for _, dir := range f.matching(l.Dir(), settings.WorkspacePatterns()) {
		// pnpm may give each workspace a lockfile of its own.
		if _, isRecorded := recorded[dir]; isRecorded || l.Manager != lockfile.PNPM || !f.hasLockfile[path.Join(l.Dir(), dir)] {
			dirs = append(dirs, dir)
		}
	}
	slices.Sort(dirs)
	for _, dir := range slices.Concat([]string{"."}, slices.Compact(dirs)) {
		p := &Project{Dir: dir, File: packagejson.In(path.Join(l.Dir(), dir)), recorded: recorded[dir]}
		projects = append(projects, p)
		if _, isOwn := slices.BinarySearch(f.manifests, p.File); !isOwn {
			continue
		}
		var fault *doubt.Doubt
		if p.manifest, fault = packagejson.Parse(f.snapshot.Head(p.File, packagejson.MaxSize)); fault != nil {
			fault.Path = p.File
			fault.Why += ", so what it asks for was not looked up in " + l.Path
			unread = append(unread, *fault)
		}
	}
	return projects, unread
}

// matching returns the folders below root that have a package.json and that some patterns select, relative to root.
func (f projectFinder) matching(root string, patterns []string) (dirs []string) {
	if len(patterns) == 0 {
		return nil
	}
	prefix := strings.TrimPrefix(root+"/", "./")
	first, _ := slices.BinarySearch(f.manifests, prefix)
	for _, name := range f.manifests[first:] {
		inner, isBelow := strings.CutPrefix(name, prefix)
		if !isBelow {
			break
		}
		if dir := path.Dir(inner); dir != "." && IsSelected(dir, patterns) {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// IsSelected reports whether the patterns of workspaces name a folder, which is given from their own.
func IsSelected(dir string, patterns []string) (isSelected bool) {
	isHidden := strings.Contains("/"+dir, "/.")
	for _, written := range patterns {
		pattern, isNegated := strings.CutPrefix(written, "!")
		pattern = path.Clean(pattern)
		if matches, _ := doublestar.Match(pattern, dir); !matches {
			continue
		}
		if isNegated {
			return false
		}
		// A wildcard matches no name that starts with a dot.
		isSelected = isSelected || !isHidden || strings.Contains("/"+pattern, "/.")
	}
	return isSelected
}
