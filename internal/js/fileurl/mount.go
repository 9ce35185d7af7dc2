package fileurl

import (
	"fmt"
	"path"
	"strings"
)

// A Mount is the place where a repository lives when it runs. It maps the repository's paths (clean,
// slash-separated, "." for the root) to URLs and back.
type Mount struct {
	dir string // absolute, with a final slash; "/C:/app/" for a Windows path
	url string
}

// NewMount takes an absolute POSIX or Windows path, or a file URL, whichever system this is.
func NewMount(root string) (Mount, error) {
	dir := root
	switch {
	case strings.HasPrefix(root, "file:"):
		url, _ := Parse(root)
		dir, _ = ToPath(url)
	case len(root) >= 3 && root[1] == ':' && (root[2] == '/' || root[2] == '\\'):
		dir = "/" + strings.ReplaceAll(root, `\`, "/")
	case strings.HasPrefix(root, `\\`):
		dir = strings.ReplaceAll(root, `\`, "/")
	}
	if !path.IsAbs(dir) {
		return Mount{}, fmt.Errorf("%q is not an absolute path", root)
	}
	dir = strings.TrimSuffix(path.Clean(dir), "/") + "/"
	return Mount{dir: dir, url: "file://" + Escape(dir)}, nil
}

// URL returns the URL under which Node loads a file.
func (m Mount) URL(name string) string { return m.url + Escape(name) }

// IsURL reports whether url is the [Mount.URL] of a file.
func (m Mount) IsURL(url, name string) bool {
	rest, isInside := strings.CutPrefix(url, m.url)
	return isInside && rest == Escape(name)
}

// Path returns the path that a URL names, and reports whether that lies in the repository.
func (m Mount) Path(url string) (string, bool) {
	abs, ok := ToPath(url)
	if !ok {
		return "", false
	}
	return m.inside(abs)
}

// Join is Node's path.resolve(dir, name), and reports whether the result lies in the repository.
func (m Mount) Join(dir, name string) (string, bool) {
	if path.IsAbs(name) {
		return m.inside(path.Clean(name))
	}
	// Most names are clean past their first steps.
	above, rest := dir, strings.TrimPrefix(name, "./")
	for strings.HasPrefix(rest, "../") && strings.Contains(above, "/") {
		above, rest = above[:strings.LastIndexByte(above, '/')], rest[len("../"):]
	}
	if dir != "." && isClean(rest) {
		return above + "/" + rest, true
	}
	joined := path.Join(dir, name)
	if joined == ".." || strings.HasPrefix(joined, "../") {
		return m.inside(path.Join(m.dir, joined))
	}
	return joined, true
}

func (m Mount) inside(abs string) (string, bool) {
	if abs == m.dir || abs == m.dir[:len(m.dir)-1] {
		return ".", true
	}
	if name, ok := strings.CutPrefix(abs, m.dir); ok {
		return name, true
	}
	return "", false
}
