package pages

import (
	"cmp"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

// A Site finds the files behind the URLs of a project's pages.
type Site struct {
	snapshot *repo.Snapshot
	mounts   []mount             // the longest prefix first
	byName   map[string][]string // the project's files by their last segment, once that is needed
	// homes holds the URLs that each folder gives the site in it, once that is needed.
	homes map[string][]address
}

// A Mapping says from which folder the URLs with some prefix are served.
type Mapping struct {
	// Prefix is a path from the root of a site, or an HTTP URL. It ends in a slash.
	Prefix string
	// Dir is a clean path from the repository's root.
	Dir string
}

// A mount is an entry of the configuration's "sites".
type mount struct {
	address
	dir string
}

// NewSite returns the Site of a snapshot, given "sites" of its configuration.
func NewSite(snapshot *repo.Snapshot, sites []Mapping) *Site {
	s := &Site{snapshot: snapshot, homes: map[string][]address{}}
	for _, site := range sites {
		if prefix, ok := parseAddress(site.Prefix); ok {
			s.mounts = append(s.mounts, mount{prefix, site.Dir})
		}
	}
	slices.SortStableFunc(s.mounts, func(a, b mount) int { return cmp.Compare(len(b.path), len(a.path)) })
	return s
}

// A Target is what a pin's URL leads to. Files, Missing or Unchecked is set. If Files and Unchecked both are, the
// files are a guess: one that matches confirms the pin, and otherwise it is unchecked.
type Target struct {
	// Files are results of the snapshot's Lookup, the nearest to the page first. There are several if the
	// URL could mean any of them.
	Files []string
	// Missing is the path at which a file ought to be.
	Missing string
	// Unchecked is set if the file is not known. Its place is that of the pin.
	Unchecked *doubt.Doubt
	// Remote is set for a URL on another site, which the repository is not known to serve.
	Remote *cdn.File

	// Blocked is set if browsers refuse the load whatever the content, as it goes to another origin
	// without CORS. If the page's own origin is not known, NeedsOrigin is set in its place, to the one that works.
	Blocked     bool
	NeedsOrigin string
	// Alias is the URL that was followed through "imports", if that has no pin under its own name.
	// Browsers do not follow it.
	Alias string
}

func because(why, help string) *doubt.Doubt { return &doubt.Doubt{Why: why, Help: help} }

func unchecked(why, help string) Target { return Target{Unchecked: because(why, help)} }

func computed(what string) Target {
	return unchecked("the "+what+" is computed", "lockguard runs no template: write it out, or check the built page")
}

// uncertain is why a pin outside a page is unchecked, unless a tarball would settle it.
func uncertain() *doubt.Doubt {
	return because("outside a page, with no file that is certain", `if the repository holds the file, map its URL in "sites"; or check the built page`)
}

// Locate returns what a pin's URL leads to.
func (s *Site) Locate(pin *Pin) Target {
	var t Target
	switch {
	case dialectOf(pin.Page.Path) == blazorBoot:
		return s.locateBeside(pin)
	case pin.url.present:
		t = s.locate(pin, pin.url.text)
	case pin.spliced || dialectOf(pin.Page.Path) == indented || isComputed(pin.integrity.text):
		t = computed("URL")
	case !pin.alias.present:
		t = unchecked("the tag has no URL", `if a script copies one from another attribute, lockguard cannot follow that`)
	}
	if pin.alias.present {
		isFollowed := len(t.Files) == 0 && !pin.isLoaded
		if isFollowed {
			t = s.locate(pin, pin.alias.text)
		}
		if !pin.isLoaded && !pin.aliasIsPinned && !isComputed(pin.alias.text) {
			t.Alias = pin.alias.text
		}
	}
	var instead Target
	switch {
	case isComputed(pin.integrity.text):
		instead = computed("hash")
	case pin.spliced && !pin.integrity.present:
		return computed("rest of the tag")
	case pin.IsSigned && len(pin.Hashes) == 0:
		instead = unchecked("it is a public key, and the signature is in the response's headers",
			"Chromium blocks the load unless the server signs it. For other browsers, add a sha384 hash")
	case pin.IsQuoted:
		return t.modestly(pin)
	default:
		return t
	}
	return Target{Unchecked: instead.Unchecked, Blocked: t.Blocked, NeedsOrigin: t.NeedsOrigin}
}

// modestly returns the target for a pin outside a page, where nothing tells from which folder a URL starts.
func (t Target) modestly(pin *Pin) Target {
	modest := Target{Files: t.Files, Remote: t.Remote, Unchecked: uncertain()}
	if t.Remote != nil && t.Remote.Path == "" && pin.mayBeBase {
		t.Remote.Fidelity = min(t.Remote.Fidelity, cdn.Loose)
	}
	ref, _ := literalPath(pin.url.text)
	if len(t.Files) != 1 || t.Unchecked != nil || (pin.isExample && !isRemote(ref)) {
		return modest
	}
	// A name alone may fit a source that the served file is built from.
	dir := path.Dir(t.Files[0])
	roots := []string{".", "public", "static", "www", "wwwroot", "javascript"}
	if strings.Contains(strings.TrimLeft(ref, "./"), "/") || dir == path.Dir(pin.Page.Path) || slices.Contains(roots, path.Base(dir)) {
		modest.Unchecked = nil
	}
	return modest
}

func (s *Site) locate(pin *Pin, written string) Target {
	ref, whole := literalPath(written)
	if !whole && written == pin.url.text {
		if t, found := s.locateInside(pin); found {
			return t
		}
	}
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
	case to.origin != "" && q.mapped(to) == "":
		t = q.findAbsolute(to, pin.noCORS && pin.integrity.present)
	default:
		t = q.find(to)
	}
	if !isHTTP || q.isOwn(to.origin) {
		return t
	}
	if whole && len(t.Files) == 0 && q.mapped(to) == "" {
		t.Remote = remoteFile(to, written)
	}
	t.Blocked = pin.noCORS && q.isForeign(to)
	if pin.noCORS && !t.Blocked {
		t.NeedsOrigin = to.origin
	}
	return t
}

// remoteFile takes the URL as written too, for its query. It returns nil for one that is too long.
func remoteFile(to address, written string) *cdn.File {
	_, query := fileurl.Split(strings.Trim(written, whitespace))
	if isComputed(query) {
		query = ""
	}
	if file, ok := cdn.Parse(to.origin + (&url.URL{Path: to.path}).EscapedPath() + query); ok {
		return &file
	}
	return nil
}
