package review

import (
	"cmp"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// Unnamed is a file name and a specifier that no manifest can list.
const Unnamed = "\x00"

// sampleURL returns the URL for which an entry is consulted first. For a scope, that is of a file with no
// entry of its own.
func sampleURL(e *manifest.Entry) string {
	if e.Scope {
		return e.URL + Unnamed
	}
	return e.URL
}

// A packageLocation says where a URL lies, and in which package.
type packageLocation struct {
	// file is the path in the repository, or empty. A scope's ends in a slash.
	file string
	// dir and name are those of the package, and inner is the rest of the path in an installed one.
	dir, name, inner string
	installed        bool
	// label is the package's name for people.
	label string
}

func (c *comparison) locate(url string) (loc packageLocation) {
	name, inside := c.head.mount.Path(url)
	if inside {
		loc.file = cmp.Or(strings.TrimSuffix(name, Unnamed), "./")
	} else {
		name, _ = fileurl.Split(url) // its package is known even without --deploy-root
	}
	if dir, installed := js.Installed(name); installed != "" && !strings.Contains(installed, Unnamed) {
		_, suffix := fileurl.Split(url)
		loc.dir = dir
		loc.name = installed
		loc.inner = name[len(dir):] + suffix
		loc.installed = true
		loc.label = installed
		return loc
	}
	loc.dir = fileurl.Scheme(url)
	if inside && !js.InNodeModules(name) {
		loc.dir, loc.name = c.head.resolver.Owner(name)
	}
	loc.label = loc.name
	if loc.dir == "." || loc.name == "" {
		loc.label = "this project"
	}
	return loc
}

// locateTarget is locate for a specifier, which may name a folder.
func (c *comparison) locateTarget(url string) packageLocation {
	plain, _ := fileurl.Split(url)
	return c.locate(strings.TrimSuffix(plain, "/") + "/index.js")
}

// foreignPackage returns the name of the installed package, other than loc, that a file URL leads into.
func (c *comparison) foreignPackage(loc packageLocation, specifier string) string {
	if fileurl.Scheme(specifier) != "file:" {
		return ""
	}
	if to := c.locateTarget(specifier); to.installed && to.dir != loc.dir && !js.IsBuiltin(to.name) {
		return to.name
	}
	return ""
}

// reach names the builtin, package or URL that a specifier gives a file. It returns "" for the file's
// own package. p says where an alias leads.
func (c *comparison) reach(p *Side, loc packageLocation, specifier string) (string, Risk) {
	specifier = cmp.Or(aliasedBuiltin(p, loc, specifier), specifier)
	switch scheme := fileurl.Scheme(specifier); {
	case scheme == "node:" || js.IsBuiltin(specifier):
		name := js.BuiltinName(specifier)
		if js.IsPowerful(name) {
			return name, High
		}
		return name, Low
	case scheme == "file:":
		return c.reachFile(loc, specifier)
	case scheme != "":
		return text.Quote(specifier), Medium
	case (specifier == "." || specifier == "..") && loc.installed && path.Ext(loc.file) != "": // paths, though a manifest compares them as names
		return c.reachFile(loc, c.head.mount.URL(path.Join(path.Dir(loc.file), specifier)))
	}
	_, name := js.Installed(path.Join("node_modules", specifier)) // "a/../b" is b
	switch _, _, valid := js.SplitPackage(name); {
	case !valid || js.IsBuiltin(name): // a package must not pass for a builtin
		return text.Quote(specifier), Low
	case name == loc.name:
		return "", Low
	default:
		return name, Low
	}
}

func (c *comparison) reachFile(loc packageLocation, url string) (string, Risk) {
	to := c.locateTarget(url)
	switch name := c.foreignPackage(loc, url); {
	case to.dir == loc.dir:
		return "", Low
	case name != "":
		return name, Low
	case to.file == "":
		return text.Quote(url), Medium
	case loc.installed:
		return "./" + path.Dir(to.file), Medium
	}
	return "./" + strings.TrimSuffix(to.dir, "."), Low
}

// aliasedBuiltin returns the builtin that a package's "imports" give for a specifier such as "#run", or
// "". That can change with no more than a new hash for package.json.
func aliasedBuiltin(p *Side, loc packageLocation, specifier string) (url string) {
	if !isAlias(specifier) || loc.file == "" {
		return ""
	}
	for _, loader := range loaders() {
		for _, result := range p.resolver.Targets(loc.file, specifier, loader) {
			if result.Kind == resolve.Builtin && (url == "" || js.IsPowerful(js.BuiltinName(result.URL))) {
				url = result.URL
			}
		}
	}
	return url
}

func isAlias(specifier string) bool { return strings.HasPrefix(specifier, "#") }

func loaders() []manifest.Loader { return []manifest.Loader{manifest.Require, manifest.Import} }

// pastOf returns the project that tells where a package's aliases used to lead. If git does not have the
// package's files, nothing is known to have changed.
func (c *comparison) pastOf(loc packageLocation) *Side {
	if loc.installed && loc.file != "" {
		if _, kind := c.base.snapshot.Lookup(loc.dir); kind != repo.Folder {
			return c.head
		}
	}
	return c.base
}
