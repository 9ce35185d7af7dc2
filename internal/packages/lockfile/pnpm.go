package lockfile

import (
	"cmp"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/text/yamltree"
)

func (r *reader) readPNPM() error {
	documents, err := yamltree.Parse(r.src)
	if err != nil {
		return err
	}
	if len(documents) == 0 {
		return syntaxError(0, "the file is empty")
	}
	for _, document := range documents {
		if err := checkSections(document, "importers", "packages", "snapshots"); err != nil {
			return err
		}
		if document.Get("lockfileVersion") == nil {
			return syntaxError(document.Start, `it has no "lockfileVersion"`)
		}
		if major := pnpmMajor(document); major != "5" && major != "6" && major != "9" {
			r.unknownVersion(document.GetString("lockfileVersion"))
			return nil
		}
	}
	for i, document := range documents {
		first := len(r.file.Packages)
		r.readPNPMDocument(document)
		if i < len(documents)-1 { // pnpm's own versions and plugins, which are not installed with the project's packages
			for _, pkg := range r.file.Packages[first:] {
				pkg.IsOptional = true
			}
		}
	}
	return nil
}

func pnpmMajor(document *jsontree.Value) string {
	major, _, _ := strings.Cut(document.GetString("lockfileVersion"), ".")
	return major
}

func (r *reader) readPNPMDocument(document *jsontree.Value) {
	r.noteUnknown(document, pnpmFileFields, "")
	r.file.Settings = pnpmSettings(document)
	major := pnpmMajor(document)
	r.file.Format = major
	patches := pnpmPatches(document.Get("patchedDependencies"))
	entries, snapshots := pnpmEntries(document)
	links := pnpmLinker{reader: r, major: major, byKey: map[string]*Package{}}
	var linked []pnpmEntry
	for _, entry := range entries {
		pkg := r.pnpmPackage(entry, major)
		if pkg == nil {
			r.malformed(entry)
			links.byKey[entry.Name] = nil
			continue
		}
		// Before version 9, an entry is its own only snapshot.
		variants := snapshots[entry.Name]
		pkg.Unknown = r.unknownToPNPM(entry, variants, major, pkg.Origin)
		if variants == nil && len(snapshots) == 0 {
			variants = []jsontree.Member{entry}
		}
		pkg.IsOptional = len(variants) > 0
		for _, variant := range variants {
			if !variant.Value.Is(jsontree.Object) { // a plain install then sets the whole lockfile aside
				r.malformed(variant)
			}
			pkg.Dependencies = append(pkg.Dependencies, dependencyNames(variant.Value)...)
			links.byKey[variant.Name] = pkg
			pkg.IsOptional = pkg.IsOptional && isSet(variant.Value, "optional")
			if patch, hash := pnpmPatch(variant, pkg.ID(), patches); patch != "" {
				pkg.Patch = patch
				pkg.PatchHash = hash
			}
		}
		linked = append(linked, pnpmEntry{pkg, entry.Value, variants})
		r.add(entry, pkg)
	}
	for _, entry := range linked {
		links.link(entry)
	}
	links.readImporters(document)
}

func pnpmSettings(document *jsontree.Value) Settings {
	s := Settings{Catalogs: CatalogsOf(document), HasHook: document.Get("pnpmfileChecksum") != nil}
	for _, override := range members(document.Get("overrides")) {
		s.Overrides = with(s.Overrides, override.Name, override.Value.Text)
	}
	for _, name := range stringsOf(document.Get("ignoredOptionalDependencies")) {
		s.Overrides = with(s.Overrides, name, "-")
	}
	return s
}

func (r *reader) unknownToPNPM(entry jsontree.Member, snapshots []jsontree.Member, major string, origin Origin) []*Field {
	fields := r.unknown(entry.Value.Get("resolution"), pnpmResolutionFields, "resolution.")
	switch {
	case major != "9":
		fields = append(fields, r.unknown(entry.Value, pnpm6Fields, "")...)
	case origin == Registry:
		fields = append(fields, r.unknown(entry.Value, pnpmFields, "")...)
	default: // its key is a source
		fields = append(fields, r.unknown(entry.Value, pnpmFields, "", "name", "version")...)
	}
	for _, snapshot := range snapshots {
		fields = append(fields, r.unknown(snapshot.Value, pnpmSnapshotFields, "snapshots.")...)
	}
	return fields
}

// pnpmEntries returns the packages, and the snapshots by their package's key. A snapshot that has no package
// counts as one, so that it cannot go unseen.
func pnpmEntries(document *jsontree.Value) (entries []jsontree.Member, snapshots map[string][]jsontree.Member) {
	entries = append(entries, members(document.Get("packages"))...)
	packages := document.Get("packages").ByName()
	snapshots = map[string][]jsontree.Member{}
	for _, snapshot := range members(document.Get("snapshots")) {
		key := snapshot.Name
		if _, ok := packages[key]; !ok {
			key = withoutPeers(key)
		}
		if _, ok := packages[key]; ok {
			snapshots[key] = append(snapshots[key], snapshot)
		} else {
			entries = append(entries, snapshot)
		}
	}
	return entries, snapshots
}

