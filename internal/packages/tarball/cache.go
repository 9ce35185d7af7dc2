// Package tarball finds packages' archives in the caches of the user's package managers, and reads them
// as hostile input. Nothing is unpacked to disk. Begin with [NewCaches].
package tarball

import (
	"cmp"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Caches finds archives. Only [Caches.ReleaseHashes] may run beside its other methods.
type Caches struct {
	npm, yarn1, berry []string
	npmFolder         string
	// listings holds the sorted names in each folder that was searched.
	listings map[string][]string
	// bySHA1 holds the folders of Yarn 1's caches by the hash in their names.
	bySHA1 map[string][]string
}

// NewCaches returns the caches that the user's environment and npm's settings name, and those in the default
// places. No setting of a project counts, and no relative path.
func NewCaches(env environ.Env) *Caches {
	home := rcfile.Home(env)
	appData := env.Get("LOCALAPPDATA")
	npm := []string{under(rcfile.ReadUser(env).Path(env, "cache"), "."), under(appData, "npm-cache"), under(home, ".npm")}
	yarn1 := []string{
		env.Get("YARN_CACHE_FOLDER"), under(env.Get("XDG_CACHE_HOME"), "yarn"), under(home, ".cache/yarn"),
		under(home, "Library/Caches/Yarn"), under(appData, "Yarn/Cache"), "/usr/local/share/.cache/yarn", // the last is root's
	}
	berry := []string{
		env.Get("YARN_CACHE_FOLDER"), under(env.Get("YARN_GLOBAL_FOLDER"), "cache"), under(env.Get("XDG_DATA_HOME"), "yarn/berry/cache"),
		under(home, ".yarn/berry/cache"), under(appData, "Yarn/Berry/cache"),
	}
	return &Caches{
		npm: folders(npm, "_cacache/content-v2"), yarn1: folders(yarn1, "v6"), berry: folders(berry, "."),
		npmFolder: cmp.Or(npm...), listings: map[string][]string{},
	}
}

// NpmFolder returns the first place where npm's cache is looked for, whether or not it is there. It is "" if the
// environment names none.
func (c *Caches) NpmFolder() string { return c.npmFolder }

// AddBerryCache adds a folder such as a project's .yarn/cache.
func (c *Caches) AddBerryCache(dir string) { c.berry = append(c.berry, dir) }

func under(dir, name string) string {
	if !filepath.IsAbs(dir) {
		return ""
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

// folders returns those of some caches that have a subfolder, each once.
func folders(caches []string, subfolder string) (found []string) {
	for _, cache := range caches {
		dir := under(cache, subfolder)
		if info, err := os.Stat(dir); err == nil && info.IsDir() && !slices.Contains(found, dir) {
			found = append(found, dir)
		}
	}
	return found
}

// regularFiles leaves out links, by which a project's own cache could lead anywhere.
func regularFiles(files []string) []string {
	return slices.DeleteFunc(files, func(file string) bool {
		info, err := os.Lstat(file)
		return err != nil || !info.Mode().IsRegular()
	})
}

// Find returns the archive of a lockfile's entry. Its hash is not verified until it is read.
func (c *Caches) Find(p *lockfile.Package) Archive {
	if p.ZipHash != nil {
		return Archive{hash: lockfile.Hash{Algorithm: "sha512", Digest: p.ZipHash}, isZip: true, files: c.findZips(p)}
	}
	if p.Tarball.CanRead() && !p.HasOtherTarball() {
		return Committed(p.Tarball)
	}
	if len(p.Hashes) == 0 || p.Origin == lockfile.Git { // what is packed from git differs from one machine to the next
		return Archive{}
	}
	files := regularFiles(c.npmPaths(p.Hashes))
	if len(files) == 0 { // Yarn's cache is slower to search
		files = regularFiles(c.findInYarn1(p))
	}
	if len(files) == 0 {
		files = regularFiles(c.npmPaths(c.otherHashes(p)))
	}
	return Archive{hash: p.Hashes[0], files: files}
}

// otherHashes returns those under which npm has filed an entry's release, if they are of another algorithm than the
// entry's. "npm cache add" goes by the registry's strongest hash, where an old lockfile has a SHA-1.
func (c *Caches) otherHashes(p *lockfile.Package) []lockfile.Hash {
	if p.Origin != lockfile.Registry || p.Hashes[0].Algorithm == "sha512" { // none is stronger
		return nil
	}
	return slices.DeleteFunc(c.ReleaseHashes(p.Name, p.Version), func(h lockfile.Hash) bool { return h.Algorithm == p.Hashes[0].Algorithm })
}

// npmPaths returns where npm keeps what has some hashes, if it has it.
func (c *Caches) npmPaths(hashes []lockfile.Hash) (paths []string) {
	for _, h := range hashes {
		digits := hex.EncodeToString(h.Digest)
		for _, cache := range c.npm {
			paths = append(paths, filepath.Join(cache, h.Algorithm, digits[:2], digits[2:4], digits[4:]))
		}
	}
	return paths
}

// Obstacle returns the path of whatever npm's cache has in the place of a release's tarball and is not that tarball,
// or "". npm does not replace it.
func (c *Caches) Obstacle(name, version string) string {
	hashes := c.ReleaseHashes(name, version)
	for _, file := range c.npmPaths(hashes) {
		if _, err := os.Lstat(file); err == nil && !new(Reader).IsAtHand(c.FindHashes(hashes)) {
			return file
		}
	}
	return ""
}

func slug(name string) string { return strings.ReplaceAll(name, "/", "-") }

func (c *Caches) findZips(p *lockfile.Package) (files []string) {
	prefix := slug(p.Name) + "-"
	switch {
	case p.Patch != "":
		prefix += "patch-"
	case p.Origin == lockfile.Registry:
		prefix += "npm-" + p.Version + "-"
	}
	for _, cache := range c.berry {
		files = append(files, c.startingWith(cache, prefix)...)
	}
	return regularFiles(files)
}

var yarn1Folder = text.Regexp(`-([0-9a-f]{40})(?:-integrity)?$`)

// findInYarn1 searches by hash too, as an alias is kept under its own name.
func (c *Caches) findInYarn1(p *lockfile.Package) (files []string) {
	if c.bySHA1 == nil {
		c.bySHA1 = map[string][]string{}
		for _, cache := range c.yarn1 {
			for _, dir := range c.startingWith(cache, "") {
				if match := yarn1Folder().FindStringSubmatch(dir); match != nil {
					c.bySHA1[match[1]] = append(c.bySHA1[match[1]], dir)
				}
			}
		}
	}
	dirs := slices.Clone(c.bySHA1[hex.EncodeToString(p.Hashes[len(p.Hashes)-1].Digest)])
	for _, cache := range c.yarn1 {
		dirs = append(dirs, c.startingWith(cache, "npm-"+slug(p.Name)+"-"+p.Version+"-")...)
	}
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		for _, home := range c.startingWith(filepath.Join(dir, "node_modules"), "") {
			homes := []string{home}
			if strings.HasPrefix(filepath.Base(home), "@") {
				homes = c.startingWith(home, "")
			}
			for _, each := range homes {
				files = append(files, filepath.Join(each, ".yarn-tarball.tgz"))
			}
		}
	}
	return files
}

// startingWith returns paths of what a folder lists, so that no text of a lockfile becomes a path.
func (c *Caches) startingWith(dir, prefix string) (paths []string) {
	names, known := c.listings[dir]
	if !known {
		entries, _ := os.ReadDir(dir) // what cannot be listed is not at hand, which is reported
		for _, e := range entries {
			names = append(names, e.Name())
		}
		c.listings[dir] = names
	}
	first, _ := slices.BinarySearch(names, prefix)
	for _, name := range names[first:] {
		if !strings.HasPrefix(name, prefix) {
			break
		}
		paths = append(paths, filepath.Join(dir, name))
	}
	return paths
}
