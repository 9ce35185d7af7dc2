package project

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// IsTrusted reports whether "trust" in the configuration covers a file.
func (c *Coverage) IsTrusted(name string) bool {
	isNamed := name != "" && slices.ContainsFunc(c.config.Trust, func(g config.Glob) bool { return g.MatchOwn(name) })
	return isNamed && (!js.InNodeModules(name) || c.isOwnSource(name))
}

// isOwnSource reports whether a file under a node_modules is one that git keeps, and no package manager installs.
func (c *Coverage) isOwnSource(name string) bool {
	dir, _ := js.Installed(name)
	return !c.snapshot.IsIgnored(name) && c.IsUnlisted != nil && c.IsUnlisted(dir)
}

// checkGlobs finds the slips in "trust" and "loads" that only the project's files show.
func (c *Coverage) checkGlobs() error {
	isKept := func(name string) bool { return !c.snapshot.IsIgnored(name) }
	for _, g := range c.config.Trust {
		if g.EntersNodeModules() && c.snapshot.IsIgnoredFolder(g.Base()) && !slices.ContainsFunc(c.Expand(g), isKept) {
			return c.config.Errorf(g.At, "%s can only match the project's own files: %s", text.Quote(g.Pattern), config.InstalledArePinned)
		}
	}
	for _, line := range c.config.Loads {
		for _, target := range line.Targets {
			if name, _, _ := js.SplitPackage(target.Specifier); target.Inside.Pattern != "" && c.isFolder(name) && !c.isFolder("node_modules/"+name) {
				return c.config.Errorf(target.At, `%s is no package: for files, write a glob from the root that starts with "./"`, text.Quote(name))
			}
		}
	}
	return nil
}

func (c *Coverage) isFolder(name string) bool {
	_, kind := c.snapshot.Lookup(name)
	return kind == repo.Folder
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
