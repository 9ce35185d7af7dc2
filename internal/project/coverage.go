package project

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Coverage says which of a project's files need a pin, and which manifest answers for each.
type Coverage struct {
	// Policies are the manifests to work on, sorted by path. There may be none.
	Policies []*Policy
	// Discovered holds the paths of all the manifests, even those that Options leaves out.
	Discovered []string
	// IgnoreFileIsNotUTF8 may explain why a pattern matches nothing. As in git, it is matched as bytes.
	IgnoreFileIsNotUTF8 bool
	// IsUnlisted reports whether it is known that no lockfile has a package in a folder. The inventory sets it, as that
	// reads the lockfiles. Until then, nothing under a node_modules is trusted.
	IsUnlisted func(dir string) bool

	snapshot *repo.Snapshot
	mount    fileurl.Mount
	resolver *resolve.Resolver
	config   *config.Config
	exempt   *ignore.Rules
}

func newCoverage(snapshot *repo.Snapshot, mount fileurl.Mount, resolver *resolve.Resolver, settings *config.Config) (*Coverage, error) {
	c := &Coverage{snapshot: snapshot, mount: mount, resolver: resolver, config: settings}
	if err := c.checkGlobs(); err != nil {
		return nil, err
	}
	content, found, err := snapshot.ReadOptional(IgnoreFile)
	if err != nil || !found {
		return c, err
	}
	if err := new(ignore.Budget).Spend(IgnoreFile, content); err != nil {
		return nil, err
	}
	content, _ = text.Decode(content)
	c.IgnoreFileIsNotUTF8 = !utf8.Valid(content)
	c.exempt = c.exempt.With(".", content, false)
	return c, nil
}

// IsExempt reports whether .lockguardignore says that a file needs no pin.
func (c *Coverage) IsExempt(name string) bool { return c.exempt.Ignores(name, false) }

// IsSearched reports whether a file may be looked at for manifests and commands.
func (c *Coverage) IsSearched(name string) bool {
	return !js.InNodeModules(name) && !c.IsExempt(name)
}

// IsAskedFor reports whether the configuration wants a file audited that discovery might leave out: it is listed under
// "pin", lies beside a manifest, or is named by a line with "!" in .lockguardignore.
func (c *Coverage) IsAskedFor(name string) bool {
	isPinned := slices.ContainsFunc(c.config.Pin, func(g config.Glob) bool { return g.Match(name) })
	hasManifest := slices.ContainsFunc(c.Discovered, func(manifest string) bool { return path.Dir(manifest) == path.Dir(name) })
	return isPinned || hasManifest || c.exempt.Includes(name)
}

// IsManifest reports whether a path is that of one of the project's manifests.
func (c *Coverage) IsManifest(name string) bool { return slices.Contains(c.Discovered, name) }

// Governs reports whether a path lies under a manifest's folder, and under no manifest further down.
func (c *Coverage) Governs(policy *Policy, name string) bool {
	dir := policy.Dir()
	return repo.Within(dir, name) && !slices.ContainsFunc(c.Discovered, func(other string) bool {
		inner := path.Dir(other)
		return inner != dir && repo.Within(inner, name) && repo.Within(dir, inner)
	})
}

// PinsTypeScript reports whether a manifest pins any TypeScript, which makes it govern all of it. Trusted
// files do not count, so that to seal them changes nothing else.
func (c *Coverage) PinsTypeScript(policy *Policy) bool {
	return slices.ContainsFunc(policy.Resources, func(e *manifest.Entry) bool {
		if plain, _ := fileurl.Split(e.URL); !strings.HasSuffix(plain, "ts") || e.Integrity.Kind != manifest.Pinned {
			return false
		}
		name, inside := c.mount.Path(e.URL)
		return inside && js.IsTypeScript(name) && !c.IsTrusted(name)
	})
}

// Scripts returns the scripts that a manifest governs, with the files of its build output. They may be symbolic links.
func (c *Coverage) Scripts(policy *Policy, typeScript bool) (scripts []string) {
	outputs := c.Outputs(policy)
	for _, name := range c.snapshot.Files() {
		isScript := js.IsScript(name) || (typeScript && js.IsTypeScript(name))
		if isScript && c.Governs(policy, name) && !c.IsExempt(name) && !isOfBuild(outputs, name) {
			scripts = append(scripts, name)
		}
	}
	return append(c.withoutBuildTools(policy, scripts), c.OutputFiles(policy)...)
}

// MustPin returns the files that the configuration's "pin" asks of a manifest.
func (c *Coverage) MustPin(policy *Policy) (files []string) {
	for _, g := range c.config.Pin {
		for _, name := range c.Expand(g) {
			if !c.IsExempt(name) && !c.IsManifest(name) && c.Answers(policy, name) {
				files = append(files, name)
			}
		}
	}
	return files
}

// Answers reports whether a manifest is the one to pin a file: it governs the file, or no manifest
// does and it is the first to list it, or else the first of all.
func (c *Coverage) Answers(policy *Policy, name string) bool {
	if slices.ContainsFunc(c.Discovered, func(other string) bool { return repo.Within(path.Dir(other), name) }) {
		return c.Governs(policy, name)
	}
	first := slices.IndexFunc(c.Policies, func(other *Policy) bool { return other.Resource(c.mount.URL(name)) != nil })
	return policy == c.Policies[max(first, 0)]
}

// Expand returns the files and symbolic links that a glob matches, sorted. That includes what git
// ignores, but a node_modules that it ignores only if the glob names it.
func (c *Coverage) Expand(g config.Glob) (files []string) {
	if _, kind := c.snapshot.Lookup(g.Pattern); kind != repo.Missing { // such as "pages/[id].js"
		g = config.Literal(g.Pattern)
	}
	base, kind := c.snapshot.Lookup(g.Base())
	if kind != repo.Folder {
		if g.IsLiteral() && kind != repo.Missing {
			files = append(files, g.Pattern)
		}
		return files
	}
	c.snapshot.Walk(base, func(name string, kind repo.Kind) bool {
		if kind == repo.Folder {
			return path.Base(name) != "node_modules" || strings.Contains(g.Pattern, "node_modules") || !c.snapshot.IsIgnoredFolder(name)
		}
		if (kind == repo.File || kind == repo.Link) && g.Match(path.Join(g.Base(), strings.TrimPrefix(name, base+"/"))) {
			files = append(files, name)
		}
		return false
	})
	slices.Sort(files)
	return files
}

// EnsurePolicy gives a project with no manifest one at its root, which does not exist yet.
func (c *Coverage) EnsurePolicy() error {
	if len(c.Policies) > 0 {
		return nil
	}
	if _, kind := c.snapshot.Lookup(DefaultManifest); kind != repo.Missing {
		return fmt.Errorf("%s is another tool's, or %s hides it. To write another manifest: lockguard lock --manifest node.policy.json",
			DefaultManifest, IgnoreFile)
	}
	c.Policies = []*Policy{NewPolicy(c.mount, DefaultManifest, nil)}
	c.Discovered = []string{DefaultManifest}
	return nil
}

// Admits reports whether a manifest lets any of some files run.
func (c *Coverage) Admits(policy *Policy, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return policy.Admit(c.mount.URL(name)).Admits() })
}
