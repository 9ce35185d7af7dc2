package codeowners

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var (
	beforeComment = text.Regexp(`^(?:\\.|[^#])*`)
	escape        = text.Regexp(`\\(.)`)
)

// parseGitea reads patterns that are regular expressions. Every rule that matches counts, so each is a
// section, and one that is skipped gives its files to no one else.
func parseGitea(file string, lines []string) (o Owners, caveat string) {
	for i, line := range lines {
		words := wordsOf(beforeComment().FindString(line))
		if len(words) < 2 {
			continue
		}
		expression, negated := strings.CutPrefix(escape().ReplaceAllString(words[0], "$1"), "!")
		pattern, err := giteaPattern(strings.TrimPrefix(expression, "/"))
		if err != nil {
			caveat = fmt.Sprintf("%s:%d gives no file an owner, as Gitea's patterns are regular expressions: %v", file, i+1, err)
			continue
		}
		matches := func(name string) bool { return pattern.MatchString(name) != negated }
		o = append(o, section{rules: []rule{{matches, words[1:]}}})
	}
	return o, caveat
}

// giteaPattern adds anchors with no group, as Gitea does, so each side of "a|b" has only one.
func giteaPattern(expression string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(expression); err != nil { // after "^", the star of "*.js" would lift the anchor
		return nil, err
	}
	return regexp.Compile("^" + expression + "$")
}
