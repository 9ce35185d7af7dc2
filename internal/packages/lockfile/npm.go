package lockfile

import (
	"cmp"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

func (r *reader) readNPM() error {
	doc, err := jsontree.Parse(r.src)
	if err != nil {
		return err
	}
	root := doc.Root
	if err := checkSections(root, "packages", "dependencies"); err != nil {
		return err
	}
	switch version := scalar(root.Get("lockfileVersion")); version {
	case "", "1", "2", "3", "4": // a shrinkwrap from before npm 5 has no version
	default:
		r.unknownVersion(version)
		return nil
	}
	r.noteUnknown(root, npmFileFields, "")
	tree := npmTree{}
	// npm prefers "packages", whatever the version says.
	if packages := root.Get("packages"); packages.Is(jsontree.Object) {
		r.file.Format = "packages"
		r.file.find = func(dir string, request Request) []*Package { return oneOrNone(tree.nearest(dir, request.Name)) }
		r.readNPMPackages(packages, tree)
		r.checkNPMCopy(root, "", tree)
		return nil
	}
	return r.readNPM1(root, tree)
}

// An npmEntry is an installed package, and its text. Of a link, value is the target's.
type npmEntry struct {
	*Package
	member jsontree.Member
	value  *jsontree.Value
}

func (r *reader) readNPMPackages(packages *jsontree.Value, tree npmTree) {
	byKey := packages.ByName()
	entries := make([]npmEntry, 0, len(packages.Members))
	var importers []jsontree.Member
	for _, member := range packages.Members {
		_, folderName, isInstalled := splitInstallPath(member.Name)
		switch {
		case member.Value.Kind != jsontree.Object, isInstalled && !isTidyPath(member.Name):
			r.malformed(member)
		case isInstalled:
			entry := r.npmEntry(member, folderName, byKey)
			entries = append(entries, entry)
			tree.add(entry.Package)
		default:
			importers = append(importers, member)
		}
	}
	for _, member := range importers {
		r.readNPMImporter(member, tree)
	}
	for _, entry := range entries {
		entry.Edges = withoutDevelopment(tree.edges(cmp.Or(entry.Folder, entry.InstallPath), entry.value))
		r.add(entry.member, entry.Package)
	}
	specs := npmSpecs(r.file)
	shipped := tree.shipped(r.file.Packages)
	for _, entry := range entries {
		if entry.Origin == Local {
			continue
		}
		isMarked := isMarkedAsShipped(byKey, entry.member)
		if isMarked && shipped[entry.Package] {
			entry.Origin = Bundled
			continue
		}
		entry.IsFalselyBundled = isMarked
		spec, isRequested := specs[entry.Package]
		entry.setNPMSource(npmResolved(entry.value), spec, isRequested)
		if isRequested && entry.Origin == Registry {
			_, folderName, _ := splitInstallPath(entry.InstallPath)
			entry.RequestedName = otherName([]string{folderName + "@" + spec}, entry.Name)
		}
	}
}

// isTidyPath reports whether a key is the only spelling of its folder. Another could take an entry's place unseen.
func isTidyPath(key string) bool { return path.Clean(key) == key && !strings.Contains(key, `\`) }

func (r *reader) npmEntry(member jsontree.Member, folderName string, byKey map[string]jsontree.Member) npmEntry {
	value := member.Value
	pkg := &Package{
		InstallPath:     member.Name,
		Hashes:          r.integrity(value.Get("integrity")),
		Patch:           npmPatch(value.Get("patched")),
		PatchHash:       value.Get("patched").GetString("integrity"),
		IsOptional:      isSet(value, "optional") || isSet(value, "devOptional") || isSet(value, "extraneous"),
		IsForProduction: !isSet(value, "dev") && !isSet(value, "devOptional") && !isSet(value, "link"),
		Unknown:         r.unknown(value, npmFields, ""),
	}
	if isSet(value, "link") {
		pkg.Origin = Local
		pkg.Folder = path.Clean(value.GetString("resolved"))
		target, exists := byKey[value.GetString("resolved")]
		if !exists {
			r.dangling(member, value.GetString("resolved"))
		}
		value = target.Value // it has the name and the version
	}
	pkg.Name = cmp.Or(value.GetString("name"), folderName)
	if version := value.GetString("version"); !strings.ContainsAny(version, ":/") {
		pkg.Version = version
	}
	if pkg.Origin != Local {
		pkg.Dependencies = dependencyNames(value)
		pkg.Claims = claimsOfEntry(value, pkg.Name)
		applied := value.Get("npmExtensionApplied")
		for _, section := range []string{"dependencies", "optionalDependencies", "peerDependencies"} {
			pkg.Extensions = append(pkg.Extensions, stringsOf(applied.Get(section))...)
		}
	}
	return npmEntry{pkg, member, value}
}

func (r *reader) readNPMImporter(member jsontree.Member, tree npmTree) {
	r.noteUnknown(member.Value, npmImporterFields, "packages."+text.Quote(member.Name)+".")
	if isSet(member.Value, "extraneous") {
		return
	}
	if member.Name != "" {
		r.file.Workspaces = append(r.file.Workspaces, member.Name)
	}
	r.file.Importers = append(r.file.Importers, Importer{Dir: cmp.Or(member.Name, "."), Edges: tree.edges(member.Name, member.Value)})
}

// npmResolved returns what npm downloads. With no URL it asks for "name@version", and a version may be any spec.
func npmResolved(entry *jsontree.Value) string {
	if version := entry.GetString("version"); strings.ContainsAny(version, ":/") {
		return cmp.Or(entry.GetString("resolved"), version)
	}
	return entry.GetString("resolved")
}

// setNPMSource tells a registry's tarball from another by what was asked for, as the URLs look alike.
func (p *Package) setNPMSource(resolved, request string, isRequested bool) {
	origin := originOf(resolved)
	isOtherKind := (origin == Git && !strings.HasSuffix(withoutFragment(resolved), ".tgz")) || strings.HasPrefix(resolved, "file:")
	switch {
	case originOf(request) != Registry && origin == Registry:
		p.setSource(request)
	case originOf(request) != Registry, isOtherKind, !isRequested && origin != Remote:
		p.setSource(resolved)
	default:
		p.URL = downloadURL(resolved)
	}
}

func npmPatch(patched *jsontree.Value) string {
	if path := patched.GetString("path"); path != "" {
		return path
	}
	return patched.GetString("integrity")
}

// isMarkedAsShipped reports whether an entry says that a dependency bundles it. npm also marks what the project itself
// bundles, and downloads that like any other package.
func isMarkedAsShipped(entries map[string]jsontree.Member, entry jsontree.Member) bool {
	if !isSet(entry.Value, "inBundle") {
		return false
	}
	owner, _, _ := splitInstallPath(entry.Name)
	for range maxAncestors {
		next, _, isInstalled := splitInstallPath(owner)
		if !isInstalled {
			return false
		}
		if !isSet(entries[owner].Value, "inBundle") || entry.Value.Get("integrity") == nil {
			return true
		}
		owner = next
	}
	return false
}

// npmSpecs maps each entry that has a dependent to a spec that it is asked for by. A URL or a path takes precedence
// over a range, and a peer's range comes last.
func npmSpecs(l *Lockfile) map[*Package]string {
	specs := make(map[*Package]string, len(l.Packages))
	for _, ofPeers := range []bool{false, true} {
		note := func(edges []Edge) {
			for _, e := range edges {
				if e.Need.IsPeer() != ofPeers {
					continue
				}
				if _, isKnown := specs[e.To]; !isKnown || e.Origin() != Registry {
					specs[e.To] = e.Spec
				}
			}
		}
		for _, importer := range l.Importers {
			note(importer.Edges)
		}
		for _, pkg := range l.Packages {
			note(pkg.Edges)
		}
	}
	return specs
}
