package proof

import (
	"bytes"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text"
)

var tarballName = text.Regexp(`^.+-v?\d+\.\d+\.\d+.*\.tgz$`)

// IsURLOfAnother reports whether an entry from a registry has the URL of another name or version. It knows no
// host, only how registries name their files, and passes a URL of any other form.
func IsURLOfAnother(entry *lockfile.Package) bool {
	if entry.Origin != lockfile.Registry || hasUsualURL(entry) {
		return false
	}
	parsed, err := url.Parse(entry.URL)
	if err != nil {
		return false
	}
	location := strings.ToLower(path.Clean(parsed.Path))
	name := strings.ToLower(entry.Name)
	file := path.Base(location)
	if !tarballName().MatchString(file) {
		return false
	}
	version, isOwn := strings.CutPrefix(strings.TrimSuffix(file, ".tgz"), path.Base(name)+"-")
	if !isOwn || tarball.TidyVersion(version) != tarball.TidyVersion(strings.ToLower(entry.Version)) {
		return true
	}
	home, rest, _ := strings.Cut(location, "/-/")
	if rest != file && rest != path.Dir(name)+"/"+file {
		return false
	}
	above, isOwn := strings.CutSuffix(home, "/"+name)
	return !isOwn || (name[0] != '@' && strings.HasPrefix(path.Base(above), "@"))
}

// hasUsualURL is a quick test for nearly all entries: a plain registry, then the entry's own name and file.
func hasUsualURL(entry *lockfile.Package) bool {
	registry, isOwn := strings.CutSuffix(entry.URL, "/"+entry.Name+"/-/"+path.Base(entry.Name)+"-"+entry.Version+".tgz")
	isPlain := !strings.ContainsAny(entry.URL, "%?") && !strings.Contains(entry.URL, "/.") && !strings.Contains(entry.Version, "/")
	return isOwn && isPlain && !strings.Contains(registry, "@") && !strings.Contains(registry, "/-")
}

// IsURLOfItself reports whether an entry's URL is one at which a registry keeps that name and version.
func IsURLOfItself(entry *lockfile.Package) bool {
	parsed, err := url.Parse(entry.URL)
	return err == nil && parsed.RawQuery == "" && tarballName().MatchString(path.Base(parsed.Path)) && !IsURLOfAnother(entry)
}

// InventedDependencies returns what an entry requires and its tarball does not. It leaves out the project's extensions, and what
// a manager adds by itself: Berry's node-gyp, and a peer of pnpm's that installs nothing.
func InventedDependencies(g *lockgraph.Graph, entry *lockfile.Package, declared *tarball.Declaration) []string {
	if entry.Patch != "" { // it may change package.json
		return nil
	}
	known := collect.Set(slices.Concat(declared.Dependencies, g.Extensions(entry)))
	known["node-gyp"] = known["node-gyp"] || g.Lockfile.Manager == lockfile.Berry
	var invented []string
	for _, e := range entry.Edges {
		installsNothing := e.Need.IsPeer() && (e.To == nil || g.IsPassedOn(e))
		if !known[e.Name] && !installsNothing {
			invented = append(invented, e.Name)
		}
	}
	slices.Sort(invented)
	return slices.Compact(invented)
}

// HaveOtherHashes reports whether an entry admits bytes that an earlier one did not, as far as they share an algorithm.
// Each hash counts, as npm takes a tarball that matches any.
func HaveOtherHashes(before, now *lockfile.Package) bool {
	for _, h := range now.Hashes {
		if HasAlgorithm(before, h.Algorithm) && !before.HasHash(h) {
			return true
		}
	}
	return before.ZipHash != nil && now.ZipHash != nil && !bytes.Equal(before.ZipHash, now.ZipHash) && !IsRezipped(before, now)
}

// HasAlgorithm reports whether an entry has a hash of that algorithm.
func HasAlgorithm(entry *lockfile.Package, algorithm string) bool {
	return slices.ContainsFunc(entry.Hashes, func(h lockfile.Hash) bool { return h.Algorithm == algorithm })
}

// IsRezipped reports whether Berry has moved an entry to a new format of archive, so that the checksums cannot be compared.
func IsRezipped(before, now *lockfile.Package) bool {
	return before.ZipHash != nil && now.ZipHash != nil && before.ZipKey != now.ZipKey && !now.HasStrayZipKey
}

// AdmitsTwoTarballs reports whether an entry has two hashes of one algorithm that differ.
func AdmitsTwoTarballs(entry *lockfile.Package) bool {
	for i := 1; i < len(entry.Hashes); i++ {
		a, b := entry.Hashes[i-1], entry.Hashes[i]
		if a.Algorithm == b.Algorithm && !bytes.Equal(a.Digest, b.Digest) {
			return true
		}
	}
	return false
}
