package lock

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// An obstacle is a reason why nothing is learned of a file that ran. Zero is none.
type obstacle int

const (
	// These mean that the file in production may not be the reviewed one, so they come first.
	alteredThere obstacle = iota + 1
	differentHere
	absentHere

	unlockedChange
	outsideProject
	temporaryFile
	changingURL
	rewrittenState
	evaluatedText
	usesBinding
)

// explain returns what to say of some files, which are sorted.
func (o obstacle) explain(files []string) string {
	const (
		unpinnable  = ", so no pin can admit it, and lockguard run will refuse it. "
		loadAsItIs  = unpinnable + "Have the tool load a file of the project as it is, or run that tool without lockguard run"
		investigate = ", so nothing was learned of it. Check out, install and build what was deployed. If that is this, find out who wrote the file there"
	)
	first := text.ShellPath(files[0])
	subject := files[0]
	if len(files) > 1 {
		subject += " (like " + text.List(files[1:], 3) + ")"
	}
	switch o {
	case alteredThere:
		return subject + " ran with content that is neither pinned nor here" + investigate
	case differentHere:
		return subject + " ran with other content than it has here" + investigate
	case absentHere:
		return subject + " ran, and is not here" + investigate
	case unlockedChange:
		return subject + " does not match its pin, and a report replaces no hash. If the change is intended: lockguard lock " + first
	case outsideProject:
		return subject + " lies outside the project" + unpinnable + "If it is configuration: lockguard run --admit " + first
	case temporaryFile:
		return subject + " was a temporary file" + loadAsItIs
	case changingURL:
		return subject + " is loaded under a new URL each time" + loadAsItIs
	case rewrittenState:
		return subject + " is rewritten by the program" + unpinnable + "To let it load with no pin: lockguard run --admit " + first
	case evaluatedText:
		return subject + " is text that was given to Node, as by --eval" + unpinnable + "Put it in a file"
	case usesBinding:
		return subject + " calls process.binding, which lockguard run turns off. Unless it can do without, replace it"
	}
	return subject
}

// withObstacles returns a trace that knows which of its files cannot be learned for a manifest.
func withObstacles(t *Trace, files graph.Files, policy *project.Policy) *Trace {
	x := examiner{files: files, policy: policy, trace: t}
	examined := *t
	examined.obstacles = map[string]obstacle{}
	for _, url := range slices.Concat(t.Files, slices.Collect(maps.Keys(t.Loads))) {
		if o := x.obstacleTo(url); o != 0 {
			examined.obstacles[url] = o
		}
	}
	return &examined
}

// An examiner compares the files of a trace with those of the project.
type examiner struct {
	files  graph.Files
	policy *project.Policy
	trace  *Trace
}

// changingQuery matches a query with a time or a random number, by which a tool gets round Node's cache.
var changingQuery = text.Regexp(`\?.*\d{10}`)

func (x examiner) obstacleTo(url string) obstacle {
	ran := x.trace.used[url] || !x.trace.isBase(url)
	if fileurl.Scheme(url) != "file:" || !ran {
		return 0
	}
	isAdmitted := x.policy.Admit(url).Admits()
	name, inside := x.files.Mount.Path(url)
	if !inside {
		if isAdmitted && x.trace.report == nil {
			return 0
		}
		return outsideProject
	}
	file, kind := x.files.Snapshot.Lookup(name)
	switch {
	case kind != repo.File && strings.HasSuffix(name, "]-wrapper"):
		return evaluatedText
	case changingQuery().MatchString(url) && !isAdmitted && kind == repo.File:
		return changingURL
	case x.trace.report != nil && kind != repo.File:
		return absentHere
	case x.trace.report != nil:
		return x.disagreement(url, file)
	case kind != repo.File && !isAdmitted:
		return temporaryFile
	case kind == repo.File && x.isRewritten(url, file):
		return rewrittenState
	}
	return 0
}

// isRewritten reports whether a file is data that was written while the process that loaded it ran, and that
// the next run would be refused for.
func (x examiner) isRewritten(url, file string) bool {
	e := x.policy.Admit(url)
	if path.Ext(file) != ".json" || !x.trace.used[url] || (e.Admits() && e.Integrity.Kind == manifest.Any) {
		return false
	}
	info, err := os.Stat(filepath.Join(x.files.Snapshot.Root, filepath.FromSlash(file)))
	if err != nil || info.ModTime().Before(x.trace.since[url]) {
		return false // a read that fails is reported when the file is hashed
	}
	return !e.Admits() || !x.holds(file, e.Integrity.Hashes)
}

// disagreement compares the contents that a report saw under a URL with the file here.
func (x examiner) disagreement(url, file string) obstacle {
	var pinned sri.Integrity
	if e := x.policy.Resource(url); e != nil {
		pinned = e.Integrity.Hashes
	}
	var worst obstacle
	for _, h := range x.trace.report.hashes[url] {
		switch isHere := x.holds(file, sri.Integrity{h}); {
		case pinned.Contains(h): // it has been locked since
		case !isHere && x.trace.report.wasPinned[url]:
			return alteredThere
		case !isHere:
			return differentHere
		case pinned != nil && !x.holds(file, pinned):
			worst = unlockedChange
		}
	}
	return worst
}

// holds reports whether a file has one of some hashes, in any form that Node or git gives it.
func (x examiner) holds(file string, hashes sri.Integrity) bool {
	f := x.files.Facts.Get(file, facts.Request{Algorithms: facts.AlgorithmsOf(hashes)})
	return facts.Match(hashes, slices.Concat(f.Hashes, f.TextHashes, f.LFHashes))
}

// refusalsFor says why nothing was learned of some files, given by URL. It has a line for each reason.
func refusalsFor(mount fileurl.Mount, obstacles map[string]obstacle) (refusals []string) {
	files := map[obstacle][]string{}
	for url, o := range obstacles {
		files[o] = append(files[o], nameOf(mount, url))
	}
	for _, o := range slices.Sorted(maps.Keys(files)) {
		refusals = append(refusals, o.explain(sortedSet(files[o])))
	}
	return refusals
}

// nameOf returns a file's path in the project, or else on the machine. It quotes the URL of anything else.
func nameOf(mount fileurl.Mount, url string) string {
	if name, inside := mount.Path(url); inside {
		return name
	}
	if name, isFile := fileurl.ToPath(url); isFile {
		return name
	}
	return fmt.Sprintf("%.80q", url)
}
