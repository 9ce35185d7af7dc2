package project

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/node/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// IsExempt reports whether .lockguardignore says that a file needs no pin.
func (p *Project) IsExempt(name string) bool { return p.exempt.Ignores(name, false) }

// IsSearched reports whether a file may be looked at for manifests and commands.
func (p *Project) IsSearched(name string) bool { return !repo.InNodeModules(name) && !p.IsExempt(name) }

// IsManifest reports whether a path is that of one of the project's manifests.
func (p *Project) IsManifest(name string) bool { return slices.Contains(p.Discovered, name) }

// Governs reports whether a path lies under a manifest's folder, and under no manifest further down.
func (p *Project) Governs(policy *Policy, name string) bool {
	dir := policy.Dir()
	return repo.Within(dir, name) && !slices.ContainsFunc(p.Discovered, func(other string) bool {
		inner := path.Dir(other)
		return inner != dir && repo.Within(inner, name) && repo.Within(dir, inner)
	})
}

// PinsTypeScript reports whether a manifest pins any TypeScript, which makes it govern all of it. Trusted
// files do not count, so that to seal them changes nothing else.
func (p *Project) PinsTypeScript(policy *Policy) bool {
	return slices.ContainsFunc(policy.Resources, func(e *manifest.Entry) bool {
		if plain, _ := fileurl.Split(e.URL); !strings.HasSuffix(plain, "ts") || e.Integrity.Kind != manifest.Pinned {
			return false
		}
		name, inside := p.Mount.Path(e.URL)
		return inside && resolve.IsTypeScript(name) && !p.IsTrusted(name)
	})
}

// Scripts returns the scripts that a manifest governs. They may be symbolic links.
func (p *Project) Scripts(policy *Policy, typeScript bool) (scripts []string) {
	for _, name := range p.Snapshot.Files() {
		if (resolve.IsScript(name) || typeScript && resolve.IsTypeScript(name)) && p.Governs(policy, name) && !p.IsExempt(name) {
			scripts = append(scripts, name)
		}
	}
	return scripts
}

// MustPin returns the files that the configuration's "pin" asks of a manifest.
func (p *Project) MustPin(policy *Policy) (files []string) {
	for _, g := range p.Config.Pin {
		for _, name := range p.Expand(g) {
			if !p.IsExempt(name) && !p.IsManifest(name) && p.Answers(policy, name) {
				files = append(files, name)
			}
		}
	}
	return files
}

// Answers reports whether a manifest is the one to pin a file: it governs the file, or no manifest
// does and it is the first to list it, or else the first of all.
func (p *Project) Answers(policy *Policy, name string) bool {
	if slices.ContainsFunc(p.Discovered, func(other string) bool { return repo.Within(path.Dir(other), name) }) {
		return p.Governs(policy, name)
	}
	first := slices.IndexFunc(p.Policies, func(other *Policy) bool { return other.Resource(p.Mount.URL(name)) != nil })
	return policy == p.Policies[max(first, 0)]
}

// Expand returns the files and symbolic links that a glob matches, sorted. That includes what git
// ignores, but a node_modules that it ignores only if the glob names it.
func (p *Project) Expand(g config.Glob) (files []string) {
	if _, kind := p.Snapshot.Lookup(g.Pattern); kind != repo.Missing { // such as "pages/[id].js"
		g = config.Literal(g.Pattern)
	}
	base, kind := p.Snapshot.Lookup(g.Base())
	if kind != repo.Folder {
		if g.IsLiteral() && kind != repo.Missing {
			files = append(files, g.Pattern)
		}
		return files
	}
	p.Snapshot.Walk(base, func(name string, kind repo.Kind) bool {
		if kind == repo.Folder {
			return path.Base(name) != "node_modules" || strings.Contains(g.Pattern, "node_modules") || !p.Snapshot.IsIgnoredFolder(name)
		}
		if (kind == repo.File || kind == repo.Link) && g.Match(path.Join(g.Base(), strings.TrimPrefix(name, base+"/"))) {
			files = append(files, name)
		}
		return false
	})
	slices.Sort(files)
	return files
}
