package pages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// A Site finds the files behind the URLs of a project's pages.
type Site struct {
	snapshot *repo.Snapshot
	mounts   []mount             // the longest prefix first
	byName   map[string][]string // the project's files by their last segment, once that is needed
}

// A mount is an entry of the configuration's "sites".
type mount struct {
	address
	dir string
}

// NewSite returns the Site of a snapshot, given "sites" of its configuration.
func NewSite(snapshot *repo.Snapshot, sites []config.Site) *Site {
	s := &Site{snapshot: snapshot}
	for _, site := range sites {
		if prefix, ok := parseAddress(site.Prefix); ok {
			s.mounts = append(s.mounts, mount{prefix, site.Dir})
		}
	}
	slices.SortStableFunc(s.mounts, func(a, b mount) int { return cmp.Compare(len(b.path), len(a.path)) })
	return s
}

// A Target is what a pin's URL leads to. One of Files, Missing and Unchecked is set.
type Target struct {
	// Files are results of the snapshot's Lookup, the nearest to the page first. There are several if the
	// URL could mean any of them.
	Files []string
	// Missing is the path at which a file ought to be.
	Missing   string
	Unchecked *Reason

	// Blocked is set if browsers refuse the load whatever the content, as it goes to another origin
	// without CORS.
	Blocked bool
	// Alias is the URL that was followed through "imports", if that has no pin under its own name.
	// Browsers do not follow it.
	Alias string
}

func unchecked(why, help string) Target { return Target{Unchecked: &Reason{why, help}} }

func computed(what string) Target {
	return unchecked("the "+what+" is computed", "lockguard runs no template: write it out, or check the built page")
}

// Locate returns what a pin's URL leads to.
func (s *Site) Locate(pin *Pin) Target {
	var t Target
	switch {
	case pin.url.present:
		t = s.locate(pin, pin.url.text)
	case !pin.alias.present:
		t = computed("URL")
	}
	if pin.alias.present && len(t.Files) == 0 {
		t = s.locate(pin, pin.alias.text)
		if !pin.aliasIsPinned && !isComputed(pin.alias.text) {
			t.Alias = pin.alias.text
		}
	}
	switch {
	case isComputed(pin.integrity.text):
		t = Target{Unchecked: computed("hash").Unchecked, Blocked: t.Blocked}
	case pin.spliced && !pin.integrity.present:
		t = computed("rest of the tag")
	}
	return t
}

func (s *Site) locate(pin *Pin, url string) Target {
	ref, whole := literalPath(url)
	if rest, found := strings.CutPrefix(ref, "~/"); found && !pin.Page.static { // ASP.NET's root
		ref = "/" + rest
	}
	if !whole { // only the folders before the computed part are known
		ref = ref[:strings.LastIndexByte(ref, '/')+1]
	}
	q := s.newSearch(pin, ref)
	to, isHTTP := q.base.resolve(ref)
	var t Target
	switch {
	case !whole:
		t = computed("URL")
	case !isHTTP || strings.HasSuffix(to.path, "/") || ref == "":
		t = unchecked("the URL names no file", "lockguard checks only the files of the repository")
	default:
		t = q.find(to)
	}
	t.Blocked = pin.noCORS && isHTTP && !q.isOwn(to.origin)
	return t
}
