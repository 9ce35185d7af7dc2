package resolve

import (
	"path"
	"regexp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
)

// IsScript reports whether Node runs a file of this name: JavaScript, or a native addon.
func IsScript(name string) bool {
	switch path.Ext(name) {
	case ".js", ".cjs", ".mjs", ".node":
		return true
	}
	return false
}

// IsTypeScript reports whether Node runs a file of this name by stripping its types. It does not do
// so under node_modules, and a declaration file has nothing to run.
func IsTypeScript(name string) bool {
	switch ext := path.Ext(name); ext {
	case ".ts", ".cts", ".mts":
		return !repo.InNodeModules(name) && !strings.HasSuffix(name, ".d"+ext)
	}
	return false
}

// IsCode reports whether a file of this name is a script, or TypeScript that Node runs.
func IsCode(name string) bool { return IsScript(name) || IsTypeScript(name) }

var testPath = regexp.MustCompile(`(^|/)(tests?|__tests__|bench|benchmarks?|examples?)(/|\.[cm]?js$)|\.(test|spec)\.[cm]?[jt]s$`)

// IsTest reports whether a path in a package is plainly that of a test, a benchmark or an example.
func IsTest(inPackage string) bool { return testPath.MatchString(inPackage) }
