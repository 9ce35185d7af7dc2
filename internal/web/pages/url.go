package pages

import (
	"net/url"
	"path"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
)

// maxURL is the length of the longest path that is looked for. No file system has a longer one.
const maxURL = 4096

// home stands for the page's own origin, which a repository does not tell. Nothing is sent to it.
const home = "https://page.invalid"

// An address is a resolved URL without its query and fragment.
type address struct {
	// origin is empty for the page's own.
	origin string
	// path is decoded, and starts with a slash.
	path string
}

// name returns the path as one in a repository, which cannot lead out of it.
func (a address) name() string { return strings.TrimPrefix(path.Clean("/"+a.path), "/") }

// literalPath returns the part of a URL that names the file, up to anything that is computed. whole
// reports whether nothing in that part is.
func literalPath(ref string) (literal string, whole bool) {
	if len(ref) > maxURL { // a <base> is read again for each pin
		ref = strings.ToValidUTF8(ref[:maxURL], "") + string(filler)
	}
	ref = strings.Trim(ref, whitespace)
	if !utf8.ValidString(ref) { // the likeliest legacy code page
		ref, _ = charmap.Windows1252.NewDecoder().String(ref) // it decodes any byte
	}
	end := strings.IndexAny(ref+"?", "?#")
	if computed := computedFrom(ref); computed >= 0 && computed <= end {
		return ref[:computed], false
	}
	return ref[:end], true
}

// resolve reports whether ref is an HTTP URL.
func (a address) resolve(ref string) (address, bool) {
	base := (&url.URL{Path: a.path}).EscapedPath()
	if a.origin == "" {
		base = home + base
	} else {
		base = a.origin + base
	}
	if len(ref) > maxURL {
		return address{}, false
	}
	href, _ := fileurl.Resolve(ref, base)
	scheme, rest, _ := strings.Cut(href, "://")
	if scheme != "http" && scheme != "https" {
		return address{}, false
	}
	host, name, _ := strings.Cut(rest, "/")
	name, _ = fileurl.Split(name)
	if decoded, err := url.PathUnescape(name); err == nil {
		name = decoded
	}
	a = (address{scheme + "://" + host, "/" + name})
	if a.origin == home {
		a.origin = ""
	}
	return a, true
}

// parseAddress resolves a URL from the root of the page's own origin.
func parseAddress(ref string) (address, bool) { return address{path: "/"}.resolve(ref) }

// isRemote reports whether a URL names a host.
func isRemote(ref string) bool {
	return hasPrefixFold([]byte(ref), "https://") || hasPrefixFold([]byte(ref), "http://") || strings.HasPrefix(ref, "//")
}

func (a address) host() string {
	_, host, _ := strings.Cut(a.origin, "://")
	return host
}

// isRooted reports whether a URL ignores the folder of its base.
func isRooted(ref string) bool {
	_, isAbsolute := fileurl.Parse(ref)
	return isAbsolute || strings.IndexAny(ref, `/\`) == 0
}
