package project

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An Output is a folder of build output, which a manifest holds as one scope.
type Output struct {
	Scope *manifest.Entry
	Dir   string
	// Home is the folder of the package that it is built from.
	Home string
}

// IsSealed reports whether the folder's files have entries of their own, so that the scope admits none.
func (o Output) IsSealed() bool { return !o.Scope.Admits() }

// Outputs returns those of a manifest. They are known from the manifest alone, as a deploy artifact may
// lack the configuration.
func (c *Coverage) Outputs(policy *Policy) (outputs []Output) {
	for _, scope := range policy.Scopes {
		if dir, inside := c.mount.Path(scope.URL); scope.Output && inside && dir != "." {
			outputs = append(outputs, Output{Scope: scope, Dir: dir, Home: c.packageAbove(dir)})
		}
	}
	return outputs
}

// ListedOutput returns the folders under "output" in the configuration that a manifest is to hold.
func (c *Coverage) ListedOutput(policy *Policy) (dirs []string) {
	for _, g := range c.config.Output {
		if c.Governs(policy, g.Pattern) && g.Pattern != policy.Dir() {
			dirs = append(dirs, g.Pattern)
		}
	}
	return dirs
}

// OutputScope returns the scope of build output that admits a URL, or nil.
func (p *Policy) OutputScope(url string) *manifest.Entry {
	if e := p.Admit(url); e.Admits() && e.Output {
		return e
	}
	return nil
}

func (c *Coverage) packageAbove(name string) string {
	for _, dir := range repo.Ancestors(path.Dir(name)) {
		if _, kind := c.snapshot.Lookup(packagejson.In(dir)); kind == repo.File {
			return dir
		}
	}
	return "."
}

// OutputFiles returns the scripts and JSON files in a manifest's build output, even those that git ignores.
func (c *Coverage) OutputFiles(policy *Policy) (files []string) {
	for _, o := range c.Outputs(policy) {
		c.snapshot.Walk(o.Dir, func(name string, kind repo.Kind) bool {
			isLoadable := kind == repo.File && (js.IsScript(name) || path.Ext(name) == ".json")
			if isLoadable && !c.IsExempt(name) && !c.IsManifest(name) && !entrypoint.IsPreload(c.snapshot, name) {
				files = append(files, name)
			}
			return true
		})
	}
	return files
}

// IsBuildInput reports whether one of the project's own files lies in a package that has build output, and
// outside that output. Such a file needs an entry only if the program loads it.
func IsBuildInput(outputs []Output, name string) bool {
	isBuiltFrom := func(o Output) bool { return repo.Within(o.Home, name) }
	holds := func(o Output) bool { return repo.Within(o.Dir, name) }
	return slices.ContainsFunc(outputs, isBuiltFrom) && !slices.ContainsFunc(outputs, holds) && !js.InNodeModules(name)
}

// isOfBuild reports whether a file is build output, or may be what that is built from.
func isOfBuild(outputs []Output, name string) bool {
	return IsBuildInput(outputs, name) || slices.ContainsFunc(outputs, func(o Output) bool { return repo.Within(o.Dir, name) })
}

// Sources returns the trusted code that a manifest's output is built from, without its tests.
func (c *Coverage) Sources(policy *Policy) (sources []string) {
	outputs := c.Outputs(policy)
	if len(outputs) == 0 {
		return nil
	}
	for _, name := range c.snapshot.OwnFiles() {
		isCode := (js.IsCode(name) || js.IsJSX(name)) && !js.IsTest(name)
		if isCode && c.IsTrusted(name) && IsBuildInput(outputs, name) && c.Governs(policy, name) && !c.IsExempt(name) {
			sources = append(sources, name)
		}
	}
	return sources
}
