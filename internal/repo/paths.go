package repo

import (
	"path"
	"strings"
)

// Within reports whether a clean, slash-separated path is dir or lies under it. Both are absolute, or both relative.
func Within(dir, name string) bool {
	rest, found := strings.CutPrefix(name, dir)
	return dir == "." || (found && (rest == "" || rest[0] == '/' || dir == "/"))
}

// Ancestors returns dir and the folders above it.
func Ancestors(dir string) []string {
	dirs := []string{dir}
	for dir != "." && dir != "/" {
		dir = path.Dir(dir)
		dirs = append(dirs, dir)
	}
	return dirs
}

// Dir is [path.Dir] for a snapshot's paths, which need no cleaning.
func Dir(name string) string {
	dir, _ := split(name)
	return dir
}
