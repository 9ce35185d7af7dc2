package rcfile

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Folder is the files that apply to an install in one folder.
type Folder struct {
	Dir string
	// Files are in the order in which they override one another. Those of the folders above come first.
	Files []*File
}

// Read returns the files of a folder, and those above it that Yarn reads too. What cannot be read is told
// in [File.Doubt], or by the snapshot's Close.
func Read(s *repo.Snapshot, dir string) Folder {
	folder := Folder{Dir: dir}
	for _, at := range slices.Backward(repo.Ancestors(dir)) {
		for _, format := range Formats() {
			isInherited := format == NPMRC || format == YarnRC || format == BerryRC
			if at != dir && !isInherited {
				continue
			}
			if f := readFile(s, path.Join(at, string(format))); f != nil {
				folder.Files = append(folder.Files, f)
			}
		}
	}
	return folder
}

func readFile(s *repo.Snapshot, name string) *File {
	switch _, kind := s.Lookup(name); kind {
	case repo.Missing, repo.Folder:
		return nil
	case repo.File:
		return Parse(name, s.Head(name, MaxSize+1))
	default:
		return &File{Path: name, Format: Format(path.Base(name)), Doubt: unreadable(name, "it is "+kind.OutOfReach())}
	}
}

// Doubts returns those of the files.
func (f Folder) Doubts() (doubts []doubt.Doubt) {
	for _, file := range f.Files {
		if file.Doubt != nil {
			doubts = append(doubts, *file.Doubt)
		}
	}
	return doubts
}

// Settings are what one manager goes by. Of those that override one another, only the last is there.
type Settings []Setting

// For returns the settings that a manager takes from the files.
func (f Folder) For(manager lockfile.Manager) Settings {
	isPNPM11 := manager == lockfile.PNPM && f.Major("pnpm") >= 11
	readsAbove := manager == lockfile.Yarn1 || manager == lockfile.Berry
	return f.Where(func(s Setting) bool {
		isDropped := isPNPM11 && (s.readers.isDroppedByPNPM11 || s.Name == OnlyBuilt || s.Role == DeniesScripts)
		return slices.Contains(s.readers.managers, manager) && !isDropped && (readsAbove || path.Dir(s.Path) == f.Dir)
	})
}

// Where returns the settings that keep accepts, whoever reads them. It leaves out none that is harmless.
func (f Folder) Where(keep func(Setting) bool) (settings Settings) {
	positions := map[string]int{}
	for _, file := range f.Files {
		for _, s := range file.Settings {
			if !keep(s) {
				continue
			}
			if i, isSet := positions[s.ID()]; isSet && s.Role != Harmless {
				settings[i] = s
				continue
			}
			positions[s.ID()] = len(settings)
			settings = append(settings, s)
		}
	}
	return settings
}

// Major returns the major version that "packageManager" gives a program, or 0.
func (f Folder) Major(program string) int {
	named := f.Where(func(s Setting) bool { return s.Name == PackageManager })
	version, isNamed := strings.CutPrefix(named.Text(PackageManager), program+"@")
	first, _, _ := strings.Cut(version, ".")
	major, err := strconv.Atoi(first)
	if err != nil || !isNamed {
		return 0
	}
	return major
}

// Named returns the settings of one row of the table, such as [Overrides].
func (s Settings) Named(name string) Settings {
	return slices.DeleteFunc(slices.Clone(s), func(setting Setting) bool { return setting.Name != name })
}

// Value returns the value of the last setting of a row, or nil.
func (s Settings) Value(name string) *jsontree.Value {
	if named := s.Named(name); len(named) > 0 {
		return named[len(named)-1].Value
	}
	return nil
}

// Text is [Settings.Value] for a row whose value is no list or object. It returns "" for none.
func (s Settings) Text(name string) string { return scalar(s.Value(name)) }

// Patches returns the entries of "patchedDependencies". The Subject of each names a package, with or
// without versions, and its Text is the patch's path from the folder.
func (s Settings) Patches() Settings { return s.Named(patches) }

// WorkspacePatterns returns the globs of the workspaces' folders. One that starts with "!" excludes.
func (s Settings) WorkspacePatterns() []string {
	value := s.Value(Workspaces)
	if value.Is(jsontree.Object) {
		value = value.Get("packages")
	}
	return Setting{Value: value}.Items()
}
