package lockfile

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Module is a pin of Deno's that is no tarball: a package from JSR, a file that is imported by its URL, or a redirect.
type Module struct {
	// Name is "jsr:@scope/name" or a URL. Only JSR's packages have a Version.
	Name, Version string
	// Pin is a hash, or where a redirect leads.
	Pin string
	At  text.Place
}

func (r *reader) readDeno() error {
	doc, err := jsontree.Parse(r.src)
	if err != nil {
		return err
	}
	root := doc.Root
	if err := checkSections(root, "packages", "npm"); err != nil {
		return err
	}
	sections := root
	switch version := scalar(root.Get("version")); version {
	case "3":
		sections = root.Get("packages")
	case "4", "5":
	default:
		r.unknownVersion(version)
		return nil
	}
	r.noteUnknown(root, denoFileFields, "")
	r.readDenoModules(root, sections)
	packages := sections.Get("npm")
	r.file.Workspaces = root.Get("workspace").Get("members").Names()
	links := root.Get("workspace").Get("links").ByName()
	// A dependency is given by its name alone if only one entry has that name.
	byReference := map[string]*Package{}
	for _, entry := range members(packages) {
		name, rest := SplitID(entry.Name)
		version, _, _ := strings.Cut(rest, "_") // peers follow
		if version == "" || entry.Value.Kind != jsontree.Object {
			r.malformed(entry)
			continue
		}
		pkg := &Package{
			Name:       name,
			Version:    version,
			URL:        downloadURL(entry.Value.GetString("tarball")),
			Hashes:     r.integrity(entry.Value.Get("integrity")),
			IsOptional: isForSomeSystems(entry.Value),
			Unknown:    r.unknown(entry.Value, denoFields, ""),
			Claims:     claimsOfEntry(entry.Value, name),
		}
		pkg.Claims.HasCommands = isSet(entry.Value, "bin")
		if len(pkg.Hashes) > 1 { // Deno writes one, and which of several it goes by is not known
			pkg.Unknown = append(pkg.Unknown, r.field("a second hash", entry))
		}
		if _, isLink := links["npm:"+pkg.ID()]; isLink {
			pkg.Origin = Local
		}
		for _, dependency := range denoDependencies(entry.Value) {
			pkg.Dependencies = append(pkg.Dependencies, dependency.name)
		}
		byReference[name] = pkg
		byReference[entry.Name] = pkg
		r.add(entry, pkg)
	}
	for _, entry := range members(packages) {
		if pkg := byReference[entry.Name]; pkg != nil {
			pkg.Edges = r.denoEdges(entry, byReference)
		}
	}
	r.readDenoSpecifiers(sections, byReference)
	r.file.markOptional()
	return nil
}

func (r *reader) denoEdges(entry jsontree.Member, byReference map[string]*Package) (edges []Edge) {
	for _, dependency := range denoDependencies(entry.Value) {
		e := Edge{Request: Request{Name: dependency.name}, To: byReference[dependency.reference]}
		if dependency.isOptional {
			e.Need = Optional
		}
		if e.To == nil {
			r.dangling(entry, dependency.reference)
		}
		edges = append(edges, e)
	}
	return edges
}

// readDenoSpecifiers reads what the project imports, which all the workspaces share. Deno spells a range in its own way,
// so a request is answered by each version of its name.
func (r *reader) readDenoSpecifiers(sections *jsontree.Value, byReference map[string]*Package) {
	jsr := sections.Get("jsr").ByName()
	root := Importer{Dir: "."}
	byName := map[string][]*Package{}
	for _, specifier := range members(sections.Get("specifiers")) {
		protocol, request, _ := strings.Cut(specifier.Name, ":")
		name, spec := SplitID(request)
		key, isWhole := strings.CutPrefix(specifier.Value.Text, protocol+":") // as in version 3
		if !isWhole {
			key = name + "@" + key
		}
		pkg := byReference[key]
		if protocol == "npm" && pkg != nil {
			root.Edges = append(root.Edges, Edge{Request{Name: name, Spec: spec}, pkg})
			byName[name] = append(byName[name], pkg)
		} else if _, isListed := jsr[key]; protocol != "jsr" || !isListed {
			r.dangling(specifier, key)
		}
	}
	r.file.Importers = []Importer{root}
	r.file.find = func(_ string, request Request) []*Package {
		name, _ := request.Package()
		return byName[name]
	}
}

func (r *reader) readDenoModules(root, sections *jsontree.Value) {
	add := func(entry jsontree.Member, m *Module) {
		r.file.Modules = append(r.file.Modules, m)
		r.marks = append(r.marks, mark{start: entry.Start, end: entry.End, at: &m.At})
	}
	for _, entry := range members(sections.Get("jsr")) {
		name, version := SplitID(entry.Name)
		add(entry, &Module{Name: "jsr:" + name, Version: version, Pin: entry.Value.GetString("integrity")})
		r.noteUnknown(entry.Value, denoJSRFields, "jsr.")
	}
	for _, entry := range slices.Concat(members(root.Get("remote")), members(root.Get("redirects"))) {
		add(entry, &Module{Name: entry.Name, Pin: entry.Value.Text})
	}
}

type denoDependency struct {
	name, reference string
	isOptional      bool
}

// denoDependencies reads version 3's map of names to keys, or a later version's lists of "name", "key" and
// "alias@npm:key".
func denoDependencies(entry *jsontree.Value) (dependencies []denoDependency) {
	for _, section := range []string{"dependencies", "optionalDependencies"} {
		list := entry.Get(section)
		if list == nil {
			continue
		}
		for _, member := range list.Members {
			dependency := denoDependency{name: member.Name, reference: member.Value.Text, isOptional: section != "dependencies"}
			if list.Kind == jsontree.Array {
				name, rest := SplitID(member.Value.Text)
				dependency.name = name
				if key, isAlias := strings.CutPrefix(rest, "npm:"); isAlias {
					dependency.reference = key
				}
			}
			dependencies = append(dependencies, dependency)
		}
	}
	return dependencies
}
