package lockfile

import (
	"bytes"
	"net/url"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

const (
	newestBerryVersion = 10
	// maxPatches bounds how often a patched package is patched again.
	maxPatches = 8
)

func isBerry(src []byte) bool {
	for line := range bytes.Lines(src) {
		if bytes.HasPrefix(line, []byte("__metadata:")) || bytes.HasPrefix(line, []byte(`"__metadata":`)) {
			return true
		}
	}
	return false
}

func (r *reader) readBerry() error {
	documents, err := parseYAML(r.src)
	if err != nil {
		return err
	}
	if len(documents) != 1 {
		return syntaxError(0, "it is not one YAML document")
	}
	version := documents[0].Get("__metadata").GetString("version")
	if !isKnownBerryVersion(version) {
		r.unknownVersion(version)
		return nil
	}
	owners := map[*jsontree.Value]*Package{}
	byDescriptor := map[string]*Package{}
	for _, entry := range members(documents[0]) {
		name, reference := splitID(entry.Value.GetString("resolution"))
		if entry.Name == "__metadata" || reference == "workspace:." {
			continue
		}
		if reference == "" {
			r.malformed(entry)
			continue
		}
		if folder, ok := strings.CutPrefix(reference, "workspace:"); ok {
			r.file.Workspaces = append(r.file.Workspaces, folder)
		}
		descriptors := strings.Split(entry.Name, ", ")
		pkg := r.berryPackage(entry.Value, name)
		pkg.setBerrySource(reference, descriptors)
		owners[entry.Value] = pkg
		for _, descriptor := range descriptors {
			byDescriptor[descriptor] = pkg
		}
		r.add(entry, pkg)
	}
	berryGraph(documents[0], owners, byDescriptor).markOptional(r.file.Packages)
	return nil
}

func isKnownBerryVersion(version string) bool {
	number, err := strconv.Atoi(version)
	return err == nil && number >= 1 && number <= newestBerryVersion
}

func (r *reader) berryPackage(entry *jsontree.Value, name string) *Package {
	hasConditions := entry.GetString("conditions") != ""
	pkg := &Package{Name: name, Version: entry.GetString("version"), NeedsNoHash: hasConditions, IsOptional: hasConditions}
	if checksum := entry.Get("checksum"); scalar(checksum) != "" {
		// The version of the cache may come first.
		pkg.ZipHash = r.hexDigest(checksum, "sha512", checksum.Text[strings.IndexByte(checksum.Text, '/')+1:])
	}
	for _, dependency := range members(entry.Get("dependencies")) {
		// Berry gives node-gyp to a package that has native code and does not ask for it.
		if dependency.Name != "node-gyp" || strings.TrimPrefix(dependency.Value.Text, "npm:") != "latest" {
			pkg.Dependencies = append(pkg.Dependencies, dependency.Name)
		}
	}
	return pkg
}

// setBerrySource reads a reference such as "npm:1.0.0::parameters" or "patch:name@npm%3A1.0.0#path::parameters".
func (p *Package) setBerrySource(reference string, descriptors []string) {
	reference, parameters, _ := strings.Cut(reference, "::")
	for range maxPatches {
		patched, isPatch := strings.CutPrefix(reference, "patch:")
		if !isPatch {
			break
		}
		source, patch, _ := strings.Cut(patched, "#")
		if p.Patch == "" {
			patch = strings.TrimPrefix(unescape(patch), "optional!")
			p.Patch = strings.TrimPrefix(strings.TrimPrefix(patch, "~/"), "./")
		}
		p.setBerryPaths(parameters)
		p.Name, reference = splitID(unescape(source))
		reference, parameters, _ = strings.Cut(reference, "::")
	}
	switch {
	case originOf(reference) == Registry:
		// The reference decides what is downloaded, whatever "version" says.
		if version, ok := strings.CutPrefix(reference, "npm:"); ok && version != p.Version {
			p.StatedVersion = p.Version
			p.Version = version
		}
		for parameter := range strings.SplitSeq(parameters, "&") {
			if archive, ok := strings.CutPrefix(parameter, "__archiveUrl="); ok {
				p.URL = withoutFragment(unescape(archive))
			}
		}
		p.RequestedName = otherName(npmDescriptors(descriptors), p.Name)
	case originOf(reference) != Local && len(npmDescriptors(descriptors)) == len(descriptors):
		p.URL = withoutFragment(reference) // asked for by range
	default:
		p.setSource(reference)
		p.setBerryPaths(parameters)
	}
}

func npmDescriptors(descriptors []string) (selected []string) {
	for _, descriptor := range descriptors {
		if _, spec := splitID(descriptor); strings.HasPrefix(spec, "npm:") {
			selected = append(selected, descriptor)
		}
	}
	return selected
}

func unescape(s string) string {
	plain, err := url.PathUnescape(s)
	if err != nil {
		return s
	}
	return plain
}

// berryGraph links the entries. The root's entry has no owner.
func berryGraph(document *jsontree.Value, owners map[*jsontree.Value]*Package, byDescriptor map[string]*Package) *graph {
	dependents := newGraph()
	for _, entry := range members(document) {
		meta := entry.Value.Get("dependenciesMeta").ByName()
		for _, dependency := range members(entry.Value.Get("dependencies")) {
			target := byDescriptor[dependency.Name+"@"+dependency.Value.Text]
			if target == nil { // before version 7, a range has no protocol
				target = byDescriptor[dependency.Name+"@npm:"+dependency.Value.Text]
			}
			dependents.link(owners[entry.Value], target, isSet(meta[dependency.Name].Value, "optional"))
		}
	}
	return dependents
}
