package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

var shortCommit = text.Regexp(`^[0-9a-f]{7,39}$`)

// refuseRepeatedKeys is for Bun, which takes the first of two keys where JSON.parse takes the last. It copies a
// workspace's dependencies from package.json as they are, so it may repeat those itself.
func (r *reader) refuseRepeatedKeys(doc *jsontree.Document) {
	workspaces := doc.Root.Get("workspaces")
	for _, m := range doc.Overridden {
		isCopied := workspaces != nil && m.Start > workspaces.Start && m.End < workspaces.End && m.Value.Is(jsontree.String)
		if !isCopied {
			r.fault(m.Start, m.End, "the key "+text.Quote(m.Name)+" is repeated")
		}
	}
}

func (r *reader) readBun() error {
	doc, err := jsontree.ParseWithComments(r.src)
	if err != nil {
		return err
	}
	root := doc.Root
	if err := checkSections(root, "workspaces", "packages"); err != nil {
		return err
	}
	if version := scalar(root.Get("lockfileVersion")); !slices.Contains([]string{"0", "1", "2", "3"}, version) {
		r.unknownVersion(version)
		return nil
	}
	r.refuseRepeatedKeys(doc)
	for _, folder := range root.Get("workspaces").Names() {
		if folder != "" {
			r.file.Workspaces = append(r.file.Workspaces, folder)
		}
	}
	r.noteUnknown(root, bunFileFields, "")
	r.file.Settings.Trusted = stringsOf(root.Get("trustedDependencies"))
	r.file.Settings.Catalogs = CatalogsOf(root)
	patches := root.Get("patchedDependencies").ByName()
	byKey := map[string]*Package{}
	for _, entry := range members(root.Get("packages")) {
		pkg := r.bunPackage(entry)
		if pkg == nil {
			r.malformed(entry)
			continue
		}
		if pkg.Origin == Bundled && entry.Name == pkg.Name {
			pkg.Unknown = append(pkg.Unknown, r.field("bundled", entry)) // no package is around it
		}
		pkg.Patch = scalar(patches[scalar(item(entry.Value, 0))].Value)
		byKey[entry.Name] = pkg
		r.add(entry, pkg)
	}
	r.linkBun(root, byKey)
	r.file.markOptional()
	return nil
}

// bunPackage reads [id, url, info, hash] for the registry, [id, info, hash] for a tarball and
// [id, info, tag, hash] for git. It returns nil if the entry is malformed.
func (r *reader) bunPackage(member jsontree.Member) *Package {
	entry := member.Value
	name, source := SplitID(scalar(item(entry, 0)))
	if source == "" {
		return nil
	}
	info := bunInfo(entry)
	pkg := &Package{Name: name, Dependencies: dependencyNames(info), IsOptional: isForSomeSystems(info), Unknown: r.unknown(info, bunFields, "")}
	pkg.HasInstallScript = isSet(info, "hasInstallScript")
	pkg.Claims = claimsOfEntry(info, name)
	pkg.Claims.CommandFolder = info.GetString("binDir")
	pkg.Claims.HasCommands = pkg.Claims.HasCommands || pkg.Claims.CommandFolder != ""
	hash := item(entry, 3)
	if originOf(source) == Registry {
		pkg.Version = source
		pkg.URL = downloadURL(scalar(item(entry, 1)))
	} else {
		pkg.setSource(source)
		if pkg.Origin != Git || commitArchive().MatchString(source) {
			hash = item(entry, 2)
		}
	}
	pkg.Hashes = r.integrity(hash)
	if len(pkg.Hashes) > 1 { // Bun writes one, and which of several it goes by is not known
		pkg.Unknown = append(pkg.Unknown, r.field("a second hash", member))
	}
	if _, fragment, _ := strings.Cut(source, "#"); pkg.Origin == Git && shortCommit().MatchString(fragment) {
		pkg.ShortCommit = fragment
	}
	// Bun checks out what the tag names.
	isOtherTag := pkg.Origin == Git && hash != item(entry, 2) && !isTagOf(scalar(item(entry, 2)), pkg)
	if isOtherTag || item(entry, 4) != nil {
		pkg.Unknown = append(pkg.Unknown, r.field("an item of the entry", member))
	}
	if isSet(info, "bundled") {
		pkg.Origin = Bundled
	}
	return pkg
}

func isTagOf(tag string, pkg *Package) bool {
	id := tag[strings.LastIndexByte(tag, '-')+1:]
	return strings.HasPrefix(pkg.Commit+pkg.ShortCommit, id) || strings.HasPrefix(id, pkg.Commit+pkg.ShortCommit)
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

func (r *reader) linkBun(root *jsontree.Value, byKey map[string]*Package) {
	keys := map[string]string{".": ""} // of the workspaces, by folder
	for _, workspace := range members(root.Get("workspaces")) {
		dir := cmp.Or(workspace.Name, ".")
		if dir != "." {
			keys[dir] = workspace.Value.GetString("name")
		}
		r.noteUnknown(workspace.Value, bunImporterFields, "workspaces."+text.Quote(workspace.Name)+".")
		r.file.Importers = append(r.file.Importers, Importer{Dir: dir, Edges: bunEdges(byKey, keys[dir], workspace.Value)})
	}
	for _, entry := range members(root.Get("packages")) {
		pkg := byKey[entry.Name]
		if pkg == nil {
			continue
		}
		pkg.Edges = withoutDevelopment(bunEdges(byKey, entry.Name, bunInfo(entry.Value)))
		for _, e := range pkg.Edges {
			if isInside := e.To != nil && e.To == byKey[entry.Name+"/"+e.Name]; isInside && e.To.Origin == Bundled && pkg.Origin != Bundled {
				pkg.Claims.Holds = append(pkg.Claims.Holds, e.Name)
			}
		}
	}
	r.file.find = func(dir string, request Request) []*Package {
		return oneOrNone(bunDependency(byKey, keys[dir], request.Name))
	}
}

func bunEdges(byKey map[string]*Package, key string, info *jsontree.Value) []Edge {
	edges := edgesOf(info, func(request Request) *Package { return bunDependency(byKey, key, request.Name) })
	optionalPeers := collect.Set(stringsOf(info.Get("optionalPeers")))
	for i, e := range edges {
		if e.Need == Peer && optionalPeers[e.Name] {
			edges[i].Need = OptionalPeer
		}
	}
	return edges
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
