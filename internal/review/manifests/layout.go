package manifests

import (
	"maps"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
)

// A layout holds the files by which a specifier can lead to another package than the one that it names:
// symbolic links and package.json files. It has only those that git holds, so it is the same whatever is
// installed or built. Its paths are absolute, as at run time.
type layout struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	// links holds the path that each link leads to, or "" where that is not certain.
	links map[string]string
	// packages holds the package.json of each folder.
	packages map[string]packageRoutes
}

// packageRoutes are the fields of a package.json that resolution reads. exports and imports are JSON.
type packageRoutes struct{ name, main, exports, imports string }

func readLayout(s *change.Side) (*layout, error) {
	l := &layout{snapshot: s.Snapshot, mount: s.Mount, links: map[string]string{}, packages: map[string]packageRoutes{}}
	for _, name := range s.Snapshot.Files() {
		target, isLink, err := s.Snapshot.ReadLink(name)
		if err != nil {
			return nil, err
		}
		if isLink {
			l.links[l.absolute(name)] = l.linkTarget(name, target)
		}
		if !packagejson.Is(name) {
			continue
		}
		if p := s.Resolver.Package(path.Dir(name)); p != nil {
			l.packages[l.absolute(p.Dir)] = packageRoutes{p.Name, p.Main, p.Exports, p.Imports}
		}
	}
	return l, nil
}

func (l *layout) absolute(name string) string {
	file, _ := fileurl.ToPath(l.mount.URL(name))
	return file
}

func urlOf(file string) string { return "file://" + fileurl.Escape(file) }

// linkTarget returns "" for a link that leaves the repository, and for one with ".." after a name, which
// may itself be a link.
func (l *layout) linkTarget(link, target string) string {
	joined := path.Join(path.Dir(link), target)
	if path.IsAbs(target) || hasParentSegment(joined) || hasParentSegment(strings.TrimLeft(target, "./")) {
		return ""
	}
	return l.absolute(joined)
}

func hasParentSegment(name string) bool { return strings.Contains("/"+name+"/", "/../") }

func (l *layout) equal(other *layout) bool {
	return maps.Equal(l.links, other.links) && maps.Equal(l.packages, other.packages)
}

// follow resolves the links in a path. It returns "" if it cannot.
func (l *layout) follow(file string) string {
	const maxLinks = 40
	for range maxLinks {
		link := file
		target, isLink := l.links[link]
		for !isLink && link != path.Dir(link) {
			link = path.Dir(link)
			target, isLink = l.links[link]
		}
		switch {
		case !isLink:
			return file
		case target == "":
			return ""
		}
		file = path.Join(target, file[len(link):])
	}
	return ""
}

// mayLack reports whether a file can be there at run time although the layout does not show it.
func (l *layout) mayLack(url string) bool {
	name, inside := l.mount.Path(url)
	if !inside || js.InNodeModules(name) || l.snapshot.IsIgnored(name) {
		return true
	}
	_, found := l.snapshot.Lookup(name)
	return found.OutOfReach() != ""
}
