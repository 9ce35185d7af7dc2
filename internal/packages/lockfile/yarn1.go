package lockfile

import (
	"slices"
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
		r.add(entry.member, pkg)
	}
	answer := func(request Request) *Package { return byPattern[request.Name+"@"+request.Spec] }
	for i, entry := range entries {
		r.file.Packages[i].Edges = withoutDevelopment(edgesOf(entry.member.Value, answer))
	}
	r.file.find = func(_ string, request Request) []*Package { return oneOrNone(answer(request)) }
	r.file.markOptional()
	return nil
}

func (r *reader) yarn1Package(entry *yarn1Entry) *Package {
	value := entry.member.Value
	pkg := &Package{Version: scalar(value.Get("version")), Hashes: r.integrity(value.Get("integrity")), Dependencies: dependencyNames(value)}
	if pkg.Version == "" {
		r.malformed(entry.member)
	}
	// A range and the URL that "resolutions" puts in its place share one entry.
	request := ""
	pkg.Name = yarn1Name(entry)
	for _, pattern := range entry.patterns {
		if _, spec := splitDescriptor(pattern); originOf(spec) != Registry {
			request = spec
		}
	}
	resolved := value.Get("resolved")
	pkg.setNPMSource(scalar(resolved), request, true)
	if pkg.Origin == Registry {
		pkg.RequestedName = otherName(entry.patterns, pkg.Name)
	}
	r.addFragmentHash(pkg, resolved)
	if pkg.Origin == Registry && scalar(resolved) == "" { // Yarn then takes the newest release, even in a frozen install
		pkg.Hashes = nil
	}
	var usual []string // Yarn files a package in its cache by these two
	if pkg.Origin != Registry {
		usual = []string{"name", "uid"}
	} else if name := value.GetString("name"); name == pkg.Name || slices.ContainsFunc(entry.patterns, isPatternOf(name)) {
		usual = []string{"name"}
	}
	pkg.Unknown = r.unknown(value, yarn1Fields, "", usual...)
	return pkg
}

func isPatternOf(name string) func(string) bool {
	return func(pattern string) bool { return strings.HasPrefix(pattern, name+"@") }
}

// yarn1Name returns the target of an alias among the entry's patterns, or else the name in the first pattern.
func yarn1Name(entry *yarn1Entry) string {
	for _, pattern := range entry.patterns {
		_, spec := SplitID(pattern)
		target, isAlias := strings.CutPrefix(spec, "npm:")
		if isAlias {
			name, _ := SplitID(target)
			return name
		}
	}
	name, _ := SplitID(entry.patterns[0])
	return name
}

// addFragmentHash adds the SHA-1 that follows a tarball's URL. After a repository's URL, it is a commit.
func (r *reader) addFragmentHash(pkg *Package, resolved *jsontree.Value) {
	location, fragment, _ := strings.Cut(scalar(resolved), "#")
	if fragment == "" || (originOf(location) == Git && !commitArchive().MatchString(location)) {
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
