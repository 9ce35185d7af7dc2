// Package ignore matches paths against files in gitignore syntax, with the results that
// git check-ignore gives. Paths are clean, slash-separated and relative to the repository root.
package ignore

import (
	"bytes"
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

// A Budget bounds what files of patterns cost together. The zero value has spent nothing.
type Budget struct{ spent int }

// Spend returns an error if a file takes the patterns past the limit.
func (b *Budget) Spend(name string, content []byte) error {
	// A line with at most one star is cheap. Any other needs a regular expression.
	const maxSize, limit, perWildcard = 4 << 20, 500_000, 20
	if len(content) > maxSize {
		return fmt.Errorf("%s is larger than the limit of 4 MiB: use fewer patterns", name)
	}
	for line := range bytes.Lines(content) {
		count := func(s string) int { return bytes.Count(line, []byte(s)) }
		b.spent += 1 + len(line)/100
		if line[0] != '#' {
			b.spent += perWildcard * (max(count("*")-1, 0) + count("?") + count("["))
		}
	}
	if b.spent > limit {
		return fmt.Errorf("%s takes the patterns past the limit of 500,000 lines or 25,000 wildcards: use fewer", name)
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
		s, _, _ = strings.Cut(strings.TrimSuffix(s, "\r"), "\x00")
		s = trimSpaces(s)
		if s == "" || s[0] == '#' {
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

// Includes reports whether a line with "!" in the topmost file names a file, or a folder above it.
func (r *Rules) Includes(name string) bool {
	for isDir := false; r != nil && name != "."; name, isDir = path.Dir(name), true {
		if slices.ContainsFunc(r.lines, func(l line) bool { return l.negated && l.Match(strings.TrimPrefix(name, r.prefix), isDir) }) {
			return true
		}
	}
	return false
}
