package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const (
	cacheFile         = ".git/lockguard/facts"
	manifestCacheFile = ".git/lockguard/manifests"
)

func TestCacheNeverChangesAVerdict(t *testing.T) {
	dir := withOrigin(t, `mv origin repo; cd repo; echo 'require("net")' >far/b.js; git add .`)
	want, _ := lockguard(t, dir, "check", "--staged", "--no-cache")
	if _, err := os.Stat(filepath.Join(dir, cacheFile)); err == nil || !strings.Contains(want, "drift") {
		t.Fatal("--no-cache wrote a cache, or found no drift")
	}
	same := func(after string) {
		if got, _ := lockguard(t, dir, "check", "--staged"); got != want {
			t.Errorf("after %s:\n%s", after, got)
		}
	}
	var runs sync.WaitGroup
	for range 4 {
		runs.Go(func() { same("several runs at once") })
	}
	runs.Wait()
	for file, step := range map[string]int{cacheFile: 17, manifestCacheFile: 97} {
		whole := testbed.Read(t, dir, file)
		for i := 0; i < len(whole); i += step {
			for _, damaged := range []string{whole[:i], whole[:i] + string([]byte{whole[i] ^ 1}) + whole[i+1:]} {
				testbed.Write(t, dir, testbed.Files{file: damaged})
				same(fmt.Sprint("damage to ", file, " at ", i))
			}
		}
	}
	for _, obstacle := range []string{"mkdir -p " + cacheFile, "mkdir .git/lockguard; mkfifo " + cacheFile, ": >.git/lockguard"} {
		shell(t, dir, "rm -rf .git/lockguard; "+obstacle)
		same(obstacle)
	}
}

func TestCacheSparesReadingObjects(t *testing.T) {
	dir := withOrigin(t, "mv origin repo; cd repo; lockguard check --staged; rm .git/objects/$(git rev-parse :src/a.js | sed 's|..|&/|')")
	blocked(t, dir, "lockguard check --staged; lockguard check --staged --no-cache", "no findings")
	// The working tree is always read, whatever its sizes and times.
	blocked(t, dir, "lockguard check; cp -p far/b.js old; echo 2 >far/b.js; touch -r old far/b.js; lockguard check", "error[drift]")
}

func TestCachedManifestIsThatOfItsObjectAndPlace(t *testing.T) {
	dir := withOrigin(t, "mv origin repo; cd repo; lockguard check --staged")
	shell(t, dir, "cp -R . ../moved; cd ../moved; lockguard check --staged --fail-on note")
	shell(t, dir, "cd ../moved; rm .git/objects/$(git rev-parse :policy.json | sed 's|..|&/|'); lockguard check --staged; ! lockguard check --staged --no-cache")
	blocked(t, dir, "sed -i.old 's/sha384-./sha384-+/' policy.json; git add policy.json; lockguard check --staged", "error[drift]")
}

func TestCacheIsBounded(t *testing.T) {
	dir := withOrigin(t, "mv origin repo")
	for i := range 12 {
		testbed.Write(t, dir, testbed.Files{"far/b.js": fmt.Sprint(i, ";", strings.Repeat("require(x);\n", 8000))})
		testbed.Git(t, dir, "add", ".")
		lockguard(t, dir, "check", "--staged", "--only", "unknown-specifier")
	}
	if size := len(testbed.Read(t, dir, cacheFile)); size < 1<<19 || size > 1<<20+4 {
		t.Errorf("it holds %d bytes", size)
	}
}

func TestLargeCacheIsNotRewrittenForOneEdit(t *testing.T) {
	dir := withOrigin(t, "mv origin repo")
	cacheAfter := func(files testbed.Files) string {
		testbed.Write(t, dir, files)
		testbed.Git(t, dir, "add", ".")
		lockguard(t, dir, "check", "--staged", "--only", "unknown-specifier")
		return testbed.Read(t, dir, cacheFile)
	}
	large := cacheAfter(testbed.Files{"far/b.js": strings.Repeat("require(x);\n", 16000)})
	if cacheAfter(testbed.Files{"src/a.js": "1"}) != large {
		t.Error("one small file had the cache rewritten")
	}
	if cacheAfter(testbed.Files{"src/a.js": strings.Repeat(" ", len(large))}) == large {
		t.Error("a large file is left to be read again")
	}
}
