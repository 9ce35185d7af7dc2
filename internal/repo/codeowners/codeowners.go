// Package codeowners reads a CODEOWNERS file, as GitHub and GitLab do. Begin with [Read].
package codeowners

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Places returns the paths that a CODEOWNERS file may have. The first that exists counts.
func Places() []string {
	return []string{".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS", ".gitlab/CODEOWNERS"}
}

// Owners are the rules of a CODEOWNERS file, by section. Only GitLab has more than one section.
type Owners [][]ownersRule

type ownersRule struct {
	pattern ignore.Pattern
	// shallow is set for "docs/*", which unlike in .gitignore does not reach into folders.
	shallow bool
	names   []string
}

// Read returns the rules of a snapshot's CODEOWNERS file, or nil if it has none.
//
// It gives no file an owner if a pattern is in a legacy code page, and then says why. Such a pattern
// matches nothing, which would leave its files to the owners of a wider one.
func Read(snapshot *repo.Snapshot) (o Owners, caveat string, err error) {
	for _, name := range Places() {
		if _, kind := snapshot.Lookup(path.Dir(name)); kind != repo.Folder { // as when docs/ is a submodule
			continue
		}
		content, found, err := snapshot.ReadOptional(name)
		if err != nil {
			return nil, "", err
		}
		if !found {
			continue
		}
		src, _ := text.Decode(content)
		if err := new(ignore.Budget).Spend(name, src); err != nil {
			return nil, "", err
		}
		for i, line := range strings.Split(string(src), "\n") {
			if !utf8.ValidString(strings.Join(wordsOf(line), " ")) {
				return nil, fmt.Sprintf("%s:%d is not UTF-8, so no one owns a file until it is saved as that", name, i+1), nil
			}
		}
		return parse(string(src)), "", nil
	}
	return nil, "", nil
}

var (
	sectionHeading = regexp.MustCompile(`^\^?\[([^\]]+)\](?:\[\d+\])?(?:\s|$)`)
	ownersWord     = regexp.MustCompile(`(?:\\.|\S)+`)
	ownersBracket  = regexp.MustCompile(`\\.|[\[\]]`)
)

// parse skips no line, whatever it holds: that would give the line's files to the owners of a
// wider pattern.
func parse(src string) Owners {
	o := Owners{nil}
	sections := map[string]int{}
	current := 0
	var defaults []string
	for line := range strings.Lines(src) {
		s := strings.TrimSpace(line)
		if heading := sectionHeading.FindStringSubmatch(s); heading != nil {
			name := strings.ToLower(heading[1])
			if sections[name] == 0 {
				sections[name] = len(o)
				o = append(o, nil)
			}
			current = sections[name]
			defaults = wordsOf(s[len(heading[0]):])
			continue
		}
		words := wordsOf(s)
		if len(words) == 0 {
			continue
		}
		glob, excludes := strings.CutPrefix(words[0], "!")
		glob = ownersBracket.ReplaceAllStringFunc(glob, func(s string) string { return `\` + strings.TrimPrefix(s, `\`) })
		rule := ownersRule{pattern: ignore.Compile(glob, false), shallow: strings.HasSuffix(glob, "/*"), names: words[1:]}
		switch {
		case excludes:
			rule.names = nil
		case len(rule.names) == 0:
			rule.names = defaults
		}
		o[current] = append(o[current], rule)
	}
	return o
}

// wordsOf splits a line at the spaces that no backslash protects, up to a comment.
func wordsOf(s string) []string {
	words := ownersWord.FindAllString(s, -1)
	if i := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' }); i >= 0 {
		return words[:i]
	}
	return words
}

// Of returns the owners of a file: in each section, those of the last rule that matches.
func (o Owners) Of(name string) (names []string) {
	for _, section := range o {
		for _, rule := range slices.Backward(section) {
			if rule.matches(name) {
				names = append(names, rule.names...)
				break
			}
		}
	}
	return names
}

func (r ownersRule) matches(name string) bool {
	for dir := path.Dir(name); dir != "." && !r.shallow; dir = path.Dir(dir) {
		if r.pattern.Match(dir, true) {
			return true
		}
	}
	return r.pattern.Match(name, false)
}
