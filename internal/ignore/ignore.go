// Package ignore matches paths against files in gitignore syntax, with the results that
// git check-ignore gives. Paths are clean, slash-separated and relative to the repository root.
package ignore

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// Rules is a stack of ignore files, in which the last added has the last word. It is immutable.
// A nil *Rules ignores nothing.
type Rules struct {
	below  *Rules
	prefix string // the file's folder with a final slash, or "" at the root
	lines  []line
}

type line struct {
	Pattern
	negated bool
}

// CheckSize returns an error for a file of patterns that is past the limit.
func CheckSize(name string, content []byte) error {
	if len(content) > 1<<20 {
		return fmt.Errorf("%s is larger than the limit of 1 MiB: use fewer patterns", name)
	}
	return nil
}

// With returns r with the ignore file of the folder dir on top. foldCase is core.ignoreCase.
func (r *Rules) With(dir string, content []byte, foldCase bool) *Rules {
	top := &Rules{below: r}
	if dir != "." {
		top.prefix = dir + "/"
	}
	for s := range strings.SplitSeq(strings.TrimPrefix(string(content), text.BOM), "\n") {
		if s = trimSpaces(strings.TrimSuffix(s, "\r")); s == "" || s[0] == '#' {
			continue
		}
		glob, negated := strings.CutPrefix(s, "!")
		top.lines = append(top.lines, line{Compile(glob, foldCase), negated})
	}
	return top
}

// trimSpaces drops the trailing spaces that no backslash protects.
func trimSpaces(s string) string {
	trimmed := strings.TrimRight(s, " ")
	if backslashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`)); backslashes%2 == 1 && trimmed != s {
		return trimmed + " "
	}
	return trimmed
}

// Excludes reports whether the rules exclude this very path, whatever they say of the folders above
// it. It is for walks that go from the top down.
func (r *Rules) Excludes(name string, isDir bool) bool {
	for ; r != nil; r = r.below {
		relative, inside := strings.CutPrefix(name, r.prefix)
		if !inside {
			continue
		}
		for _, l := range slices.Backward(r.lines) {
			if l.Match(relative, isDir) {
				return !l.negated
			}
		}
	}
	return false
}

// Ignores reports whether the rules exclude a path or a folder above it. Nothing under an excluded
// folder can be included again.
func (r *Rules) Ignores(name string, isDir bool) bool {
	for ; r != nil && name != "."; name, isDir = path.Dir(name), true {
		if r.Excludes(name, isDir) {
			return true
		}
	}
	return false
}
