package packagejson

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Target is where a [Map] leads: a path from the package's folder or, for "imports", a specifier.
type Target struct {
	// Value is the string as written, with its place.
	Value *jsontree.Value
	// Star is what the "*" of the key stands for. It is empty if the key has none, or none was looked up.
	Star string
}

// Text returns the target with each "*" filled in.
func (t Target) Text() string { return t.Fill(t.Value.Text) }

// Fill fills in each "*" of what was made of the target, such as its URL.
func (t Target) Fill(s string) string {
	if t.Star == "" {
		return s
	}
	return strings.ReplaceAll(s, "*", t.Star)
}

// isTooLong bounds what a pattern with many stars expands to. No system has paths as long.
func (t Target) isTooLong() bool { return strings.Count(t.Value.Text, "*")*len(t.Star) > 1<<16 }

// A Pattern stands for the files whose paths from a package's folder start and end so.
type Pattern struct{ Prefix, Suffix string }

// PatternOf returns the pattern for the text of a target, if that has a "*".
func PatternOf(target string) (Pattern, bool) {
	target = path.Clean(target)
	prefix, _, isPattern := strings.Cut(target, "*")
	return Pattern{Prefix: prefix, Suffix: target[strings.LastIndexByte(target, '*')+1:]}, isPattern
}

// Folder returns the folder that holds all the pattern's files. It is "." if they may lie anywhere.
func (p Pattern) Folder() string { return path.Dir(p.Prefix + "*") }

// Covers reports whether the pattern stands for a file, given from the package's folder.
func (p Pattern) Covers(file string) bool {
	rest, hasPrefix := strings.CutPrefix(file, p.Prefix)
	return hasPrefix && strings.HasSuffix(rest, p.Suffix)
}
