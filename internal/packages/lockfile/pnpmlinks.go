package lockfile

import (
	"cmp"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A pnpmLinker follows the references of one document.
type pnpmLinker struct {
	reader *reader
	major  string
	// byKey holds the package of each snapshot, and nil for a malformed entry.
	byKey map[string]*Package
}

// A pnpmEntry is a package, its text, and a snapshot for each set of peers that it is installed with.
type pnpmEntry struct {
	*Package
	value     *jsontree.Value
	snapshots []jsontree.Member
}

func (l pnpmLinker) link(entry pnpmEntry) {
	peers := entry.value.Get("peerDependencies").ByName()
	peerSettings := entry.value.Get("peerDependenciesMeta").ByName()
	seen := map[Edge]bool{}
	for _, snapshot := range entry.snapshots {
		for need, section := range []string{Required: "dependencies", Optional: "optionalDependencies"} {
			for _, d := range members(snapshot.Value.Get(section)) {
				e := Edge{Request{Name: d.Name, Need: Need(need)}, l.follow(".", d, d.Value.Text)}
				if isSet(peerSettings[d.Name].Value, "optional") && e.Need == Optional {
					e.Need = OptionalPeer
				} else if _, isPeer := peers[d.Name]; isPeer {
					e.Need = Peer
				}
				if !seen[e] {
					seen[e] = true
					entry.Edges = append(entry.Edges, e)
				}
			}
		}
	}
}

// follow returns what a reference leads to, or nil. A link's path starts at dir.
func (l pnpmLinker) follow(dir string, dependency jsontree.Member, reference string) *Package {
	if folder, isLink := strings.CutPrefix(reference, "link:"); isLink {
		return &Package{Name: dependency.Name, Origin: Local, Folder: path.Join(dir, folder)}
	}
	pkg, isListed := l.byKey[l.keyOf(dependency.Name, reference)]
	if !isListed {
		l.reader.dangling(dependency, reference)
	}
	return pkg
}

// keyOf applies pnpm's rule for telling a version, which goes with the dependency's name, from a whole key.
func (l pnpmLinker) keyOf(name, reference string) string {
	plain, _, _ := strings.Cut(reference, "(")
	if l.major == "9" {
		if beforeSource, _, _ := strings.Cut(plain, ":"); strings.Contains(beforeSource, "@") {
			return reference
		}
		return name + "@" + reference
	}
	switch {
	case strings.HasPrefix(reference, "file:"), strings.Contains(plain, "/"):
		return reference
	case l.major == "6":
		return "/" + name + "@" + reference
	}
	return "/" + name + "/" + reference
}

// readImporters adds the document's. Before version 9, a project with no workspaces is the document itself.
func (l pnpmLinker) readImporters(document *jsontree.Value) {
	file := l.reader.file
	importers := members(document.Get("importers"))
	for _, importer := range importers {
		l.reader.noteUnknown(importer.Value, pnpmImporterFields, "importers."+text.Quote(importer.Name)+".")
	}
	if importers == nil {
		importers = []jsontree.Member{{Name: ".", Value: document}}
	}
	answers := map[[2]string]*Package{}
	for _, m := range importers {
		importer := Importer{Dir: m.Name, Edges: l.importerEdges(m)}
		for _, e := range importer.Edges {
			answers[[2]string{m.Name, e.Name}] = e.To
		}
		file.Importers = append(file.Importers, importer)
		if m.Name != "." {
			file.Workspaces = append(file.Workspaces, m.Name)
		}
	}
	// The project's own packages are in the last document.
	file.find = func(dir string, request Request) []*Package { return oneOrNone(answers[[2]string{dir, request.Name}]) }
}

func (l pnpmLinker) importerEdges(importer jsontree.Member) (edges []Edge) {
	specifiers := importer.Value.Get("specifiers").ByName() // of version 5
	for _, section := range []struct {
		name string
		need Need
	}{
		{"configDependencies", Required}, {"packageManagerDependencies", Required},
		{"devDependencies", Development}, {"dependencies", Required}, {"optionalDependencies", Optional},
	} {
		for _, d := range members(importer.Value.Get(section.name)) {
			spec := cmp.Or(d.Value.GetString("specifier"), scalar(specifiers[d.Name].Value))
			reference := cmp.Or(d.Value.GetString("version"), d.Value.Text)
			edges = append(edges, Edge{Request{d.Name, spec, section.need}, l.follow(importer.Name, d, reference)})
		}
	}
	return edges
}
