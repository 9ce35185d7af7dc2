package repo

import (
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
)

// gitRules holds what .gitignore and .gitattributes files say, for each folder that was asked about.
type gitRules struct {
	foldCase bool
	budget   ignore.Budget

	excludes *ignore.Rules // from outside the tree
	ignores  map[string]*ignore.Rules

	userAttributes, localAttributes *attributeFile
	attributes                      map[string]*attributeFile
	macros                          map[string]attributeValues
}

func (g *gitRules) init(r *git.Repository) error {
	g.foldCase = r.Config.Bool("core.ignorecase")
	g.ignores = map[string]*ignore.Rules{}
	g.attributes = map[string]*attributeFile{}
	user, local, err := r.Excludes()
	if err != nil {
		return err
	}
	g.excludes = g.excludes.With(".", user, g.foldCase).With(".", local, g.foldCase)
	g.macros = map[string]attributeValues{"binary": {textAttribute: unset}}
	user, local, err = r.Attributes()
	g.userAttributes = g.parseAttributes(nil, ".", user)
	g.localAttributes = g.parseAttributes(nil, ".", local)
	return err
}

// IsIgnored reports whether git leaves a file alone: it is not tracked, and an ignore rule covers
// it or a folder above it. The file need not exist.
func (s *Snapshot) IsIgnored(name string) bool {
	return s.tracked != nil && len(name) <= maxPath && s.tracked.entry(name) == nil && s.ignores(name, false)
}

// IsIgnoredFolder is IsIgnored for a folder.
func (s *Snapshot) IsIgnoredFolder(dir string) bool {
	return s.tracked != nil && !s.tracked.hasFolder(dir) && s.ignores(dir, true)
}

func (s *Snapshot) ignores(name string, isDir bool) bool {
	dir, _ := split(name)
	rules := s.ignoreRules(dir)
	return rules == nil || rules.Excludes(name, isDir)
}

// ignoreRules returns the rules for the names in a folder, or nil if the folder itself is ignored.
func (s *Snapshot) ignoreRules(dir string) *ignore.Rules {
	rules, known := s.rules.ignores[dir]
	if known {
		return rules
	}
	if above, _ := split(dir); dir == "." {
		rules = s.rules.excludes
	} else if !s.ignores(dir, true) {
		rules = s.ignoreRules(above)
	}
	if rules != nil {
		if content := s.readRules(dir, ".gitignore"); content != nil {
			rules = rules.With(dir, content, s.rules.foldCase)
		}
	}
	s.rules.ignores[dir] = rules
	return rules
}

// readRules returns the content of a file of rules, or nil. Like git, it follows no link to one.
func (s *Snapshot) readRules(dir, base string) []byte {
	name := join(dir, base)
	if found, kind := s.Lookup(name); kind != File || found != name {
		return nil
	}
	content, err := s.ReadFile(name)
	s.Fail(err)
	s.Fail(s.rules.budget.Spend(name, content))
	if s.HasFailed() {
		return nil
	}
	return content
}
