package project

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// IsTrusted reports whether "trust" in the configuration covers a file.
func (c *Coverage) IsTrusted(name string) bool {
	return name != "" && !js.InNodeModules(name) && slices.ContainsFunc(c.config.Trust, func(g config.Glob) bool { return g.Match(name) })
}

// TrustedScripts returns the trusted scripts that a manifest governs, even those that git ignores.
func (c *Coverage) TrustedScripts(policy *Policy) (scripts []string) {
	outputs := c.Outputs(policy)
	for _, g := range c.config.Trust {
		for _, name := range c.Expand(g) {
			isTrustedCode := js.IsCode(name) && c.IsTrusted(name) && !isOfBuild(outputs, name)
			if isTrustedCode && c.Governs(policy, name) && !c.IsExempt(name) {
				scripts = append(scripts, name)
			}
		}
	}
	return scripts
}

// OutputOf returns the outermost folder that git ignores around one of the project's own files, or the
// file itself if git ignores just that. It returns "" for a file that git does not ignore.
func (c *Coverage) OutputOf(name string) string {
	if js.InNodeModules(name) || !c.snapshot.IsIgnored(name) {
		return ""
	}
	for _, dir := range slices.Backward(repo.Ancestors(path.Dir(name))) {
		if dir != "." && c.snapshot.IsIgnoredFolder(dir) {
			return dir
		}
	}
	return name
}

// IsBuilt reports whether a result of OutputOf is there, and holds any code.
func (c *Coverage) IsBuilt(output string) (isBuilt bool) {
	found, kind := c.snapshot.Lookup(output)
	if kind != repo.Folder {
		return kind == repo.File
	}
	c.snapshot.Walk(found, func(name string, _ repo.Kind) bool {
		isBuilt = isBuilt || js.IsCode(name)
		return !isBuilt
	})
	return isBuilt
}
