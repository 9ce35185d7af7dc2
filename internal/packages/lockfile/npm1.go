package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// maxInstallPath is the longest path that Linux takes. Without a limit, the paths of nested entries could
// fill far more memory than the file does.
const maxInstallPath = 4096

func (r *reader) readNPM1(root *jsontree.Value, tree npmTree) error {
	r.file.Format = "dependencies"
	if err := r.readNPMNested(root, nil); err != nil {
		return err
	}
	links := map[string]string{} // what a workspace needs is listed below its link
	for _, pkg := range r.file.Packages {
		tree.add(pkg)
		links[pkg.Folder] = pkg.InstallPath
	}
	r.file.find = func(dir string, request Request) []*Package { return oneOrNone(tree.nearest(links[dir], request.Name)) }
	for _, pkg := range r.file.Packages {
		for i, e := range pkg.Edges {
			pkg.Edges[i].To = tree.nearest(pkg.InstallPath, e.Name)
		}
	}
	return nil
}

// checkNPMCopy looks at the entries that version 2 repeats for npm 6. One that pins something else than its
// counterpart in "packages" is a field with no model.
func (r *reader) checkNPMCopy(owner *jsontree.Value, dir string, tree npmTree) {
	for _, entry := range members(owner.Get("dependencies")) {
		pkg := tree[dir][entry.Name]
		if pkg == nil || !isCopyOf(entry.Value, pkg) {
			r.file.Unknown = append(r.file.Unknown, r.field("dependencies", entry))
			continue
		}
		r.checkNPMCopy(entry.Value, cmp.Or(pkg.Folder, pkg.InstallPath), tree)
	}
}

func isCopyOf(entry *jsontree.Value, pkg *Package) bool {
	version := entry.GetString("version")
	var copied Package
	switch {
	case originOf(version) != Registry:
		copied.setSource(version)
	case version == pkg.Version, version == "npm:"+pkg.ID():
		copied.URL = downloadURL(entry.GetString("resolved"))
	default:
		return false
	}
	switch pkg.Origin {
	case Local:
		return copied.Origin == Local
	case Bundled:
		return isSet(entry, "bundled")
	case Git:
		return copied.Commit == pkg.Commit
	}
	words := strings.Fields(entry.GetString("integrity"))
	isOtherHash := func(word string) bool {
		hash, _ := parseHash(word)
		return !pkg.HasHash(hash)
	}
	return copied.URL == pkg.URL && len(words) == len(pkg.Hashes) && !slices.ContainsFunc(words, isOtherHash)
}

// readNPMNested reads version 1, in which "version" holds the spec of an alias, a URL or a path. The parent
// is the owner's package, or nil for the root.
func (r *reader) readNPMNested(owner *jsontree.Value, parent *Package) error {
	prefix := ""
	if parent != nil {
		prefix = parent.InstallPath + "/"
	}
	for _, entry := range members(owner.Get("dependencies")) {
		value := entry.Value
		if value.Kind != jsontree.Object {
			r.malformed(entry)
			continue
		}
		pkg := &Package{
			Name:            entry.Name,
			InstallPath:     prefix + "node_modules/" + entry.Name,
			Hashes:          r.integrity(value.Get("integrity")),
			Dependencies:    value.Get("requires").Names(),
			IsOptional:      isSet(value, "optional") || isSet(value, "extraneous"),
			Unknown:         r.unknown(value, npm1Fields, ""),
			IsForProduction: !isSet(value, "dev") && !isSet(value, "devOptional"),
		}
		for _, d := range members(value.Get("requires")) {
			pkg.Edges = append(pkg.Edges, Edge{Request: Request{Name: d.Name, Spec: d.Value.Text}})
		}
		if len(pkg.InstallPath) > maxInstallPath {
			return syntaxError(entry.Start, "the path of an entry is too long to install")
		}
		version := value.GetString("version")
		if target, isAlias := strings.CutPrefix(version, "npm:"); isAlias {
			pkg.Name, version = SplitID(target)
		}
		if originOf(version) == Registry {
			pkg.Version = version
			pkg.URL = downloadURL(value.GetString("resolved"))
		} else {
			pkg.setSource(version)
		}
		// What the project itself bundles is marked too, but is downloaded.
		if isSet(value, "bundled") && parent != nil && (parent.Origin == Bundled || !isSet(owner, "bundled") || pkg.Hashes == nil) {
			pkg.Origin = Bundled
			parent.Claims.Holds = append(parent.Claims.Holds, pkg.ID())
		}
		r.add(entry, pkg)
		if err := r.readNPMNested(value, pkg); err != nil {
			return err
		}
	}
	return nil
}
