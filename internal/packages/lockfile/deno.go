package lockfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// readDeno reads the packages from npm. Those from JSR, and modules imported by URL, are not tarballs.
func (r *reader) readDeno() error {
	doc, err := jsontree.Parse(r.src)
	if err != nil {
		return err
	}
	root := doc.Root
	if err := checkSections(root, "packages", "npm"); err != nil {
		return err
	}
	packages := root.Get("npm")
	switch version := scalar(root.Get("version")); version {
	case "3":
		packages = root.Get("packages").Get("npm")
	case "4", "5":
	default:
		r.unknownVersion(version)
		return nil
	}
	r.file.Workspaces = root.Get("workspace").Get("members").Names()
	links := root.Get("workspace").Get("links").ByName()
	// A dependency is given by its name alone if only one entry has that name.
	byReference := map[string]*Package{}
	for _, entry := range members(packages) {
		name, rest := splitID(entry.Name)
		version, _, _ := strings.Cut(rest, "_") // peers follow
		if version == "" || entry.Value.Kind != jsontree.Object {
			r.malformed(entry)
			continue
		}
		pkg := &Package{
			Name:       name,
			Version:    version,
			URL:        withoutFragment(entry.Value.GetString("tarball")),
			Hashes:     r.integrity(entry.Value.Get("integrity")),
			IsOptional: isForSomeSystems(entry.Value),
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
	dependents := newGraph()
	for _, entry := range members(packages) {
		for _, dependency := range denoDependencies(entry.Value) {
			dependents.link(byReference[entry.Name], byReference[dependency.reference], dependency.isOptional)
		}
	}
	for _, specifier := range members(root.Get("specifiers")) {
		name, _ := splitID(strings.TrimPrefix(specifier.Name, "npm:"))
		dependents.link(nil, byReference[name+"@"+specifier.Value.Text], false)
	}
	dependents.markOptional(r.file.Packages)
	return nil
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
				name, rest := splitID(member.Value.Text)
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
