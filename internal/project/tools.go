package project

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
)

// withoutBuildTools leaves out the scripts of the packages that are installed for development, and that a manifest
// does not pin. In a repository, .gitignore does that. A deploy folder has none, and may still hold those packages.
func (c *Coverage) withoutBuildTools(policy *Policy, scripts []string) []string {
	if c.snapshot.Git != nil || policy.Data == nil {
		return scripts
	}
	var tools map[string]bool
	return slices.DeleteFunc(scripts, func(name string) bool {
		target, _ := c.snapshot.Lookup(name)
		dir, _ := js.Installed(target)
		if dir == "" || c.Admits(policy, packagejson.In(dir)) {
			return false
		}
		if tools == nil {
			tools = c.developmentPackages()
		}
		return tools[dir]
	})
}

// developmentPackages returns the folders of the project's devDependencies, and of all that is installed for those.
func (c *Coverage) developmentPackages() map[string]bool {
	found := map[string]bool{}
	var follow func(dir string, sections ...packagejson.Section)
	follow = func(dir string, sections ...packagejson.Section) {
		content, _, err := c.snapshot.ReadOptional(packagejson.In(dir))
		c.snapshot.Fail(err)
		declared, unread := packagejson.Parse(content)
		if unread != nil { // it then excuses no package
			return
		}
		for _, dependency := range declared.Dependencies(sections...) {
			if _, home := c.resolver.Dependency(dir, dependency.Name); home != "" && !found[home] {
				found[home] = true
				follow(home, packagejson.Production, packagejson.Optional, packagejson.Peer)
			}
		}
	}
	for _, name := range c.snapshot.OwnFiles() {
		if packagejson.Is(name) {
			follow(path.Dir(name), packagejson.Development)
		}
	}
	return found
}
