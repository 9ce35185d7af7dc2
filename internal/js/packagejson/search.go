package packagejson

import (
	"iter"
	"strings"
)

// suffixes are tried after a path in this order: as a file, and then from indexes on as a folder.
var suffixes = [...]string{"", ".js", ".json", ".node", "/index.js", "/index.json", "/index.node"}

const indexes = 4

// Search yields the paths that require tries for a clean path, in order. The caller stops at the first that is
// a file, in a snapshot, a tarball or wherever it looks. mainOf returns the path that the "main" of a folder's
// package.json names, or "". It is called only when Node would read that package.json. With
// isFolder, the path is not tried as a file.
func Search(name string, isFolder bool, mainOf func(dir string) string) iter.Seq[string] {
	return func(yield func(string) bool) {
		if isFolder || name == "." || try(name, suffixes[:indexes], yield) {
			SearchFolder(name, mainOf(name))(yield)
		}
	}
}

// NoMain is the mainOf for a [Search] that passes over each package.json.
func NoMain(string) string { return "" }

// NamesFolder reports whether a specifier can only name a folder, as "./lib/" and ".." do.
func NamesFolder(specifier string) bool {
	last := specifier[strings.LastIndexByte(specifier, '/')+1:]
	return last == "" || last == "." || last == ".."
}

// SearchFolder is [Search] for a folder whose "main" is known, or is empty.
func SearchFolder(dir, main string) iter.Seq[string] {
	return func(yield func(string) bool) {
		if main == "" || try(main, suffixes[:], yield) {
			try(dir, suffixes[indexes:], yield)
		}
	}
}

// try reports whether the search goes on.
func try(name string, suffixes []string, yield func(string) bool) bool {
	for _, suffix := range suffixes {
		if !yield(strings.TrimPrefix(name+suffix, "./")) {
			return false
		}
	}
	return true
}

// Spellings returns the paths for which [Search] tries a file with no help from a "main": its own, without
// its extension, and that of its folder.
func Spellings(file string) (names []string) {
	for _, suffix := range suffixes {
		if name, found := strings.CutSuffix(file, suffix); found {
			names = append(names, name)
		}
	}
	return names
}
