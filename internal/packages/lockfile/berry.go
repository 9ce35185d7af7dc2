package lockfile

import (
	"bytes"
	"net/url"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/text/yamltree"
)

const (
	newestBerryVersion = 10
	// maxPatches bounds how often a patched package is patched again.
	maxPatches = 8
)

var (
	berrySeparator = text.Regexp(` *, *`)
	berryCondition = text.Regexp(`(!?)(os|cpu|libc)=([\w-]+)`)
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
	documents, err := yamltree.Parse(r.src)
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
	metadata := documents[0].Get("__metadata")
	r.noteUnknown(metadata, berryFileFields, "__metadata.")
	r.file.Settings.CacheKey = metadata.GetString("cacheKey")
	r.readBerryEntries(documents[0])
	r.file.markOptional()
	return nil
}

func (r *reader) readBerryEntries(document *jsontree.Value) {
	packages := map[*jsontree.Value]*Package{}
	byDescriptor := map[string][]*Package{}
	for _, entry := range members(document) {
		if entry.Name == "__metadata" {
			continue
		}
		name, reference := SplitID(entry.Value.GetString("resolution"))
		if reference == "" {
			r.malformed(entry)
			continue
		}
		descriptors := berrySeparator().Split(entry.Name, -1)
		pkg := r.berryPackage(entry.Value, name)
		pkg.setBerrySource(reference, descriptors)
		pkg.Unknown = r.unknown(entry.Value, berryFields, "", usualBerryFields(entry.Value, pkg)...)
		packages[entry.Value] = pkg
		for _, descriptor := range descriptors {
			// A path is bound to its dependent by what follows "::".
			if unbound, _, isBound := strings.Cut(descriptor, "::"); isBound {
				byDescriptor[unbound] = append(byDescriptor[unbound], pkg)
			}
			byDescriptor[descriptor] = []*Package{pkg}
		}
		if reference == "workspace:." {
			r.file.Unknown = append(r.file.Unknown, pkg.Unknown...)
		} else {
			r.add(entry, pkg)
		}
	}
	r.file.find = func(_ string, request Request) []*Package {
		if found := byDescriptor[request.Name+"@"+request.Spec]; found != nil {
			return found
		}
		return byDescriptor[request.Name+"@npm:"+request.Spec] // a range may have no protocol
	}
	for _, entry := range members(document) {
		pkg := packages[entry.Value]
		if pkg == nil {
			continue
		}
		pkg.Edges = r.berryEdges(entry.Value)
		_, reference := SplitID(entry.Value.GetString("resolution"))
		if folder, isWorkspace := strings.CutPrefix(reference, "workspace:"); isWorkspace {
			r.file.Importers = append(r.file.Importers, Importer{Dir: folder, Edges: pkg.Edges})
			if folder != "." {
				r.file.Workspaces = append(r.file.Workspaces, folder)
			}
		}
	}
}

// usualBerryFields returns those that decide nothing while they have the value that Berry gives such a package.
func usualBerryFields(entry *jsontree.Value, pkg *Package) (usual []string) {
	if pkg.Origin == Local || entry.GetString("linkType") == "hard" {
		usual = append(usual, "linkType")
	}
	if pkg.Origin == Local || entry.GetString("languageName") == "node" {
		usual = append(usual, "languageName")
	}
	return usual
}

func (r *reader) berryEdges(entry *jsontree.Value) (edges []Edge) {
	settings := entry.Get("dependenciesMeta").ByName()
	for _, dependency := range members(entry.Get("dependencies")) {
		e := Edge{Request: Request{Name: dependency.Name, Spec: dependency.Value.Text}}
		if isSet(settings[e.Name].Value, "optional") {
			e.Need = Optional
		}
		if found := r.file.Find("", e.Request); len(found) > 0 {
			e.To = found[0]
		}
		edges = append(edges, e)
	}
	return edges
}

// setBerryConditions reads a text such as "(os=darwin | os=linux) & !cpu=arm".
func (c *Claims) setBerryConditions(conditions string) {
	for _, match := range berryCondition().FindAllStringSubmatch(conditions, -1) {
		switch value := match[1] + match[3]; match[2] {
		case "os":
			c.OS = append(c.OS, value)
		case "cpu":
			c.CPU = append(c.CPU, value)
		default:
			c.Libc = append(c.Libc, value)
		}
	}
}

func isKnownBerryVersion(version string) bool {
	number, err := strconv.Atoi(version)
	return err == nil && number >= 1 && number <= newestBerryVersion
}

func (r *reader) berryPackage(entry *jsontree.Value, name string) *Package {
	hasConditions := entry.GetString("conditions") != ""
	pkg := &Package{Name: name, Version: entry.GetString("version"), NeedsNoHash: hasConditions, IsOptional: hasConditions}
	if checksum := entry.Get("checksum"); scalar(checksum) != "" {
		key, digest, hasKey := strings.Cut(checksum.Text, "/")
		if !hasKey {
			key, digest = r.file.Settings.CacheKey, checksum.Text
		}
		pkg.ZipHash = r.hexDigest(checksum, "sha512", digest)
		pkg.ZipKey = key
		pkg.HasStrayZipKey = key != r.file.Settings.CacheKey
	}
	pkg.Claims = claimsOfEntry(entry, name)
	pkg.Claims.setBerryConditions(entry.GetString("conditions"))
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
		p.Name, reference = SplitID(unescape(source))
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
				p.URL = downloadURL(unescape(archive))
			}
		}
		p.RequestedName = otherName(npmDescriptors(withoutPatches(descriptors)), p.Name)
	case originOf(reference) != Local && len(npmDescriptors(descriptors)) == len(descriptors):
		p.URL = downloadURL(reference) // asked for by range
	default:
		p.setSource(reference)
		p.setBerryPaths(parameters)
	}
}

// withoutPatches puts what a patch is applied to in the place of its descriptor.
func withoutPatches(descriptors []string) (plain []string) {
	for _, descriptor := range descriptors {
		_, spec := SplitID(descriptor)
		if patched, isPatch := strings.CutPrefix(spec, "patch:"); isPatch {
			descriptor = unescape(withoutFragment(patched))
		}
		plain = append(plain, descriptor)
	}
	return plain
}

func npmDescriptors(descriptors []string) (selected []string) {
	for _, descriptor := range descriptors {
		if _, spec := SplitID(descriptor); strings.HasPrefix(spec, "npm:") {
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
