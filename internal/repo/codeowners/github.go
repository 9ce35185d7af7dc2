package codeowners

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// parseGitHub skips no line, whatever it holds: that would give the line's files to the owners of a wider
// pattern. So "!x", which GitHub does not support, leaves x with no owner.
func parseGitHub(lines []string) Owners {
	var all section
	for _, line := range lines {
		words := uncommented(wordsOf(line))
		if len(words) == 0 {
			continue
		}
		glob, negated := strings.CutPrefix(words[0], "!")
		r := rule{matches: gitHubMatcher(glob)}
		if !negated {
			r.names = words[1:]
		}
		all.rules = append(all.rules, r)
	}
	return Owners{all}
}

var escapeOrBracket = text.Regexp(`\\.|[\[\]]`)

// gitHubMatcher follows .gitignore, except that brackets are plain, and "docs/*" does not reach into folders.
func gitHubMatcher(glob string) matcher {
	glob = escapeOrBracket().ReplaceAllStringFunc(glob, func(s string) string { return `\` + strings.TrimPrefix(s, `\`) })
	pattern := ignore.Compile(glob, false)
	isShallow := strings.HasSuffix(glob, "/*")
	return func(name string) bool {
		for dir := path.Dir(name); dir != "." && !isShallow; dir = path.Dir(dir) {
			if pattern.Match(dir, true) {
				return true
			}
		}
		return pattern.Match(name, false)
	}
}
