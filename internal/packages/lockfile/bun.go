package lockfile

import (
	"regexp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

var shortCommit = regexp.MustCompile(`^[0-9a-f]{7,39}$`)

func (r *reader) readBun() error {
	doc, err := jsontree.ParseWithComments(r.src)
	if err != nil {
		return err
	}
	root := doc.Root
	if err := checkSections(root, "workspaces", "packages"); err != nil {
		return err
	}
	if version := scalar(root.Get("lockfileVersion")); version != "0" && version != "1" && version != "2" {
		r.unknownVersion(version)
		return nil
	}
	for _, folder := range root.Get("workspaces").Names() {
		if folder != "" {
			r.file.Workspaces = append(r.file.Workspaces, folder)
		}
	}
	patches := root.Get("patchedDependencies").ByName()
	byKey := map[string]*Package{}
	for _, entry := range members(root.Get("packages")) {
		pkg := r.bunPackage(entry.Value)
		if pkg == nil {
			r.malformed(entry)
			continue
		}
		pkg.Patch = scalar(patches[scalar(item(entry.Value, 0))].Value)
		byKey[entry.Name] = pkg
		r.add(entry, pkg)
	}
	bunGraph(root, byKey).markOptional(r.file.Packages)
	return nil
}

// bunPackage reads [id, url, info, hash] for the registry, [id, info, hash] for a tarball and
// [id, info, tag, hash] for git. It returns nil if the entry is malformed.
func (r *reader) bunPackage(entry *jsontree.Value) *Package {
	name, source := splitID(scalar(item(entry, 0)))
	if source == "" {
		return nil
	}
	info := bunInfo(entry)
	pkg := &Package{Name: name, Dependencies: dependencyNames(info), IsOptional: isForSomeSystems(info)}
	hash := item(entry, 3)
	if originOf(source) == Registry {
		pkg.Version = source
		pkg.URL = withoutFragment(scalar(item(entry, 1)))
	} else {
		pkg.setSource(source)
		if pkg.Origin != Git || commitArchive.MatchString(source) {
			hash = item(entry, 2)
		}
	}
	pkg.Hashes = r.integrity(hash)
	if _, fragment, _ := strings.Cut(source, "#"); pkg.Origin == Git && shortCommit.MatchString(fragment) {
		pkg.ShortCommit = fragment
	}
	if isSet(info, "bundled") {
		pkg.Origin = Bundled
	}
	return pkg
}

func bunInfo(entry *jsontree.Value) *jsontree.Value {
	if info := item(entry, 1); info.Is(jsontree.Object) {
		return info
	}
	return item(entry, 2)
}

func isForSomeSystems(entry *jsontree.Value) bool {
	return entry.Get("os") != nil || entry.Get("cpu") != nil || entry.Get("libc") != nil
}

// item returns an item of an array, or nil.
func item(array *jsontree.Value, i int) *jsontree.Value {
	if !array.Is(jsontree.Array) || i >= len(array.Members) {
		return nil
	}
	return array.Members[i].Value
}

func bunGraph(root *jsontree.Value, byKey map[string]*Package) *graph {
	dependents := newGraph()
	link := func(key string, info *jsontree.Value) {
		for _, section := range []string{"dependencies", "devDependencies", "optionalDependencies"} {
			for _, name := range info.Get(section).Names() {
				dependents.link(byKey[key], bunDependency(byKey, key, name), section == "optionalDependencies")
			}
		}
	}
	for _, workspace := range members(root.Get("workspaces")) {
		if workspace.Name == "" {
			link("", workspace.Value)
		} else {
			link(workspace.Value.GetString("name"), workspace.Value)
		}
	}
	for _, entry := range members(root.Get("packages")) {
		link(entry.Name, bunInfo(entry.Value))
	}
	return dependents
}

// bunDependency finds a dependency as Node would. The key "a/b" stands for node_modules/a/node_modules/b.
func bunDependency(byKey map[string]*Package, key, name string) *Package {
	const maxKey = 1024 // bounds the search; no real tree is that deep
	for key != "" && len(key) <= maxKey {
		if byKey[key] != nil { // and so not a scope
			if pkg := byKey[key+"/"+name]; pkg != nil {
				return pkg
			}
		}
		key = key[:max(0, strings.LastIndexByte(key, '/'))]
	}
	return byKey[name]
}
