package lockgraph

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// extensions are the dependencies that a project adds to its packages.
type extensions struct {
	byPackage map[string][]extension
	// hasProgram is set if npm has a file to run that may add any.
	hasProgram bool
}

type extension struct{ selector, dependency string }

func readExtensions(s *repo.Snapshot, dir string, settings rcfile.Settings) extensions {
	x := extensions{byPackage: map[string][]extension{}, hasProgram: settings.Value("extension-file") != nil}
	for _, setting := range settings {
		if setting.Role != rcfile.Extension {
			continue
		}
		name, selector := splitSelector(setting.Subject)
		for _, request := range lockfile.RequestsOf(packagejson.Of(setting.Value, nil)) {
			x.byPackage[name] = append(x.byPackage[name], extension{selector, request.Name})
		}
	}
	for _, name := range []string{".npm-extension.cjs", ".npm-extension.mjs"} {
		_, kind := s.Lookup(path.Join(dir, name))
		x.hasProgram = x.hasProgram || kind == repo.File
	}
	return x
}

// Extensions returns the names of the dependencies that the project adds to an entry's own.
func (g *Graph) Extensions(p *lockfile.Package) (names []string) {
	if g.extensions.hasProgram {
		names = slices.Clone(p.Extensions)
	}
	for _, x := range g.extensions.byPackage[p.Name] {
		if g.ranges.allow(x.selector, p.Version) {
			names = append(names, x.dependency)
		}
	}
	return names
}
