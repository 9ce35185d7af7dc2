package manifest

import (
	"iter"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// scopeURLs yields the URLs of the scopes that could contain url, from the innermost to "".
func scopeURLs(url string) iter.Seq[string] {
	return func(yield func(string) bool) {
		url := adoptOrigin(url)
		if hasFolders(url) {
			dir, _ := fileurl.Split(url)
			dir = strings.TrimSuffix(dir, "/") + "/" // Node tries the resource itself as a folder, too
			for ; ; dir = parent(dir) {
				if !yield(dir) {
					return
				}
				if parent(dir) == dir {
					break
				}
			}
		}
		_ = yield(fileurl.Scheme(url)) && yield("")
	}
}

// parent returns the folder above dir, or dir itself at the root of a host or of a Windows drive.
func parent(dir string) string {
	above := dir[:strings.LastIndexByte(dir[:len(dir)-1], '/')+1]
	isDrive := above == "file:///" && len(dir) == len("file:///C:/") && strings.HasSuffix(dir, ":/")
	if isDrive || above == fileurl.Scheme(dir)+"//" || above == "" {
		return dir
	}
	return above
}

// adoptOrigin returns the origin that a blob: URL carries, if it has one, or else url.
func adoptOrigin(url string) string {
	content, isBlob := strings.CutPrefix(url, "blob:")
	if !isBlob {
		return url
	}
	inner, _ := fileurl.Parse(content)
	scheme := fileurl.Scheme(inner)
	if scheme != "http:" && scheme != "https:" {
		return url
	}
	authority, _, _ := strings.Cut(inner[len(scheme+"//"):], "/")
	return scheme + "//" + authority[strings.LastIndexByte(authority, '@')+1:] + "/"
}

// hasFolders reports whether url has one of the WHATWG special schemes.
func hasFolders(url string) bool {
	return slices.Contains([]string{"file:", "ftp:", "http:", "https:", "ws:", "wss:"}, fileurl.Scheme(url))
}

// unreachableScope says why no URL lies in a scope, if that is so.
func unreachableScope(e *Entry) (why, help string) {
	scheme := fileurl.Scheme(e.URL)
	_, suffix := fileurl.Split(e.URL)
	switch {
	case scheme != strings.ToLower(scheme):
		return "protocols are written in lower case", "write " + text.Quote(strings.ToLower(scheme))
	case e.URL == scheme:
		return "", ""
	case !hasFolders(e.URL):
		return scheme + " URLs have no folders", "use the scope " + text.Quote(scheme) + ", or an entry under resources"
	case suffix != "":
		return "it has a query or fragment", "remove " + text.Quote(suffix)
	case !strings.HasSuffix(e.URL, "/"):
		return "it does not end in a slash", "write " + text.Quote(e.Key+"/")
	}
	return "", ""
}
