package review

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// ownersFiles returns the places of a CODEOWNERS file. The first that exists counts.
func ownersFiles() []string {
	return []string{".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS", ".gitlab/CODEOWNERS"}
}

func (c *comparison) codeOwners() error {
	for _, name := range ownersFiles() {
		change, changed, err := c.compareLines(name, "codeowners")
		if err != nil {
			return err
		}
		if c.base.Config.Access == nil { // owning a file allows nothing
			continue
		}
		for _, l := range change.added {
			c.widen(Widening{Kind: "owners", Risk: Medium, Subject: name, Verb: "now says", Object: text.Quote(l.text), Path: name, At: l.at})
		}
		if changed && len(change.added) == 0 { // what a line no longer decides falls to another
			c.widen(Widening{Kind: "owners", Risk: Medium, Subject: name, Verb: "changed, so files may have other owners", Path: name})
		}
	}
	return nil
}

// owners are the rules of a CODEOWNERS file, by section. Only GitLab has more than one section.
type owners [][]ownersRule

type ownersRule struct {
	pattern ignore.Pattern
	// shallow is set for "docs/*", which unlike in .gitignore does not reach into folders.
	shallow bool
	names   []string
}

// readOwners gives no file an owner if a pattern is in a legacy code page, and then says why. Such a
// pattern matches nothing, which would leave its files to the owners of a wider one.
func readOwners(p *project.Project) (o owners, caveat string, err error) {
	for _, name := range ownersFiles() {
		lines, exists, err := readLines(p, name)
		if !exists && err == nil {
			continue
		}
		for _, l := range lines {
			if !utf8.ValidString(strings.Join(wordsOf(l.text), " ")) {
				return nil, fmt.Sprintf("%s:%d is not UTF-8, so no one owns a file until it is saved as that", name, l.at.Line), nil
			}
		}
		return parseOwners(lines), "", err
	}
	return nil, "", nil
}

var (
	sectionHeading = regexp.MustCompile(`^\^?\[([^\]]+)\](?:\[\d+\])?(?:\s|$)`)
	ownersWord     = regexp.MustCompile(`(?:\\.|\S)+`)
	ownersBracket  = regexp.MustCompile(`\\.|[\[\]]`)
)

// parseOwners skips no line, whatever it holds: that would give the line's files to the owners of a
// wider pattern.
func parseOwners(lines []line) owners {
	o, sections, current := owners{nil}, map[string]int{}, 0
	var defaults []string
	for _, l := range lines {
		s := strings.TrimSpace(l.text)
		if heading := sectionHeading.FindStringSubmatch(s); heading != nil {
			name := strings.ToLower(heading[1])
			if sections[name] == 0 {
				sections[name], o = len(o), append(o, nil)
			}
			current, defaults = sections[name], wordsOf(s[len(heading[0]):])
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

// of returns the owners of a file: in each section, those of the last rule that matches.
func (o owners) of(name string) (names []string) {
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