// withoutPeers removes the groups in parentheses that end a key. A path may have others.
func withoutPeers(key string) string {
	depth := 0
	for i := len(key) - 1; i >= 0; i-- {
		switch {
		case key[i] == ')':
			depth++
		case key[i] == '(':
			depth--
		case depth == 0:
			return key[:i+1]
		}
	}
	return key
}

// pnpmPackage returns nil if the entry is malformed.
func (r *reader) pnpmPackage(entry jsontree.Member, major string) *Package {
	resolution := entry.Value.Get("resolution")
	name, version, isRegistry := pnpmIdentity(entry, major)
	if !resolution.Is(jsontree.Object) || (isRegistry && (name == "" || version == "")) {
		return nil
	}
	if name == "" { // not recorded for a repository on disk
		name = text.WithoutCredentials(entry.Name)
	}
	pkg := &Package{Name: name, Version: version, Hashes: r.integrity(resolution.Get("integrity")), Claims: claimsOfEntry(entry.Value, name)}
	pkg.Claims.HasCommands = isSet(entry.Value, "hasBin")
	tarball := resolution.GetString("tarball")
	kind := resolution.GetString("type")
	switch {
	case isRegistry && kind == "git":
		pkg.URL = resolution.GetString("repo")
	case kind == "directory":
		pkg.Origin = Local
		pkg.Folder = path.Clean(resolution.GetString("directory"))
	case isRegistry:
		pkg.URL = downloadURL(cmp.Or(tarball, resolution.GetString("url")))
	case kind == "git":
		pkg.Origin = Git
		pkg.URL = resolution.GetString("repo")
		pkg.Commit = commitOf("#" + resolution.GetString("commit"))
	case kind == "binary", kind == "variations": // a runtime such as Node, which may have an archive for each system
		pkg.Origin = Remote
		pkg.URL = resolution.GetString("url")
		pkg.NeedsNoHash = kind == "variations"
	default:
		pkg.setSource(tarball)
	}
	return pkg
}

// pnpmIdentity reads a key: "/name/1.0.0_peers" in version 5, "/name@1.0.0(peers)" in 6, and "name@1.0.0" in 9.
// Other sources have their name or version in fields.
func pnpmIdentity(entry jsontree.Member, major string) (name, version string, isRegistry bool) {
	key := withoutPeers(entry.Name)
	if major == "9" {
		name, version = SplitID(key)
		if originOf(version) == Registry && !strings.HasPrefix(version, "runtime:") {
			return name, version[strings.LastIndexByte(version, ':')+1:], true // a registry's name may come first
		}
		return name, entry.Value.GetString("version"), false
	}
	id, isDefaultRegistry := strings.CutPrefix(key, "/")
	// A repository on disk has no host, so its key starts with a slash too.
	commit := entry.Value.Get("resolution").GetString("commit")
	if !isDefaultRegistry || (commit != "" && strings.HasSuffix(key, commit)) {
		name = entry.Value.GetString("name")
		version = entry.Value.GetString("version")
		// The key of another registry's package starts with its host.
		_, id, _ = strings.Cut(key, "/")
		isRegistry = id == name+"@"+version || id == name+"/"+version || strings.HasPrefix(id, name+"/"+version+"_")
		return name, version, isRegistry
	}
	if major == "6" {
		name, version = SplitID(id)
		return name, version, true
	}
	slash := strings.LastIndexByte(id, '/')
	version, _, _ = strings.Cut(id[slash+1:], "_")
	return id[:max(0, slash)], version, true
}

// pnpmPatches maps the selector and the hash of each patch to its path, or to its hash if it has no path.
func pnpmPatches(patched *jsontree.Value) map[string]string {
	patches := map[string]string{}
	for _, patch := range members(patched) {
		patches[patch.Name] = patch.Value.Text
		if path := patch.Value.GetString("path"); path != "" {
			patches[patch.Name] = path
			patches[patch.Value.GetString("hash")] = path
		}
	}
	return patches
}

func pnpmPatch(snapshot jsontree.Member, id string, patches map[string]string) (patch, hash string) {
	suffix := snapshot.Name[len(withoutPeers(snapshot.Name)):]
	rest, hasHash := strings.CutPrefix(suffix, "(patch_hash=")
	if !hasHash {
		return patches[id], ""
	}
	hash, _, _ = strings.Cut(rest, ")")
	return cmp.Or(patches[hash], hash), hash
}
