package lock

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A history is what the manifest says of each package, whichever of its files and versions it is said of.
type history struct {
	files  graph.Files
	policy *project.Policy
	// packages holds the installed ones by name, and the project's own by "./" and their folder. It is built on
	// first use, as most runs change little.
	packages map[string]*packageHistory
}

type packageHistory struct {
	// dirs holds the folders of its copies.
	dirs map[string]bool
	// entries holds them by their path in the package.
	entries map[string][]pastEntry
	// answers holds, by the name of a Need, what the package's files were told. Those to its tests are apart,
	// as they must not speak for the code that runs.
	answers, testAnswers map[string]pastAnswers
}

type pastEntry struct {
	*manifest.Entry
	dir string
}

type pastAnswers struct{ allowed, denied, restricted bool }

// of never returns nil.
func (h *history) of(key string) *packageHistory {
	if h.packages == nil {
		h.packages = map[string]*packageHistory{}
		for _, e := range h.policy.Resources {
			if file, inside := h.files.Mount.Path(e.URL); inside {
				h.remember(e, file)
			}
		}
	}
	return cmp.Or(h.packages[key], &packageHistory{})
}

func (h *history) remember(e *manifest.Entry, file string) {
	key, dir, inPackage := identify(h.files.Resolver, file)
	pkg := h.packages[key]
	if pkg == nil {
		pkg = &packageHistory{
			dirs: map[string]bool{}, entries: map[string][]pastEntry{}, answers: map[string]pastAnswers{}, testAnswers: map[string]pastAnswers{},
		}
		h.packages[key] = pkg
	}
	pkg.dirs[dir] = true
	pkg.entries[inPackage] = append(pkg.entries[inPackage], pastEntry{e, dir})
	answers := pkg.answers
	if len(e.Dependencies.List) > 0 && js.IsTest(inPackage) {
		answers = pkg.testAnswers
	}
	for _, dep := range e.Dependencies.List {
		name := family(dep.Specifier)
		if target, inside := h.files.Mount.Path(dep.Specifier); inside {
			if dep.Target.Kind == manifest.Allow && slices.Contains([]string{packagejson.Name, "package"}, path.Base(target)) {
				continue // to read that took no approval, and so gives none
			}
			name = packageAt(h.files.Resolver, path.Join(target, "index.js"), dir)
		}
		past := answers[name]
		switch dep.Target.Kind {
		case manifest.Allow:
			past.allowed = true
		case manifest.Deny:
			past.denied = true
		default:
			past.restricted = true
		}
		answers[name] = past
	}
}

// identify returns the key of a file's package in a history, its folder, and the file's path in it.
func identify(r *resolve.Resolver, file string) (key, dir, inPackage string) {
	dir, key = r.Owner(file)
	if !js.InNodeModules(file) {
		key = "./" + dir
	}
	return key, dir, strings.TrimPrefix(file, dir+"/")
}

// predecessors returns the entries of the same file in other copies of its package, if a module is
// installed and has no entry of its own.
func (h *history) predecessors(m *graph.Module) []pastEntry {
	if !js.InNodeModules(m.Path) || h.policy.Resource(m.URL) != nil {
		return nil
	}
	name, _, inPackage := identify(h.files.Resolver, m.Path)
	return h.of(name).entries[inPackage]
}
