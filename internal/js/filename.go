package js

import (
	"path"
	"strings"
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
		return !InNodeModules(name) && !strings.HasSuffix(name, ".d"+ext)
	}
	return false
}

// IsJSX reports whether a file of this name is meant for a compiler of JSX.
func IsJSX(name string) bool { return path.Ext(name) == ".jsx" || path.Ext(name) == ".tsx" }

// IsCode reports whether a file of this name is a script, or TypeScript that Node runs.
func IsCode(name string) bool { return IsScript(name) || IsTypeScript(name) }

// IsTest reports whether a path in a package is plainly that of a test, a benchmark, an example, or the
// settings of a linter or a test runner.
func IsTest(inPackage string) bool {
	dir, base := path.Split(inPackage)
	for folder := range strings.SplitSeq(dir, "/") {
		if isTestName(folder) {
			return true
		}
	}
	ext := path.Ext(base)
	stem := strings.TrimSuffix(base, ext)
	hasTestSuffix := strings.HasSuffix(stem, ".test") || strings.HasSuffix(stem, ".spec")
	switch ext {
	case ".js", ".cjs", ".mjs":
		return hasTestSuffix || isTestName(stem) || isToolSettings(stem)
	case ".ts", ".cts", ".mts":
		return hasTestSuffix
	}
	return false
}

func isTestName(name string) bool {
	switch name {
	case "test", "tests", "__tests__", "bench", "benchmark", "benchmarks", "example", "examples":
		return true
	}
	return false
}

func isToolSettings(stem string) bool {
	switch stem {
	case "eslint.config", ".eslintrc", "prettier.config", ".prettierrc", "jest.config", "vitest.config", "karma.conf":
		return true
	}
	return false
}
