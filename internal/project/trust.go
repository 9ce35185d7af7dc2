package project

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// IsTrusted reports whether "trust" in the configuration covers a file.
func (p *Project) IsTrusted(name string) bool {
	return name != "" && !repo.InNodeModules(name) && slices.ContainsFunc(p.Config.Trust, func(g config.Glob) bool { return g.Match(name) })
}

// TrustedScripts returns the trusted scripts that a manifest governs, even those that git ignores.
func (p *Project) TrustedScripts(policy *Policy) (scripts []string) {
	for _, g := range p.Config.Trust {
		for _, name := range p.Expand(g) {
			if resolve.IsCode(name) && p.IsTrusted(name) && p.Governs(policy, name) && !p.IsExempt(name) {
				scripts = append(scripts, name)
			}
		}
	}
	return scripts
}

// OutputOf returns the outermost folder that git ignores around one of the project's own files, or the
// file itself if git ignores just that. It returns "" for a file that git does not ignore.
func (p *Project) OutputOf(name string) string {
	if repo.InNodeModules(name) || !p.Snapshot.IsIgnored(name) {
		return ""
	}
	for _, dir := range slices.Backward(repo.Ancestors(path.Dir(name))) {
		if dir != "." && p.Snapshot.IsIgnoredFolder(dir) {
			return dir
		}
	}
	return name
}

// IsBuilt reports whether a result of OutputOf is there, and holds any code.
func (p *Project) IsBuilt(output string) (isBuilt bool) {
	found, kind := p.Snapshot.Lookup(output)
	if kind != repo.Folder {
		return kind == repo.File
	}
	p.Snapshot.Walk(found, func(name string, _ repo.Kind) bool {
		isBuilt = isBuilt || resolve.IsCode(name)
		return !isBuilt
	})
	return isBuilt
}
