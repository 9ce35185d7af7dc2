// Package fileurl does what Node does with URLs: the WHATWG rules, and the mapping between paths and
// file URLs. URLs are plain strings in their serialized form, so equal URLs are equal strings.
package fileurl

import (
	neturl "net/url"
	"path"
	"strings"

	whatwg "github.com/nlnwa/whatwg-url/url"
)

// IsRelative reports whether ref starts with "/", "./" or "../". Only those resolve against a base
// in a policy.
func IsRelative(ref string) bool {
	return strings.HasPrefix(ref, "/") || strings.HasPrefix(ref, "./") || strings.HasPrefix(ref, "../")
}

// Parse serializes an absolute URL, and reports whether ref is one.
func Parse(ref string) (string, bool) {
	scheme, rest, found := strings.Cut(ref, ":")
	if !found {
		return "", false
	}
	if scheme == "node" && isPlain(rest) && !strings.HasPrefix(rest, "/") {
		return ref, true
	}
	return serialize(whatwg.Parse(ref))
}

// Resolve is JavaScript's new URL(ref, base).href, and reports whether that succeeds.
func Resolve(ref, base string) (string, bool) {
	if url, ok := resolvePlain(ref, base); ok {
		return url, true
	}
	return serialize(whatwg.ParseRef(base, ref))
}

func serialize(u *whatwg.Url, err error) (string, bool) {
	if err != nil {
		return "", false
	}
	return u.Href(false), true
}

// resolvePlain resolves the common kind of reference, "../../a/b.js", without the full parser. It
// declines all others.
func resolvePlain(ref, base string) (string, bool) {
	const root = "file:///"
	if !strings.HasPrefix(base, root) || !strings.HasPrefix(ref, ".") || !isPlain(ref) {
		return "", false
	}
	base, _ = Split(base)
	dir := base[:strings.LastIndexByte(base, '/')]
	ref = strings.TrimPrefix(ref, "./")
	for strings.HasPrefix(ref, "../") && len(dir) >= len(root) {
		dir = dir[:strings.LastIndexByte(dir, '/')]
		ref = ref[len("../"):]
	}
	// The first segment may be a drive letter, which has rules of its own.
	if len(dir) < len(root) || strings.Contains(ref, "./") || strings.HasSuffix(ref, ".") || strings.HasPrefix(ref, "/") {
		return "", false
	}
	return dir + "/" + ref, true
}

func isPlain(s string) bool {
	for i := range len(s) {
		if !plainBytes[s[i]] {
			return false
		}
	}
	return true
}

// plainBytes have no meaning in a URL's path but for "/" and ".", and are never escaped.
var plainBytes = func() (set [256]bool) {
	for _, c := range []byte("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./@_$") {
		set[c] = true
	}
	return set
}()

// Split parts a URL from its suffix: the query and fragment, with their "?" and "#".
func Split(url string) (plain, suffix string) {
	for _, mark := range []byte{'#', '?'} {
		if i := strings.IndexByte(url, mark); i >= 0 {
			suffix = url[i:] + suffix
			url = url[:i]
		}
	}
	return url, suffix
}

// Scheme returns the scheme of a serialized URL, with its colon.
func Scheme(url string) string {
	return url[:strings.IndexByte(url, ':')+1]
}

// nodeOnly are the characters that Node escapes in a path although the URL parser does not.
const nodeOnly = "[]^|~"

// Escape encodes a slash-separated path as Node's pathToFileURL does.
func Escape(path string) string {
	if isPlain(path) {
		return path
	}
	return escape(path, func(c byte) bool {
		return c <= ' ' || c >= 0x7F || strings.IndexByte("\"#%<>?\\`{}"+nodeOnly, c) >= 0
	})
}

// AsLoaded returns a file URL with the escapes that Node adds when it loads that file.
func AsLoaded(url string) string {
	if isPlain(strings.TrimPrefix(url, "file:")) || !strings.ContainsAny(url, nodeOnly) || !strings.HasPrefix(url, "file:///") {
		return url
	}
	plain, suffix := Split(url)
	return escape(plain, func(c byte) bool { return strings.IndexByte(nodeOnly, c) >= 0 }) + suffix
}

func escape(s string, needed func(byte) bool) string {
	const hex = "0123456789ABCDEF"
	var b strings.Builder
	for i := range len(s) {
		if c := s[i]; needed(c) {
			b.Write([]byte{'%', hex[c>>4], hex[c&0xF]})
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

// ToPath returns the clean absolute path of a local file URL, and reports whether Node could open it.
func ToPath(url string) (string, bool) {
	plain, _ := Split(url)
	if !strings.HasPrefix(plain, "file:///") {
		return "", false
	}
	name := plain[len("file://"):]
	if strings.Contains(name, "%") {
		var err error
		if strings.Contains(strings.ToUpper(name), "%2F") {
			return "", false
		}
		if name, err = neturl.PathUnescape(name); err != nil {
			return "", false
		}
	}
	if isClean(name[1:]) {
		return name, true
	}
	return path.Clean(name), true
}

// isClean is a quick test that most relative paths pass: no segment is empty or starts with a dot.
func isClean(name string) bool {
	if name == "" || name[0] == '.' || name[0] == '/' || name[len(name)-1] == '/' {
		return false
	}
	return !strings.Contains(name, "/.") && !strings.Contains(name, "//")
}

// Relative returns the reference, starting with "./" or "../", that leads from the file URL base to
// the file URL target.
func Relative(base, target string) string {
	dir := base[:strings.LastIndexByte(base, '/')+1]
	up := ""
	for !strings.HasPrefix(target, dir) {
		dir = dir[:strings.LastIndexByte(dir[:len(dir)-1], '/')+1]
		up += "../"
	}
	if up == "" {
		up = "./"
	}
	return up + target[len(dir):]
}
