package lock

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// lessons are what a trace showed, beside what goes into the manifest.
type lessons struct {
	// started holds the programs that had no entry.
	started []string
	// folders holds, by loader as "loads" would name it, the folders of the own files that it newly loads.
	folders map[string][]string
	// unpinnable holds why some files that ran can have no pin.
	unpinnable []string
}

func (l *learner) lessons() lessons {
	folders := map[string][]string{}
	for loader, seen := range l.learned.folders {
		folders[loader] = l.outermost(seen)
	}
	return lessons{started: l.learned.started, folders: folders, unpinnable: sortedSet(l.learned.unpinnable)}
}

// noteFolder notes that a module was newly seen to load a file, which may be "".
func (l *learner) noteFolder(m *graph.Module, file string) {
	folder := cmp.Or(l.coverage.OutputOf(file), path.Dir(file))
	isComputedOwnFile := file != "" && !js.InNodeModules(file) && len(m.ComputingLoaders()) > 0
	if !isComputedOwnFile || folder == file || l.isHome(folder) {
		return
	}
	_, loader := js.Installed(m.Path)
	if output := l.coverage.OutputOf(m.Path); output != "" && output != m.Path {
		loader = output + "/**" // the names in there may change with each build
	}
	loader = cmp.Or(loader, m.Path)
	if l.learned.folders == nil {
		l.learned.folders = map[string][]string{}
	}
	l.learned.folders[loader] = append(l.learned.folders[loader], folder)
}

// isHome reports whether a folder holds a whole package or application, which no glob should open.
func (l *learner) isHome(dir string) bool {
	hasEntryPoint := slices.ContainsFunc(l.program.Points, func(p entrypoint.Point) bool { return path.Dir(p.Path) == dir })
	if dir == "." || hasEntryPoint {
		return !l.files.Snapshot.IsIgnoredFolder(dir)
	}
	return l.files.Resolver.Package(dir) != nil && !l.files.Snapshot.IsIgnoredFolder(dir)
}

// tell adds the lessons to a plan. configPath is "" if there is no configuration yet.
func (s lessons) tell(plan *Plan, configPath string) {
	for _, file := range s.started {
		plan.EntryPoints = append(plan.EntryPoints, EntryPoint{Path: file, State: string(entrypoint.Found)})
	}
	for _, why := range s.unpinnable {
		plan.Refusals = append(plan.Refusals, why+", so no pin can admit it, and lockguard run will refuse it. "+
			"Have the tool load a file of the project as it is, or run that tool without lockguard run")
	}
	var lines []string
	for _, loader := range slices.Sorted(maps.Keys(s.folders)) {
		var globs []string
		for _, folder := range s.folders[loader] {
			globs = append(globs, strconv.Quote("./"+folder+"/**"))
		}
		lines = append(lines, strconv.Quote(loader)+": ["+strings.Join(globs, ", ")+"]")
	}
	if len(lines) > 0 {
		plan.Notes = append(plan.Notes, fmt.Sprintf(`to have lock allow new files in the same folders, add to %s: "loads": {%s}`,
			cmp.Or(configPath, config.Name), strings.Join(lines, ", ")))
	}
}

// outermost returns some folders without those that lie in another. Siblings give way to their parent, as
// routes/a and routes/b do.
func (l *learner) outermost(folders []string) (list []string) {
	folders = sortedSet(folders)
	children := map[string]int{}
	for _, folder := range folders {
		children[path.Dir(folder)]++
	}
	for i, folder := range folders {
		if parent := path.Dir(folder); children[parent] > 1 && !l.isHome(parent) {
			folders[i] = parent
		}
	}
	slices.Sort(folders)
	for _, folder := range folders {
		if !slices.ContainsFunc(list, func(outer string) bool { return repo.Within(outer, folder) }) {
			list = append(list, folder)
		}
	}
	return list
}
