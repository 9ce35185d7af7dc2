package lockfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// maxAncestors bounds the walk from a folder to the root. Real trees are far shallower.
const maxAncestors = 128

// An npmTree holds the packages in each folder's node_modules, by their names there. The root's folder is "".
type npmTree map[string]map[string]*Package

func (t npmTree) add(pkg *Package) {
	owner, name, _ := splitInstallPath(pkg.InstallPath)
	if t[owner] == nil {
		t[owner] = map[string]*Package{}
	}
	t[owner][name] = pkg
}

// splitInstallPath parts "a/node_modules/b" into "a" and "b".
func splitInstallPath(installPath string) (owner, name string, ok bool) {
	const separator = "/node_modules/"
	if i := strings.LastIndex(installPath, separator); i >= 0 {
		return installPath[:i], installPath[i+len(separator):], true
	}
	name, ok = strings.CutPrefix(installPath, separator[1:])
	return "", name, ok
}

// nearest returns the package that Node finds from a folder, or nil.
func (t npmTree) nearest(dir, name string) *Package {
	for range maxAncestors {
		if pkg := t[dir][name]; pkg != nil || dir == "" {
			return pkg
		}
		dir = dir[:max(0, strings.LastIndexByte(dir, '/'))]
	}
	return nil
}

func (t npmTree) edges(dir string, entry *jsontree.Value) []Edge {
	return edgesOf(entry, func(request Request) *Package { return t.nearest(dir, request.Name) })
}

// shipped returns what npm takes from its owner's tarball: what the owner's entry lists, what lies inside that, and what
// those need of the owner's other packages. npm downloads the rest, however it is marked.
func (t npmTree) shipped(packages []*Package) map[*Package]bool {
	var queue []*Package
	for _, owner := range packages {
		for _, name := range owner.Claims.Bundled {
			queue = append(queue, t[owner.InstallPath][name])
		}
	}
	shipped := map[*Package]bool{}
	for done := 0; done < len(queue); done++ { // the list grows
		pkg := queue[done]
		if pkg == nil || shipped[pkg] {
			continue
		}
		shipped[pkg] = true
		for _, inner := range t[pkg.InstallPath] {
			queue = append(queue, inner)
		}
		bundler := t.bundlerOf(pkg, shipped)
		for _, e := range pkg.Edges {
			if e.To != nil && t[bundler][e.Name] == e.To {
				queue = append(queue, e.To)
			}
		}
	}
	return shipped
}

// bundlerOf returns the folder of the nearest package around pkg that is not shipped itself.
func (t npmTree) bundlerOf(pkg *Package, shipped map[*Package]bool) string {
	dir, _, _ := splitInstallPath(pkg.InstallPath)
	for range maxAncestors {
		above, name, _ := splitInstallPath(dir)
		if !shipped[t[above][name]] {
			break
		}
		dir = above
	}
	return dir
}
