package managers

import (
	"maps"
	"path"
	"slices"
	"strings"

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
	commands    []*launch.File
	read        map[string]rcfile.Folder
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
	result := &side{Side: s, lockfilesIn: map[string][]*lockfile.Lockfile{}, commands: commands, read: map[string]rcfile.Folder{}, files: map[string]code{}}
	for _, l := range lockfiles.Items {
		result.lockfilesIn[l.Dir()] = append(result.lockfilesIn[l.Dir()], l)
	}
	return result, nil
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
	// lockfiles are the folder's, or else the nearest above it.
	lockfiles []*lockfile.Lockfile
	// managers are those that install it. There is at least one.
	managers []lockfile.Manager
	// isInstalled is set for the root, a folder with a lockfile, and a workspace of either.
	isInstalled bool
}

func (s *side) project(dir string) project {
	p := project{side: s, Folder: s.folder(dir)}
	for _, top := range repo.Ancestors(dir) {
		if len(s.lockfilesIn[top]) == 0 && top != "." {
			continue
		}
		p.lockfiles = s.lockfilesIn[top]
		p.managers = managersOf(s.folder(top), p.lockfiles)
		p.isInstalled = top == dir || p.isWorkspaceOf(s.folder(top))
		break
	}
	if !p.isInstalled {
		p.lockfiles = nil
		p.managers = managersOf(p.Folder, nil)
	}
	return p
}

func (p project) isWorkspaceOf(top rcfile.Folder) bool {
	inner := strings.TrimPrefix(p.Dir, top.Dir+"/")
	if slices.ContainsFunc(p.lockfiles, func(l *lockfile.Lockfile) bool { return slices.Contains(l.Workspaces, inner) }) {
		return true
	}
	return slices.ContainsFunc(p.managers, func(m lockfile.Manager) bool { return lockgraph.IsSelected(inner, top.For(m).WorkspacePatterns()) })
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
	for folder := range strings.SplitSeq(strings.ToLower(p.Dir), "/") {
		switch strings.Trim(folder, "_") {
		case "test", "tests", "testdata", "fixture", "fixtures", "template", "templates", "example", "examples":
			return !p.isInstalled
		}
	}
	return false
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
