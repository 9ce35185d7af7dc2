package lockfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// maxAncestors bounds the walk from a folder to the root. Real trees are far shallower.
const maxAncestors = 128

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
	// npm prefers "packages", whatever the version says.
	if packages := root.Get("packages"); packages.Is(jsontree.Object) {
		r.readNPMPackages(packages)
		return nil
	}
	return r.readNPMNested(root, "", false)
}

func (r *reader) readNPMPackages(packages *jsontree.Value) {
	entries := packages.ByName()
	requests := npmRequests(packages)
	for _, entry := range packages.Members {
		value := entry.Value
		if value.Kind != jsontree.Object {
			r.malformed(entry)
			continue
		}
		_, folderName, isInstalled := splitInstallPath(entry.Name)
		if !isInstalled {
			if entry.Name != "" && !isSet(value, "extraneous") {
				r.file.Workspaces = append(r.file.Workspaces, entry.Name)
			}
			continue
		}
		pkg := &Package{
			Name:        folderName,
			InstallPath: entry.Name,
			Hashes:      r.integrity(value.Get("integrity")),
			Patch:       npmPatch(value.Get("patched")),
			PatchHash:   value.Get("patched").GetString("integrity"),
			IsOptional:  isSet(value, "optional") || isSet(value, "devOptional") || isSet(value, "extraneous"),
		}
		resolved := value.GetString("resolved")
		switch {
		case isSet(value, "link"):
			pkg.Origin = Local
			value = entries[resolved].Value // the target has the name and the version
		case isInTarball(entries, entry):
			pkg.Origin = Bundled
			pkg.Dependencies = dependencyNames(value)
		default:
			request, isRequested := requests[value]
			pkg.setNPMSource(resolved, request, isRequested)
			pkg.Dependencies = dependencyNames(value)
		}
		if name := value.GetString("name"); name != "" {
			pkg.Name = name
		}
		if request, isRequested := requests[entry.Value]; isRequested && pkg.Origin == Registry {
			pkg.RequestedName = otherName([]string{folderName + "@" + request}, pkg.Name)
		}
		pkg.Version = value.GetString("version")
		r.add(entry, pkg)
	}
}

// setNPMSource goes by what was asked for, so that an edited URL cannot change a package's Origin.
func (p *Package) setNPMSource(resolved, request string, isRequested bool) {
	switch {
	case originOf(request) != Registry && originOf(resolved) == Registry:
		p.setSource(request)
	case originOf(request) != Registry, !isRequested && originOf(resolved) != Remote:
		p.setSource(resolved)
	default:
		p.URL = withoutFragment(resolved)
	}
}

func npmPatch(patched *jsontree.Value) string {
	if path := patched.GetString("path"); path != "" {
		return path
	}
	return patched.GetString("integrity")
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

// isInTarball reports whether an entry is bundled by a dependency. npm also marks what the project itself
// bundles, and downloads that like any other package.
func isInTarball(entries map[string]jsontree.Member, entry jsontree.Member) bool {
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

// npmRequests maps each entry that has a dependent to a spec that it is asked for by. A URL or a path
// takes precedence over a range.
func npmRequests(packages *jsontree.Value) map[*jsontree.Value]string {
	folders := map[string]map[string]*jsontree.Value{}
	for _, entry := range packages.Members {
		if owner, name, ok := splitInstallPath(entry.Name); ok {
			if folders[owner] == nil {
				folders[owner] = map[string]*jsontree.Value{}
			}
			folders[owner][name] = entry.Value
		}
	}
	requests := make(map[*jsontree.Value]string, len(packages.Members))
	for _, entry := range packages.Members {
		visible := visibleFolders(folders, entry.Name)
		for _, section := range []string{"dependencies", "optionalDependencies", "devDependencies", "peerDependencies"} {
			for _, dependency := range members(entry.Value.Get(section)) {
				target := nearest(visible, dependency.Name)
				if _, isKnown := requests[target]; !isKnown || originOf(dependency.Value.Text) != Registry {
					requests[target] = dependency.Value.Text
				}
			}
		}
	}
	return requests
}

// visibleFolders returns the node_modules folders that Node searches from dir, the nearest first.
func visibleFolders(folders map[string]map[string]*jsontree.Value, dir string) (visible []map[string]*jsontree.Value) {
	for range maxAncestors {
		if folder := folders[dir]; folder != nil {
			visible = append(visible, folder)
		}
		if dir == "" {
			break
		}
		dir = dir[:max(0, strings.LastIndexByte(dir, '/'))]
	}
	return visible
}

func nearest(folders []map[string]*jsontree.Value, name string) *jsontree.Value {
	for _, folder := range folders {
		if entry := folder[name]; entry != nil {
			return entry
		}
	}
	return nil
}
