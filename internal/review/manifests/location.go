package manifests

import (
	"cmp"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// sides are the base and the head, which say where a URL or a specifier leads.
type sides struct{ base, head *change.Side }

// sampleURL returns the URL for which an entry is consulted first. For a scope, that is of a file with no
// entry of its own.
func sampleURL(e *manifest.Entry) string {
	if e.Scope {
		return e.URL + change.Unnamed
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

func (c sides) locate(url string) (loc packageLocation) {
	name, inside := c.head.Mount.Path(url)
	if inside {
		loc.file = cmp.Or(strings.TrimSuffix(name, change.Unnamed), "./")
	} else {
		name, _ = fileurl.Split(url) // its package is known even without --deploy-root
	}
	if dir, installed := js.Installed(name); installed != "" && !strings.Contains(installed, change.Unnamed) {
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
		loc.dir, loc.name = c.head.Resolver.Owner(name)
	}
	loc.label = loc.name
	if loc.dir == "." || loc.name == "" {
		loc.label = change.OwnPackage
	}
	return loc
}

// locateTarget is locate for a specifier, which may name a folder.
func (c sides) locateTarget(url string) packageLocation {
	plain, _ := fileurl.Split(url)
	return c.locate(strings.TrimSuffix(plain, "/") + "/index.js")
}

// foreignPackage returns the name of the installed package, other than loc, that a file URL leads into.
func (c sides) foreignPackage(loc packageLocation, specifier string) string {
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
func (c sides) reach(p *change.Side, loc packageLocation, specifier string) (string, kind.Risk) {
	specifier = cmp.Or(aliasedBuiltin(p, loc, specifier), specifier)
	isDots := specifier == "." || specifier == ".."
	switch scheme := fileurl.Scheme(specifier); {
	case scheme == "node:" || js.IsBuiltin(specifier):
		name := js.BuiltinName(specifier)
		if js.IsPowerful(name) {
			return name, kind.High
		}
		return name, kind.Low
	case scheme == "file:":
		return c.reachFile(loc, specifier)
	case scheme != "":
		return text.Quote(specifier), kind.Medium
	case isDots && loc.installed && path.Ext(loc.file) != "": // paths, though a manifest compares them as names
		return c.reachFile(loc, c.head.Mount.URL(path.Join(path.Dir(loc.file), specifier)))
	}
	_, name := js.Installed(path.Join("node_modules", specifier)) // "a/../b" is b
	switch _, _, valid := js.SplitPackage(name); {
	case !valid || js.IsBuiltin(name): // a package must not pass for a builtin
		return text.Quote(specifier), kind.Low
	case name == loc.name:
		return "", kind.Low
	default:
		return name, kind.Low
	}
}

func (c sides) reachFile(loc packageLocation, url string) (string, kind.Risk) {
	to := c.locateTarget(url)
	switch name := c.foreignPackage(loc, url); {
	case to.dir == loc.dir:
		return "", kind.Low
	case name != "":
		return name, kind.Low
	case to.file == "":
		return text.Quote(url), kind.Medium
	case loc.installed:
		return "./" + path.Dir(to.file), kind.Medium
	}
	return "./" + strings.TrimSuffix(to.dir, "."), kind.Low
}

// aliasedBuiltin returns the builtin that a package's "imports" give for a specifier such as "#run", or
// "". That can change with no more than a new hash for package.json.
func aliasedBuiltin(p *change.Side, loc packageLocation, specifier string) (url string) {
	if !isAlias(specifier) || loc.file == "" {
		return ""
	}
	for _, loader := range loaders() {
		for _, result := range p.Resolver.Targets(loc.file, specifier, loader) {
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
func (c sides) pastOf(loc packageLocation) *change.Side {
	if loc.installed && loc.file != "" {
		if _, found := c.base.Snapshot.Lookup(loc.dir); found != repo.Folder {
			return c.head
		}
	}
	return c.base
}
