package pages

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// A search is for the file behind one URL.
type search struct {
	site *Site
	page *Page
	ref  string
	// base is what ref is resolved against. Unless isURL is set, its path is one in the repository.
	base  address
	isURL bool
	// isSure is set if the page and its base are as a browser gets them.
	isSure bool
	// own holds the origins that the page may have.
	own []string
	// homes are the URLs at which the page's site may start.
	homes []address
}

func (s *Site) newSearch(pin *Pin, ref string) *search {
	page := pin.Page
	q := &search{site: s, page: page, ref: ref, base: address{path: "/" + page.Path}, isSure: page.static}
	for _, m := range slices.Backward(s.mounts) {
		if repo.Within(m.dir, page.Path) {
			q.own = append(q.own, m.origin)
			if page.static {
				q.base = address{m.origin, m.path + strings.TrimPrefix(page.Path, m.dir+"/")}
				q.isURL = true
			}
		}
	}
	if href, whole := literalPath(pin.base.text); !whole {
		q.isSure = false
	} else if base, ok := q.base.resolve(href); ok {
		q.base = base
		q.isURL = q.isURL || isRooted(href)
	}
	q.own = append(q.own, "", q.base.origin)
	if isRemote(ref) || q.base.origin != "" {
		q.learnHomes()
	}
	q.isURL = q.isURL || isRooted(ref)
	return q
}

func (q *search) isOwn(origin string) bool { return slices.Contains(q.own, origin) }

func (q *search) find(to address) Target {
	// given is the path without the base's part. In a template, it often starts at the root of the site.
	given := to
	if !isRooted(q.ref) {
		given, _ = parseAddress(q.ref)
	}
	var mapped string
	if q.isURL {
		mapped = q.mapped(to)
	}
	if to.origin != "" && mapped == "" {
		return remote()
	}
	near := q.nearby(to)
	for _, name := range q.certain(mapped, to, given) {
		if t, found := q.look(name); found {
			return t
		}
	}
	if to.origin != "" {
		return Target{Missing: mapped}
	}
	t, found := q.look(near...)
	// Of a template, the folder says little about where the root of the site is.
	if found && (t.Unchecked != nil || q.page.static) {
		return t
	}
	others := q.endingIn(to.name())
	if len(others) == 0 || !q.isURL {
		others = q.endingIn(given.name())
	}
	t.Files = append(t.Files, slices.DeleteFunc(others, func(file string) bool { return slices.Contains(t.Files, file) })...)
	switch {
	case len(t.Files) > 0:
		return t
	case mapped != "":
		return Target{Missing: mapped}
	}
	return q.absent(near)
}

// certain returns the paths that settle the search if they are there, in order.
func (q *search) certain(mapped string, to, given address) []string {
	names := []string{mapped}
	switch {
	case q.isURL:
	case q.page.static:
		names = []string{to.name(), q.mapped(to), q.mapped(given)}
	default:
		names = []string{q.mapped(given), to.name()}
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// mapped returns the path that "sites" gives an address, or "".
func (q *search) mapped(to address) string {
	for _, m := range q.site.mounts {
		rest, found := strings.CutPrefix(path.Clean(to.path), m.path)
		areBothOwn := q.isOwn(m.origin) && q.isOwn(to.origin)
		if found && (m.origin == to.origin || areBothOwn) {
			return path.Join(m.dir, rest)
		}
	}
	return ""
}

// nearby returns where the page's folder puts an address.
func (q *search) nearby(to address) (names []string) {
	if !q.isURL {
		return []string{to.name()}
	}
	for dir := q.page.Path; dir != "."; { // each folder above the page may be the root of the site
		dir = path.Dir(dir)
		names = append(names, path.Join(dir, to.name()))
	}
	return names
}

// look reports whether any of some paths is a file, or else is out of reach.
func (q *search) look(names ...string) (t Target, found bool) {
	var reason *doubt.Doubt
	for _, name := range names {
		switch file, kind := q.site.snapshot.Lookup(name); {
		case kind == repo.File:
			t.Files = append(t.Files, file)
		case kind.OutOfReach() != "":
			reason = because(kind.OutOfReach(), "lockguard reads only what is in the repository, and never fetches")
		case kind == repo.Missing && resolve.UninstalledFolder(q.site.snapshot, file) != "":
			reason = because("in a package that is not installed", "install the packages, and check the working tree")
		case kind == repo.Missing && q.site.snapshot.IsIgnored(file):
			reason = because("ignored by git, and not here", "build the files, and check the working tree")
		}
	}
	if len(t.Files) == 0 {
		t.Unchecked = reason
	}
	return t, len(t.Files) > 0 || reason != nil
}

// endingIn returns the project's files whose paths have an ending, the nearest to the page first.
func (q *search) endingIn(ending string) (files []string) {
	for _, name := range q.site.filesNamed(path.Base(ending)) {
		above, found := strings.CutSuffix("/"+name, "/"+ending)
		if file, kind := q.site.snapshot.Lookup(name); found && kind == repo.File && !js.InNodeModules(above+"/") {
			files = append(files, file)
		}
	}
	slices.SortFunc(files, func(a, b string) int {
		return cmp.Or(cmp.Compare(sharedFolders(b, q.page.Path), sharedFolders(a, q.page.Path)), cmp.Compare(a, b))
	})
	return slices.Compact(files)
}

// filesNamed returns the project's files that have a base name.
func (s *Site) filesNamed(base string) []string {
	if s.byName == nil {
		s.byName = map[string][]string{}
		for _, name := range s.snapshot.Files() {
			s.byName[path.Base(name)] = append(s.byName[path.Base(name)], name)
		}
	}
	return s.byName[base]
}

func sharedFolders(a, b string) (n int) {
	for i := 0; i < min(len(a), len(b)) && a[i] == b[i]; i++ {
		if a[i] == '/' {
			n++
		}
	}
	return n
}

// absent tells a file that is gone from one that a server may get from anywhere. For a URL that starts
// at the root of the site, it takes the file's folder for a sign that the repository serves it.
func (q *search) absent(near []string) Target {
	for _, name := range near {
		if _, kind := q.site.snapshot.Lookup(path.Dir(name)); q.isSure && (!q.isURL || kind == repo.Folder) {
			return Target{Missing: name}
		}
	}
	return unchecked("no file in the repository fits the URL", `if one does, map the URL to its folder with "sites" in lockguard.json`)
}
