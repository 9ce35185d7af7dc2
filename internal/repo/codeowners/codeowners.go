// Package codeowners reads a CODEOWNERS file as its forge does. GitHub, GitLab and Gitea each have rules of
// their own. Begin with [Read].
package codeowners

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Forge is a service that hosts repositories. The zero value is one that is not known.
type Forge string

// The forges. Forgejo counts as Gitea.
const (
	GitHub Forge = "GitHub"
	GitLab Forge = "GitLab"
	Gitea  Forge = "Gitea"
)

// ForgeOf returns the forge that started this process as a CI job or a hook.
func ForgeOf(getenv func(string) string) Forge {
	hasAny := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return getenv(key) != "" })
	}
	switch {
	case hasAny("GITLAB_CI", "GL_ID", "GL_USERNAME"):
		return GitLab
	case hasAny("GITEA_ACTIONS", "FORGEJO_ACTIONS", "GITEA_PUSHER_NAME"): // their jobs set GitHub's variables too
		return Gitea
	case hasAny("GITHUB_ACTIONS", "GITHUB_USER_LOGIN"):
		return GitHub
	}
	return ""
}

// A place is a path that the file may have. Every forge reads those that name none.
type place struct {
	path  string
	forge Forge
}

func places() []place {
	return []place{
		{".github/CODEOWNERS", GitHub}, {"CODEOWNERS", ""}, {"docs/CODEOWNERS", ""},
		{".gitlab/CODEOWNERS", GitLab}, {".gitea/CODEOWNERS", Gitea}, {".forgejo/CODEOWNERS", Gitea},
	}
}

// Places returns the paths that a CODEOWNERS file may have.
func Places() (paths []string) {
	for _, p := range places() {
		paths = append(paths, p.path)
	}
	return paths
}

// placesFor returns the forge's own places in its order, and then the others.
func placesFor(forge Forge) []place {
	var own, others []place
	for _, p := range places() {
		if forge == "" || p.forge == "" || p.forge == forge {
			own = append(own, p)
		} else {
			others = append(others, p)
		}
	}
	return append(own, others...)
}

// Owners are the rules of a CODEOWNERS file, in sections that each name owners of their own.
type Owners []section

type section struct {
	rules []rule
	// exclusions take files out of the section, whatever its rules say.
	exclusions []matcher
}

type rule struct {
	matches matcher
	names   []string
}

type matcher func(name string) bool

// Of returns the owners of a file: in each section, those of the last rule that matches.
func (o Owners) Of(name string) (names []string) {
	for _, s := range o {
		if slices.ContainsFunc(s.exclusions, func(excludes matcher) bool { return excludes(name) }) {
			continue
		}
		for _, r := range slices.Backward(s.rules) {
			if r.matches(name) {
				names = append(names, r.names...)
				break
			}
		}
	}
	return names
}

// Read returns the rules of a snapshot's CODEOWNERS file, or nil if it has none. The caveat says which of
// them were set aside, and why.
func Read(snapshot *repo.Snapshot, forge Forge) (o Owners, caveat string, err error) {
	for _, p := range placesFor(forge) {
		if _, kind := snapshot.Lookup(path.Dir(p.path)); kind != repo.Folder { // as when docs/ is a submodule
			continue
		}
		content, found, err := snapshot.ReadOptional(p.path)
		if err != nil {
			return nil, "", err
		}
		if !found {
			continue
		}
		src, _ := text.Decode(content)
		if err := new(ignore.Budget).Spend(p.path, src); err != nil {
			return nil, "", err
		}
		o, caveat = parse(p.path, string(src), cmp.Or(p.forge, forge))
		return o, caveat, nil
	}
	return nil, "", nil
}

// parse gives no file an owner if a pattern is in a legacy code page. Such a pattern matches nothing,
// which would leave its files to the owners of a wider one.
func parse(name, src string, forge Forge) (o Owners, caveat string) {
	lines := strings.Split(src, "\n")
	for i, line := range lines {
		lines[i] = strings.TrimSpace(line)
		if !utf8.ValidString(strings.Join(uncommented(wordsOf(line)), " ")) {
			return nil, fmt.Sprintf("%s:%d is not UTF-8, so no one owns a file until it is saved as that", name, i+1)
		}
	}
	switch {
	case forge == Gitea:
		return parseGitea(name, lines)
	case forge == GitLab, forge == "" && slices.ContainsFunc(lines, isOnlyGitLabs):
		return parseGitLab(lines), ""
	}
	return parseGitHub(lines), ""
}

var word = text.Regexp(`(?:\\.|\S)+`)

// wordsOf splits a line at the spaces that no backslash protects.
func wordsOf(line string) []string { return word().FindAllString(line, -1) }

func uncommented(words []string) []string {
	if i := slices.IndexFunc(words, func(w string) bool { return w[0] == '#' }); i >= 0 {
		return words[:i]
	}
	return words
}
