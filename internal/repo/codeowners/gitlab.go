package codeowners

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

var heading = text.Regexp(`^\^?\[([^\]]+)\](?:\[[\s\d]*\])?`)

// isOnlyGitLabs reports whether a line is a heading or an exclusion. "[id].js" may be a file of GitHub's.
func isOnlyGitLabs(line string) bool {
	h := heading().FindString(line)
	return strings.HasPrefix(line, "!") || (h != "" && (h == line || line[len(h)] <= ' '))
}

func parseGitLab(lines []string) Owners {
	o := Owners{{}}
	byName := map[string]int{}
	current := 0
	var defaults []string
	for _, line := range lines {
		if h := heading().FindStringSubmatch(line); h != nil {
			name := strings.ToLower(h[1])
			if byName[name] == 0 {
				byName[name] = len(o)
				o = append(o, section{})
			}
			current = byName[name]
			defaults = wordsOf(line[len(h[0]):])
			continue
		}
		words := wordsOf(line)
		if len(words) == 0 || line[0] == '#' || strings.HasPrefix(strings.TrimPrefix(line, "^"), "[") { // a broken heading is ignored
			continue
		}
		s := &o[current]
		if glob, excludes := strings.CutPrefix(words[0], "!"); excludes {
			s.exclusions = append(s.exclusions, gitLabMatcher(glob))
			continue
		}
		names := words[1:] // GitLab has no comments at the end of a line
		if len(names) == 0 {
			names = slices.Clone(defaults)
		}
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(name, "@") })
		s.rules = append(s.rules, rule{gitLabMatcher(words[0]), names})
	}
	return o
}

// gitLabMatcher matches a file's whole path. A relative pattern applies at any depth, and only a final
// slash covers what is in a folder.
func gitLabMatcher(glob string) matcher {
	if !strings.HasPrefix(glob, "/") {
		glob = "/**/" + glob
	}
	switch {
	case strings.HasSuffix(glob, "/"):
		glob += "**/*"
	case strings.HasSuffix(glob, "**"): // two stars cross folders only before a slash
		glob = strings.TrimRight(glob, "*") + "*"
	}
	pattern := ignore.Compile(glob, false)
	return func(name string) bool { return pattern.Match(name, false) }
}
