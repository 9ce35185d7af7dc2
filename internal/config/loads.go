package config

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// Loads is one line of "loads": what the computed specifiers of some files may load.
type Loads struct {
	// Loader is as written. It is the name of a package, or else Files, as "chart.js" could be either. Files may
	// start with a package's name.
	Loader  string
	Files   Glob
	At      text.Place
	Targets []Target
}

// A Target is a package or builtin, which may have a subpath or a glob, or else some of the project's files.
type Target struct {
	// Specifier is empty if Files is set.
	Specifier string
	// Inside is set if Specifier has wildcards. It is the part after the package's name.
	Inside Glob
	Files  Glob
	At     text.Place
}

func (t Target) String() string {
	if t.Specifier != "" {
		return t.Specifier
	}
	return "./" + t.Files.Pattern
}

// EveryPackageJSON is the target of "loads" for a host that looks for its plug-ins among all packages.
const EveryPackageJSON = "./node_modules/{*,@*/*}/package.json"

// InstalledArePinned says why "trust" cannot name a package.
const InstalledArePinned = "git does not review installed packages, so they are always pinned"

// maxGlobs bounds "trust" and "loads", as each glob is tried on every file.
const maxGlobs = 1000

func (p *parser) isWithinLimit(v *jsontree.Value, key string) bool {
	count := len(v.Members)
	for _, m := range v.Members {
		count += len(m.Value.Members)
	}
	if count > maxGlobs {
		p.fault(v.Start, "%s is past the limit of %s entries: name folders, or use wildcards", key, text.Number(maxGlobs))
	}
	return count <= maxGlobs
}

func (p *parser) loads(v *jsontree.Value) {
	if !p.is(v, jsontree.Object, `"loads"`) || !p.isWithinLimit(v, `"loads"`) {
		return
	}
	for _, m := range v.Members {
		key := &jsontree.Value{Kind: jsontree.String, Text: m.Name, Start: m.Start, End: m.End}
		line := Loads{Loader: m.Name, Files: p.loader(key), At: p.place(key)}
		if p.is(m.Value, jsontree.Array, "what "+text.Quote(m.Name)+" loads") {
			for _, item := range m.Value.Members {
				line.Targets = append(line.Targets, p.target(item.Value))
			}
		}
		p.Loads = append(p.Loads, line)
	}
}

func (p *parser) loader(key *jsontree.Value) Glob {
	g := p.glob(key)
	if js.InNodeModules(g.Pattern + "/") {
		p.fault(key.Start, `%s can only match the project's own files: name the package instead, or its file as "PACKAGE/FILE"`, text.Quote(key.Text))
	}
	return g
}

func (p *parser) target(v *jsontree.Value) Target {
	written := p.string(v, "a target")
	if isEveryPackageJSON(written) {
		return Target{Files: p.glob(v), At: p.place(v)}
	}
	if inPackage, isInstalled := strings.CutPrefix(written, "./node_modules/"); isInstalled && inPackage != "" {
		return p.packageTarget(v, inPackage)
	}
	if strings.HasPrefix(written, "./") {
		return Target{Files: p.ownGlob(v, `name the package instead, or its files as "PACKAGE/GLOB"`), At: p.place(v)}
	}
	return p.packageTarget(v, written)
}

// isEveryPackageJSON reports whether a target has a wildcard for the package, and names no file but its package.json.
func isEveryPackageJSON(written string) bool {
	inPackage, isInstalled := strings.CutPrefix(written, "./node_modules/")
	name, _, _ := js.SplitPackage(inPackage)
	return isInstalled && hasWildcard(name) && strings.HasSuffix(written, "/package.json")
}

func (p *parser) packageTarget(v *jsontree.Value, written string) Target {
	t := Target{Specifier: written, At: p.place(v)}
	name, _, isPackage := js.SplitPackage(written)
	isPlain := isPackage && !hasWildcard(name) && !strings.ContainsAny(written, ":#") && !strings.Contains(written, "/.")
	switch {
	case written == "", js.IsBuiltin(written):
	case !isPlain:
		p.fault(v.Start, `%s is no package: for files, write a glob from the root that starts with "./"`, text.Quote(v.Text))
	case hasWildcard(written):
		var err error
		if t.Inside, err = NewGlob(written[len(name):]); err != nil {
			p.fault(v.Start, "%v", err)
		}
	}
	return t
}

func (p *parser) trust(v *jsontree.Value) {
	if p.is(v, jsontree.Array, `"trust"`) && p.isWithinLimit(v, `"trust"`) {
		for _, item := range v.Members {
			p.Trust = append(p.Trust, p.ownGlob(item.Value, InstalledArePinned))
		}
	}
}

// ownGlob reads a glob for [Glob.MatchOwn]. It may lead to sources that lie in a node_modules, and not to all of an install.
func (p *parser) ownGlob(v *jsontree.Value, help string) Glob {
	g := p.glob(v)
	isBehindWildcard := countNodeModules(g.Pattern) > countNodeModules(g.Base())
	if isBehindWildcard || g.Base() == "node_modules" {
		p.fault(v.Start, "%s can only match the project's own files: %s", text.Quote(v.Text), help)
	}
	return g
}
