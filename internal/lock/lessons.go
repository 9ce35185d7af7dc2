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

// noteFolder notes that a module was newly seen to load a file, which may be "".
func (d *draft) noteFolder(m *graph.Module, file string) {
	folder := cmp.Or(d.coverage.OutputOf(file), path.Dir(file))
	if file == "" || js.InNodeModules(file) || len(m.ComputingLoaders()) == 0 || folder == file || d.isHome(folder) {
		return
	}
	_, loader := js.Installed(m.Path)
	if output := d.coverage.OutputOf(m.Path); output != "" && output != m.Path {
		loader = output + "/**" // the names in there may change with each build
	}
	loader = cmp.Or(loader, m.Path)
	if d.lessons.folders == nil {
		d.lessons.folders = map[string][]string{}
	}
	d.lessons.folders[loader] = append(d.lessons.folders[loader], folder)
}

// isHome reports whether a folder holds a whole package or application, which no glob should open.
func (d *draft) isHome(dir string) bool {
	hasEntryPoint := slices.ContainsFunc(d.program.Points, func(p entrypoint.Point) bool { return path.Dir(p.Path) == dir })
	if dir == "." || hasEntryPoint {
		return !d.files.Snapshot.IsIgnoredFolder(dir)
	}
	return d.files.Resolver.Package(dir) != nil && !d.files.Snapshot.IsIgnoredFolder(dir)
}

// tellLessons adds to a plan what a trace showed.
func (d *draft) tellLessons(plan *Plan) {
	for _, file := range d.lessons.started {
		plan.EntryPoints = append(plan.EntryPoints, EntryPoint{Path: file, State: string(entrypoint.Found)})
	}
	for _, why := range sortedSet(d.lessons.unpinnable) {
		plan.Refusals = append(plan.Refusals, why+", so no pin can admit it, and lockguard run will refuse it. "+
			"Have the tool load a file of the project as it is, or run that tool without lockguard run")
	}
	var lines []string
	for _, loader := range slices.Sorted(maps.Keys(d.lessons.folders)) {
		var globs []string
		for _, folder := range d.outermost(d.lessons.folders[loader]) {
			globs = append(globs, strconv.Quote("./"+folder+"/**"))
		}
		lines = append(lines, strconv.Quote(loader)+": ["+strings.Join(globs, ", ")+"]")
	}
	if len(lines) > 0 {
		plan.Notes = append(plan.Notes, fmt.Sprintf(`to have lock allow new files in the same folders, add to %s: "loads": {%s}`,
			cmp.Or(d.config.Path, config.Name), strings.Join(lines, ", ")))
	}
}

// outermost returns some folders without those that lie in another. Siblings give way to their parent, as
// routes/a and routes/b do.
func (d *draft) outermost(folders []string) (list []string) {
	folders = sortedSet(folders)
	children := map[string]int{}
	for _, folder := range folders {
		children[path.Dir(folder)]++
	}
	for i, folder := range folders {
		if parent := path.Dir(folder); children[parent] > 1 && !d.isHome(parent) {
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
