package lockfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

func (r *reader) readYarn1() error {
	entries, err := parseYarn1(string(r.src))
	if err != nil {
		return err
	}
	byPattern := map[string]*Package{}
	for _, entry := range entries {
		pkg := r.yarn1Package(entry)
		for _, pattern := range entry.patterns {
			byPattern[pattern] = pkg
		}
		r.add(entry.key, pkg)
	}
	dependents := newGraph()
	for i, entry := range entries {
		for _, dependency := range entry.dependencies {
			dependents.link(r.file.Packages[i], byPattern[dependency.name+"@"+dependency.spec], dependency.isOptional)
		}
	}
	dependents.markOptional(r.file.Packages)
	return nil
}

func (r *reader) yarn1Package(entry *yarn1Entry) *Package {
	pkg := &Package{Version: scalar(entry.fields["version"]), Hashes: r.integrity(entry.fields["integrity"])}
	if pkg.Version == "" {
		r.malformed(entry.key)
	}
	for _, dependency := range entry.dependencies {
		pkg.Dependencies = append(pkg.Dependencies, dependency.name)
	}
	// A range and the URL that "resolutions" puts in its place share one entry.
	request := ""
	pkg.Name = yarn1Name(entry)
	for _, pattern := range entry.patterns {
		if _, spec := splitDescriptor(pattern); originOf(spec) != Registry {
			request = spec
		}
	}
	resolved := entry.fields["resolved"]
	pkg.setNPMSource(scalar(resolved), request, true)
	if pkg.Origin == Registry {
		pkg.RequestedName = otherName(entry.patterns, pkg.Name)
	}
	r.addFragmentHash(pkg, resolved)
	return pkg
}

// yarn1Name returns the name that the entry's first pattern asks for.
func yarn1Name(entry *yarn1Entry) string {
	name, spec := splitDescriptor(entry.patterns[0])
	// In "alias@npm:name", only the URL tells the name from a tag.
	if strings.HasSuffix(entry.patterns[0], "@npm:"+spec) && strings.Contains(scalar(entry.fields["resolved"]), "/"+spec+"/-/") {
		return spec
	}
	return name
}

// addFragmentHash adds the SHA-1 that follows a tarball's URL. After a repository's URL, it is a commit.
func (r *reader) addFragmentHash(pkg *Package, resolved *jsontree.Value) {
	location, fragment, _ := strings.Cut(scalar(resolved), "#")
	if fragment == "" || originOf(location) == Git && !commitArchive.MatchString(location) {
		return
	}
	digest := r.hexDigest(resolved, "sha1", fragment)
	for _, hash := range pkg.Hashes {
		if string(hash.Digest) == string(digest) {
			return
		}
	}
	if digest != nil {
		pkg.Hashes = append(pkg.Hashes, Hash{Algorithm: "sha1", Digest: digest})
	}
}

// splitDescriptor parts "name@spec". Of "alias@npm:name@spec" it returns the name and the spec too.
func splitDescriptor(descriptor string) (name, spec string) {
	name, spec = splitID(descriptor)
	target, isNPM := strings.CutPrefix(spec, "npm:")
	if !isNPM {
		return name, spec
	}
	if strings.Contains(target, "@") {
		return splitID(target)
	}
	return name, target
}

// otherName returns a package other than name that one of the descriptors asks the registry for, or "".
func otherName(descriptors []string, name string) string {
	for _, descriptor := range descriptors {
		requested, spec := splitDescriptor(descriptor)
		// In "alias@npm:name", the name cannot be told from a tag.
		if requested != name && spec != name && originOf(spec) == Registry {
			return requested
		}
	}
	return ""
}
