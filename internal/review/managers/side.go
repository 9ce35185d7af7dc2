package managers

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
)

// A side is the base or the head, with what was read of it.
type side struct {
	*change.Side
	lockfilesIn map[string][]*lockfile.Lockfile
	// linkedFrom has the folders that a lockfile installs as packages, each with that lockfile's folder.
	linkedFrom map[string]string
	commands   []*launch.File
	read       map[string]rcfile.Folder
	// files has what is known of each file that a manager may run.
	files map[string]code
}

func newSide(s *change.Side) (*side, error) {
	lockfiles, err := s.Sources.Lockfiles()
	if err != nil {
		return nil, err
	}
	commands, err := s.Sources.CommandFiles()
	if err != nil {
		return nil, err
	}
	result := &side{
		Side: s, commands: commands, lockfilesIn: map[string][]*lockfile.Lockfile{}, linkedFrom: map[string]string{},
		read: map[string]rcfile.Folder{}, files: map[string]code{},
	}
	for _, l := range lockfiles.Items {
		result.lockfilesIn[l.Dir()] = append(result.lockfilesIn[l.Dir()], l)
		for _, dir := range localFolders(s.Sources.Graphs()[l]) {
			if found, state := s.Snapshot.Lookup(path.Join(l.Dir(), dir)); state == repo.Folder {
				result.linkedFrom[found] = l.Dir()
			}
		}
	}
	return result, nil
}

// localFolders returns the workspaces, and the folders that they or an entry ask for, from the lockfile's.
func localFolders(g *lockgraph.Graph) (dirs []string) {
	for _, p := range g.Projects {
		dirs = append(dirs, p.Dir)
		for _, e := range p.Edges {
			if e.Origin() == lockfile.Local {
				dirs = append(dirs, path.Join(p.Dir, pathIn(e.Spec)))
			}
		}
	}
	for _, entry := range g.Lockfile.Packages {
		if entry.Folder != "" {
			dirs = append(dirs, pathIn(entry.Folder))
		}
	}
	return dirs
}

// pathIn takes such as "file:../a".
func pathIn(spec string) string {
	if _, target, hasProtocol := strings.Cut(spec, ":"); hasProtocol {
		spec = target
	}
	target, _, _ := strings.Cut(spec, "#")
	return target
}

// folders returns those that have settings, sorted. To exempt a workspace from the audit does not keep
// an install out of it.
func (s *side) folders() []string {
	names := map[string]bool{}
	for _, format := range rcfile.Formats() {
		names[string(format)] = true
	}
	for _, c := range rcfile.Companions() {
		names[c.Name] = true
	}
	dirs := map[string]bool{".": true}
	for _, name := range s.Snapshot.OwnFiles() {
		if dir := repo.Dir(name); names[path.Base(name)] && !dirs[dir] && (s.Coverage.IsSearched(name) || s.project(dir).isInstalled) {
			dirs[dir] = true
		}
	}
	return slices.Sorted(maps.Keys(dirs))
}

// folder leaves out what git ignores, such as a developer's own .npmrc: no commit has that.
func (s *side) folder(dir string) rcfile.Folder {
	folder, isRead := s.read[dir]
	if !isRead {
		folder = rcfile.Read(s.Snapshot, dir)
		folder.Files = slices.DeleteFunc(folder.Files, func(f *rcfile.File) bool { return s.Snapshot.IsIgnored(f.Path) })
		s.read[dir] = folder
	}
	return folder
}

// A project is one folder of a side.
type project struct {
	*side
	rcfile.Folder
	// lockfiles are those that install the folder.
	lockfiles []*lockfile.Lockfile
	// managers are those that install it. There is at least one.
	managers []lockfile.Manager
	// isInstalled is set for the root, a folder with a lockfile, and a workspace or local package of either.
	isInstalled bool
}

func (s *side) project(dir string) project {
	p := project{side: s, Folder: s.folder(dir), isInstalled: true}
	top, isLinked := s.linkedFrom[dir]
	switch {
	case dir == "." || len(s.lockfilesIn[dir]) > 0:
		top = dir
	case !isLinked && len(s.lockfilesIn["."]) == 0 && s.isWorkspace(dir):
		top = "."
	case !isLinked:
		top, p.isInstalled = dir, false
	}
	p.lockfiles = s.lockfilesIn[top]
	p.managers = managersOf(s.folder(top), p.lockfiles)
	return p
}

// isWorkspace is for a root with no lockfile, which has no graph to ask.
func (s *side) isWorkspace(dir string) bool {
	root := s.folder(".")
	return lockgraph.IsSelected(dir, root.For(managersOf(root, nil)[0]).WorkspacePatterns())
}

// managersOf goes by the lockfiles, or else by the files of settings.
func managersOf(folder rcfile.Folder, lockfiles []*lockfile.Lockfile) (managers []lockfile.Manager) {
	for _, l := range lockfiles {
		if !slices.Contains(managers, l.Manager) {
			managers = append(managers, l.Manager)
		}
	}
	if len(managers) > 0 {
		return managers
	}
	has := func(format rcfile.Format) bool {
		return slices.ContainsFunc(folder.Files, func(f *rcfile.File) bool { return f.Format == format })
	}
	switch {
	case folder.Major("pnpm") > 0, has(rcfile.PNPMWorkspace):
		return []lockfile.Manager{lockfile.PNPM}
	case folder.Major("yarn") > 1, has(rcfile.BerryRC):
		return []lockfile.Manager{lockfile.Berry}
	case folder.Major("yarn") == 1, has(rcfile.YarnRC):
		return []lockfile.Manager{lockfile.Yarn1}
	case folder.Major("bun") > 0, has(rcfile.Bunfig):
		return []lockfile.Manager{lockfile.Bun}
	}
	return []lockfile.Manager{lockfile.NPM}
}

// isSample reports whether a folder is test data or a template, which no install of the project enters.
func (p project) isSample() bool {
	isTemplate := func(name string) bool {
		return strings.HasPrefix(name, "template") || name == "example" || name == "examples"
	}
	return !p.isInstalled && (inventory.IsForTests(p.Dir) || slices.ContainsFunc(strings.Split(p.Dir, "/"), isTemplate))
}

// own returns all the settings that are written in the folder, overridden or not.
func (p project) own() (settings rcfile.Settings) {
	for _, f := range p.Files {
		if repo.Dir(f.Path) == p.Dir {
			settings = append(settings, f.Settings...)
		}
	}
	return settings
}

// entries returns those of the lockfiles.
func (p project) entries() (entries []*lockfile.Package) {
	for _, l := range p.lockfiles {
		entries = append(entries, l.Packages...)
	}
	return entries
}

// A setup is a project as one manager sees it. Settings that no manager in use reads have no manager.
type setup struct {
	project
	manager  lockfile.Manager
	settings rcfile.Settings
}

func (p project) setup(manager lockfile.Manager) setup { return setup{p, manager, p.For(manager)} }

// says reports whether a row has a value.
func (s setup) says(name, value string) bool {
	return slices.ContainsFunc(s.settings, func(setting rcfile.Setting) bool { return setting.Name == name && setting.Text() == value })
}
