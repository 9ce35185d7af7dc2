package review

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/node/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// unnamed is a file name and a specifier that no manifest can list.
const unnamed = "\x00"

// probe returns the URL for which an entry is consulted first. For a scope, that is of a file with no
// entry of its own.
func probe(e *manifest.Entry) string {
	if e.Scope {
		return e.URL + unnamed
	}
	return e.URL
}

// A unit says where a URL lies, and in which package.
type unit struct {
	// file is the path in the repository, or empty. A scope's ends in a slash.
	file string
	// dir and name are those of the package, and inner is the rest of the path in an installed one.
	dir, name, inner string
	installed        bool
	// label is the package's name for people.
	label string
}

func (c *comparison) unitOf(url string) (u unit) {
	name, inside := c.head.Mount.Path(url)
	if inside {
		u.file = cmp.Or(strings.TrimSuffix(name, unnamed), "./")
	} else {
		name, _ = fileurl.Split(url) // its package is known even without --deploy-root
	}
	if dir, installed := resolve.Installed(name); installed != "" && !strings.Contains(installed, unnamed) {
		_, suffix := fileurl.Split(url)
		u.dir, u.name, u.inner, u.installed, u.label = dir, installed, name[len(dir):]+suffix, true, installed
		return u
	}
	if u.dir = fileurl.Scheme(url); inside && !repo.InNodeModules(name) {
		u.dir, u.name = c.head.Resolver.Owner(name)
	}
	if u.label = u.name; u.dir == "." || u.name == "" {
		u.label = "this project"
	}
	return u
}

// unitOfTarget is unitOf for a specifier, which may name a folder.
func (c *comparison) unitOfTarget(url string) unit {
	plain, _ := fileurl.Split(url)
	return c.unitOf(strings.TrimSuffix(plain, "/") + "/index.js")
}

// foreignPackage returns the name of the installed package, other than u, that a file URL leads into.
func (c *comparison) foreignPackage(u unit, specifier string) string {
	if fileurl.Scheme(specifier) != "file:" {
		return ""
	}
	if to := c.unitOfTarget(specifier); to.installed && to.dir != u.dir && !resolve.IsBuiltin(to.name) {
		return to.name
	}
	return ""
}

// reach names the builtin, package or URL that a specifier gives a unit. It returns "" for the unit's
// own package. p says where an alias leads.
func (c *comparison) reach(p *project.Project, u unit, specifier string) (string, Risk) {
	specifier = cmp.Or(aliasedBuiltin(p, u, specifier), specifier)
	switch scheme := fileurl.Scheme(specifier); {
	case scheme == "node:" || resolve.IsBuiltin(specifier):
		name := resolve.BuiltinName(specifier)
		if resolve.IsPowerful(name) {
			return name, High
		}
		return name, Low
	case scheme == "file:":
		return c.reachFile(u, specifier)
	case scheme != "":
		return text.Quote(specifier), Medium
	}
	switch name, _, valid := resolve.SplitPackage(specifier); {
	case !valid || resolve.IsBuiltin(name): // a package must not pass for a builtin
		return text.Quote(specifier), Low
	case name == u.name:
		return "", Low
	default:
		return name, Low
	}
}

func (c *comparison) reachFile(u unit, url string) (string, Risk) {
	to := c.unitOfTarget(url)
	switch name := c.foreignPackage(u, url); {
	case to.dir == u.dir:
		return "", Low
	case name != "":
		return name, Low
	case to.file == "":
		return text.Quote(url), Medium
	case u.installed:
		return "./" + path.Dir(to.file), Medium
	}
	return "./" + strings.TrimSuffix(to.dir, "."), Low
}

// aliasedBuiltin returns the builtin that a package's "imports" give for a specifier such as "#run", or
// "". That can change with no more than a new hash for package.json.
func aliasedBuiltin(p *project.Project, u unit, specifier string) (url string) {
	if !isAlias(specifier) || u.file == "" {
		return ""
	}
	for _, loader := range loaders() {
		for _, result := range p.Resolver.Targets(u.file, specifier, loader) {
			if result.Kind == resolve.Builtin && (url == "" || resolve.IsPowerful(resolve.BuiltinName(result.URL))) {
				url = result.URL
			}
		}
	}
	return url
}

func isAlias(specifier string) bool { return strings.HasPrefix(specifier, "#") }

func loaders() []manifest.Loader { return []manifest.Loader{manifest.Require, manifest.Import} }

// pastOf returns the project that tells where a unit's aliases used to lead. If git does not have the
// unit's files, nothing is known to have changed.
func (c *comparison) pastOf(u unit) *project.Project {
	if u.installed && u.file != "" {
		if _, kind := c.base.Snapshot.Lookup(u.dir); kind != repo.Folder {
			return c.head
		}
	}
	return c.base
}

func (m *manifestChange) hasAliases() bool {
	return slices.ContainsFunc(slices.Concat(m.now.Resources, m.now.Scopes), func(e *manifest.Entry) bool {
		return slices.ContainsFunc(e.Dependencies.List, func(d *manifest.Dependency) bool { return isAlias(d.Specifier) })
	})
}
