// Package js knows the names of JavaScript's world: specifiers, builtins, the kinds of file, and the
// paths of installed packages. It reads nothing.
package js

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
)

// IsPath reports whether a specifier is a relative or absolute path.
func IsPath(specifier string) bool {
	return fileurl.IsRelative(specifier) || specifier == "." || specifier == ".."
}

// SplitPackage parts a bare specifier into a package's name and a subpath that starts with ".". It
// reports whether the name is valid.
func SplitPackage(specifier string) (name, subpath string, valid bool) {
	name = packageName(specifier)
	isBareScope := strings.HasPrefix(name, "@") && !strings.Contains(name, "/")
	return name, "." + specifier[len(name):], name != "" && name[0] != '.' && !isBareScope && !strings.ContainsAny(name, `%\`)
}

// packageName returns the first segment of a path, or the first two if that is a scope.
func packageName(specifier string) string {
	start := 0
	if strings.HasPrefix(specifier, "@") {
		start = strings.IndexByte(specifier, '/') + 1
	}
	if i := strings.IndexByte(specifier[start:], '/'); i >= 0 {
		return specifier[:start+i]
	}
	return specifier
}

// Installed returns the folder and name of the innermost package under node_modules that holds a
// path, or "" if there is none.
func Installed(file string) (dir, name string) {
	const modules = "/node_modules/"
	i := strings.LastIndex(file, modules)
	if i < 0 && !strings.HasPrefix(file, modules[1:]) {
		return "", ""
	}
	start := i + len(modules)
	name = packageName(file[start:])
	return file[:start+len(name)], name
}

// InNodeModules reports whether a path lies under a folder of that name.
func InNodeModules(name string) bool {
	return strings.HasPrefix(name, "node_modules/") || strings.Contains(name, "/node_modules/")
}

// Library returns what all the spellings and subpaths of one builtin or package have in common: "node:fs" for
// "fs/promises", and "a" for "a/b". It returns "" for a path, a URL or an alias.
func Library(specifier string) string {
	if IsBuiltin(specifier) {
		return "node:" + BuiltinName(specifier)
	}
	if name, _, valid := SplitPackage(specifier); valid && !strings.ContainsAny(name, ":#") {
		return name
	}
	return ""
}
