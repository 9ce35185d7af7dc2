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
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// observations are what a learner notes as it goes, beside what goes into the manifest.
type observations struct {
	// started holds the programs that had no entry.
	started []string
	// folders holds, by loader as "loads" would name it, the folders of the own files that it newly loads.
	folders map[string][]string
	// scanned counts, by loader, the packages whose package.json it newly reads.
	scanned map[string]int
	// obstacles holds those of the trace that stood in the way of a program, by URL.
	obstacles map[string]obstacle
	// denied says which loads ran against the manifest's null, as they can under --report.
	denied []string
}

func newObservations() observations {
	return observations{folders: map[string][]string{}, scanned: map[string]int{}, obstacles: map[string]obstacle{}}
}

// lessons are what the user is told of a trace.
type lessons struct {
	started, denied, passedOver, refusals []string
	// targets holds the lines to suggest for "loads".
	targets map[string][]string
}

// manyPackages is how many package.json files a module reads before it seems to read them all.
const manyPackages = 5

func (l *learner) lessons() lessons {
	targets := map[string][]string{}
	for loader, seen := range l.learned.folders {
		for _, folder := range l.outermost(seen) {
			targets[loader] = append(targets[loader], "./"+folder+"/**")
		}
	}
	for loader, count := range l.learned.scanned {
		if count >= manyPackages {
			targets[loader] = append(targets[loader], config.EveryPackageJSON)
		}
	}
	return lessons{
		started: l.learned.started, targets: targets, denied: sortedSet(l.learned.denied), refusals: l.refusals(), passedOver: l.passedOver(),
	}
}

// passedOver returns the files of a report that the walk did not reach, though nothing stands in the way of a pin.
func (l *learner) passedOver() (files []string) {
	if l.trace.report == nil {
		return nil
	}
	for _, url := range l.trace.Files {
		if l.trace.obstacles[url] == 0 && l.graph.Module(url) == nil && !l.policy.Admit(url).Admits() {
			files = append(files, nameOf(l.files.Mount, url))
		}
	}
	return sortedSet(files)
}

func (l *learner) noteObstacle(url string) {
	l.learned.obstacles[url] = l.trace.obstacles[url]
}

// refusals say what lockguard run would still refuse. A run that was watched here may have been of tests, whose
// obstacles are of no interest. No line of a report is passed over.
func (l *learner) refusals() []string {
	report := l.trace.report
	if report == nil {
		return refusalsFor(l.files.Mount, l.learned.obstacles)
	}
	callers := map[string]obstacle{}
	for _, url := range report.callers {
		callers[url] = usesBinding
	}
	refusals := slices.Concat(refusalsFor(l.files.Mount, l.trace.obstacles), refusalsFor(l.files.Mount, callers))
	if report.isFull {
		refusals = append(refusals, report.name+" reached its limit, so it lacks what ran later. Deploy this manifest, and start a new report")
	}
	return refusals
}

// noteFolder notes that a module was newly seen to load a file, which may be "".
func (l *learner) noteFolder(m *graph.Module, file string) {
	if dir, _ := js.Installed(file); dir != "" && file == path.Join(dir, packagejson.Name) && len(m.ComputingLoaders()) > 0 {
		l.learned.scanned[l.loaderOf(m)]++
	}
	folder := cmp.Or(l.coverage.OutputOf(file), path.Dir(file))
	isComputedOwnFile := file != "" && !js.InNodeModules(file) && len(m.ComputingLoaders()) > 0
	if !isComputedOwnFile || folder == file || l.isHome(folder) {
		return
	}
	loader := l.loaderOf(m)
	l.learned.folders[loader] = append(l.learned.folders[loader], folder)
}

// loaderOf returns the key by which "loads" would name a module.
func (l *learner) loaderOf(m *graph.Module) string {
	if output := l.coverage.OutputOf(m.Path); output != "" && output != m.Path {
		return output + "/**" // the names in there may change with each build
	}
	_, installed := js.Installed(m.Path)
	return cmp.Or(installed, m.Path)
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
	plan.Refusals = append(plan.Refusals, s.refusals...)
	if isExplained := len(plan.Waiting)+len(plan.Denied)+len(s.denied)+len(s.refusals) > 0; len(s.passedOver) > 0 && !isExplained {
		plan.Refusals = append(plan.Refusals, fmt.Sprintf("%s ran for tests or exempt code, and got no pin. If that runs in production: lockguard lock %s",
			text.List(s.passedOver, 3), text.ShellPath(s.passedOver[0])))
	}
	if len(s.denied) > 0 {
		plan.Notes = append(plan.Notes, fmt.Sprintf("%s, which %s denies, so lockguard run will refuse that. To allow it, change the null there to true",
			text.List(s.denied, 3), plan.Path))
	}
	var lines []string
	for _, loader := range slices.Sorted(maps.Keys(s.targets)) {
		var globs []string
		for _, target := range s.targets[loader] {
			globs = append(globs, strconv.Quote(target))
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
