package proof

import (
	"bytes"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

var tarballName = regexp.MustCompile(`^.+-v?\d+\.\d+\.\d+.*\.tgz$`)

// IsURLOfAnother reports whether an entry from a registry has the URL of another name or version. It knows no
// host, only how registries name their files, and passes a URL of any other form.
func IsURLOfAnother(entry *lockfile.Package) bool {
	parsed, err := url.Parse(entry.URL)
	if entry.Origin != lockfile.Registry || err != nil {
		return false
	}
	location := strings.ToLower(path.Clean(parsed.Path))
	name := strings.ToLower(entry.Name)
	file := path.Base(location)
	if !tarballName.MatchString(file) {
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

// IsURLOfItself reports whether an entry's URL is one at which a registry keeps that name and version.
func IsURLOfItself(entry *lockfile.Package) bool {
	parsed, err := url.Parse(entry.URL)
	return err == nil && parsed.RawQuery == "" && tarballName.MatchString(path.Base(parsed.Path)) && !IsURLOfAnother(entry)
}

// InventedDependencies returns what an entry requires and its tarball does not.
func InventedDependencies(manager lockfile.Manager, entry *lockfile.Package, contents *tarball.Contents) []string {
	if entry.Patch != "" { // it may change package.json
		return nil
	}
	return slices.DeleteFunc(slices.Clone(entry.Dependencies), func(name string) bool {
		isImplied := manager == lockfile.Berry && name == "node-gyp"
		return isImplied || slices.Contains(contents.Dependencies, name)
	})
}

// HaveOtherHashes reports whether two entries pin other bytes, as far as they share an algorithm.
func HaveOtherHashes(a, b *lockfile.Package) bool {
	for _, h := range a.Hashes {
		if i := slices.IndexFunc(b.Hashes, func(other lockfile.Hash) bool { return other.Algorithm == h.Algorithm }); i >= 0 {
			return !bytes.Equal(h.Digest, b.Hashes[i].Digest)
		}
	}
	return a.ZipHash != nil && b.ZipHash != nil && !bytes.Equal(a.ZipHash, b.ZipHash)
}

// Overrides returns the names that the package.json beside a lockfile replaces with another package or source.
func Overrides(snapshot *repo.Snapshot, l *lockfile.Lockfile) map[string]bool {
	names := map[string]bool{}
	f, _ := packagejson.Parse(snapshot.Head(packagejson.In(l.Dir()), packagejson.MaxSize)) // what cannot be read excuses nothing
	var collect func(name string, v *jsontree.Value)
	collect = func(name string, v *jsontree.Value) {
		if v.Is(jsontree.String) && strings.ContainsAny(v.Text, ":/$") {
			names[name] = true
		}
		for i := 0; v.Is(jsontree.Object) && i < len(v.Members); i++ {
			inner := name
			if match := overriddenName.FindStringSubmatch(v.Members[i].Name); match != nil && match[1] != "." {
				inner = match[1]
			}
			collect(inner, v.Members[i].Value)
		}
	}
	for _, v := range []*jsontree.Value{f.Field("overrides"), f.Field("resolutions"), f.Field("pnpm", "overrides")} {
		collect("", v)
	}
	return names
}

// overriddenName finds the last package in a key such as "**/a/@s/b", "a>b" or "b@^1".
var overriddenName = regexp.MustCompile(`((?:@[\w.-]+/)?[\w.-]+)(?:@[^/]*)?$`)
