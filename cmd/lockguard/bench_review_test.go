//go:build unix

package main

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	updates "github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// cachedTarball returns the path of a tarball in npm's cache.
func cachedTarball(digest []byte) string {
	name := hex.EncodeToString(digest)
	return path.Join("_cacache/content-v2/sha512", name[:2], name[2:4], name[4:])
}

// BenchmarkReview times the review of a year of updates to eight popular packages. Run it with scripts/bench.
func BenchmarkReview(b *testing.B) {
	binary := testbed.Tool(b, "bench/lockguard")
	dir := testbed.Tool(b, "bench/year")
	cache := testbed.Tool(b, "bench/year-cache")
	before := lockfile.Parse("package-lock.json", []byte(testbed.Git(b, dir, "show", "HEAD:package-lock.json")))
	now := lockfile.Parse("package-lock.json", []byte(testbed.Read(b, dir, "package-lock.json")))
	var tarballs []string
	compared := 0
	for _, change := range updates.Between(before.Packages, now.Packages) {
		if change.To == nil {
			continue
		}
		compared++
		for _, entry := range []*lockfile.Package{change.Baseline, change.To} {
			if entry != nil {
				tarballs = append(tarballs, filepath.Join(cache, cachedTarball(entry.Hashes[0].Digest)))
			}
		}
	}
	slices.Sort(tarballs)
	race(b, [][2]*contender{{
		{name: fmt.Sprintf("diff, %d packages", compared), dir: dir, env: []string{"npm_config_cache=" + cache}, command: []string{binary, "diff", "HEAD"}},
		{name: "gzip -dc", dir: dir, command: append([]string{"gzip", "-dc"}, slices.Compact(tarballs)...)},
	}})
}

// BenchmarkReviewOfOnePackage times the code of one of those updates against npm's diff of the same tarballs.
func BenchmarkReviewOfOnePackage(b *testing.B) {
	dir := testbed.Tool(b, "bench/year")
	cache := testbed.Tool(b, "bench/year-cache")
	env := []string{"npm_config_cache=" + cache}
	before := lockfile.Parse("package-lock.json", []byte(testbed.Git(b, dir, "show", "HEAD:package-lock.json")))
	now := lockfile.Parse("package-lock.json", []byte(testbed.Read(b, dir, "package-lock.json")))
	changes := updates.Between(before.Packages, now.Packages)
	change := changes[slices.IndexFunc(changes, func(c updates.Change) bool { return c.Name == "express" })]
	tarballs := testbed.Dir(b, testbed.Files{
		"old.tgz": testbed.Read(b, cache, cachedTarball(change.Baseline.Hashes[0].Digest)),
		"new.tgz": testbed.Read(b, cache, cachedTarball(change.To.Hashes[0].Digest)),
	})
	race(b, [][2]*contender{{
		{name: "diff --package --all", dir: dir, env: env, command: []string{testbed.Tool(b, "bench/lockguard"), "diff", "HEAD", "--package", change.Name, "--all"}},
		{name: "npm diff", dir: tarballs, env: []string{"HOME=" + b.TempDir()}, command: []string{"npm", "diff", "--offline", "--diff=./old.tgz", "--diff=./new.tgz"}},
	}})
}

// manyLockfiles returns a repository with some copies of the year's lockfile, each with the same updates.
func manyLockfiles(b *testing.B, count int) string {
	b.Helper()
	year := testbed.Tool(b, "bench/year")
	copies := func(read func(name string) string) testbed.Files {
		all := testbed.Files{}
		for _, name := range []string{"package.json", "package-lock.json"} {
			content := read(name)
			for i := range count {
				all[fmt.Sprint("service-", i, "/", name)] = content
			}
		}
		return all
	}
	dir := testbed.Dir(b, copies(func(name string) string { return testbed.Git(b, year, "show", "HEAD:"+name) }))
	testbed.Commit(b, dir)
	testbed.Write(b, dir, copies(func(name string) string { return testbed.Read(b, year, name) }))
	return dir
}

// madeUpUpdate returns a repository in which each of count packages is updated and installed, and a cache
// with the tarballs of both sides.
func madeUpUpdate(b *testing.B, count int) (dir, cache string) {
	b.Helper()
	dir = testbed.Dir(b, testbed.Files{".gitignore": "node_modules"})
	cache = testbed.Dir(b, nil)
	install := func(version string) {
		entries := map[string]any{}
		for i := range count {
			p := testbed.Package{Name: fmt.Sprint("package-", i), Version: version, Files: testbed.Files{}}
			p.Files["package.json"] = fmt.Sprintf(`{"name": %q, "version": %q, "main": "0.js"}`, p.Name, version)
			for j := range 20 {
				p.Files[fmt.Sprint(j, ".js")] = fmt.Sprintf("require('./%d');\n", j+1) + strings.Repeat(fmt.Sprintf("exports.f = (a) => a + %d;\n", i), 200)
			}
			tarball := p.Tarball(b)
			hash := sri.SHA512.Sum(tarball)
			testbed.Write(b, cache, testbed.Files{cachedTarball(hash.Digest): string(tarball)})
			testbed.Write(b, filepath.Join(dir, "node_modules", p.Name), p.Files)
			entries["node_modules/"+p.Name] = map[string]string{"version": version, "integrity": hash.String()}
		}
		content, err := json.MarshalIndent(map[string]any{"lockfileVersion": 3, "packages": entries}, "", "  ")
		testbed.Must(b, err)
		testbed.Write(b, dir, testbed.Files{"package-lock.json": string(content)})
	}
	install("1.0.0")
	testbed.Commit(b, dir)
	install("2.0.0")
	return dir, cache
}

// BenchmarkTenTimes compares lockfiles, the proof and the review with the same at a tenth of the size. Run it
// with scripts/bench.
func BenchmarkTenTimes(b *testing.B) {
	binary := testbed.Tool(b, "bench/lockguard")
	var pairs [4][2]*contender
	for side, size := range []int{10, 1} {
		own := func(name, dir, cache string, args ...string) *contender {
			return &contender{name: fmt.Sprint(name, " x", size), dir: dir, env: []string{"npm_config_cache=" + cache}, command: append([]string{binary}, args...)}
		}
		dir, cache := madeUpUpdate(b, 130*size)
		pairs[0][side] = own("lockfile", testbed.Dir(b, testbed.Files{"package-lock.json": largeLockfile(b, 3900*size)}), cache, "check")
		pairs[1][side] = own("proof", dir, cache, "check", "--no-cache", "--fail-on", "note")
		pairs[2][side] = own("review", dir, cache, "diff", "HEAD")
		pairs[3][side] = own("20 lockfiles", manyLockfiles(b, 20*size), testbed.Tool(b, "bench/year-cache"), "diff", "HEAD")
	}
	syscall.Sync()
	race(b, pairs[:])
}
