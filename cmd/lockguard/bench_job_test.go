//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// replayRegistry serves what a real registry answered for some entries, from an npm cache that fetch has filled.
// It counts the requests for tarballs.
func replayRegistry(b *testing.B, cache string, entries []*lockfile.Package) (url string, tarballs *atomic.Int32) {
	b.Helper()
	var choice registry.Choice
	testbed.Must(b, json.Unmarshal([]byte(testbed.Read(b, cache, "_lockguard/registries.json")), &choice))
	caches := tarball.NewCaches(environ.Env{"npm_config_cache=" + cache})
	bodies := map[string][]byte{}
	tarballs = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".tgz") {
			tarballs.Add(1)
		} else {
			w.Header().Set("Content-Encoding", "gzip")
			w.Header().Set("Content-Type", "application/json")
			w.Header().Set("Cache-Control", "public, max-age=300")
			w.Header().Set("Etag", `"1"`)
		}
		if r.Header.Get("If-None-Match") != "" {
			w.WriteHeader(http.StatusNotModified)
			return
		}
		_, _ = w.Write(bodies[r.URL.Path])
	}))
	b.Cleanup(server.Close)
	for _, entry := range entries {
		bodies[tarballPath(entry)] = []byte(testbed.Read(b, cache, cachedTarball(entry.Hashes[0].Digest)))
		var document, packed bytes.Buffer
		answers := caches.Answers(choice.For(entry.Name) + "/" + strings.Replace(entry.Name, "/", "%2f", 1))
		testbed.Must(b, new(tarball.Reader).ReadPacked(answers[0], func(r io.Reader) { _, _ = document.ReadFrom(r) }))
		compressor := gzip.NewWriter(&packed)
		_, _ = compressor.Write(tarballHome.ReplaceAll(document.Bytes(), []byte(`"tarball":"`+server.URL+"/"+entry.Name+"/-/")))
		testbed.Must(b, compressor.Close())
		bodies["/"+entry.Name] = packed.Bytes()
	}
	return server.URL, tarballs
}

var tarballHome = regexp.MustCompile(`"tarball": ?"[^"]*/-/`)

func tarballPath(entry *lockfile.Package) string {
	return "/" + entry.Name + "/-/" + path.Base(entry.Name) + "-" + entry.Version + ".tgz"
}

// withURLs gives each entry of a package-lock.json its URL, so that npm ci asks for no document.
func withURLs(b *testing.B, content, server string) string {
	b.Helper()
	var file struct {
		Name     string            `json:"name"`
		Version  int               `json:"lockfileVersion"`
		Packages map[string]object `json:"packages"`
	}
	testbed.Must(b, json.Unmarshal([]byte(content), &file))
	for _, entry := range lockfile.Parse("package-lock.json", []byte(content)).Packages {
		file.Packages[entry.InstallPath]["resolved"] = server + tarballPath(entry)
	}
	written, err := json.MarshalIndent(file, "", "  ")
	testbed.Must(b, err)
	return string(written)
}

// BenchmarkJob times a pull request's check under act, and a whole fetch, each with an empty cache. Run it with scripts/bench.
func BenchmarkJob(b *testing.B) {
	binary, update := testbed.Tool(b, "bench/lockguard"), testbed.Tool(b, "bench/job")
	before, now := testbed.Git(b, update, "show", "HEAD:package-lock.json"), testbed.Read(b, update, "package-lock.json")
	entries := func(content string) []*lockfile.Package {
		return lockfile.Parse("package-lock.json", []byte(content)).Packages
	}
	url, tarballs := replayRegistry(b, testbed.Tool(b, "bench/job-cache"), slices.Concat(entries(before), entries(now)))

	dir := testbed.Dir(b, testbed.Files{".gitignore": "node_modules"})
	commit := func(manifest, lockfile string) object {
		testbed.Write(b, dir, testbed.Files{"package.json": manifest, "package-lock.json": withURLs(b, lockfile, url)})
		testbed.Commit(b, dir)
		return object{"sha": strings.TrimSpace(testbed.Git(b, dir, "rev-parse", "HEAD"))}
	}
	base := commit(testbed.Git(b, update, "show", "HEAD:package.json"), before)
	head := commit(testbed.Read(b, update, "package.json"), now)

	mux := http.NewServeMux()
	serveRelease(mux, testbed.Read(b, binary))
	server := httptest.NewServer(mux)
	b.Cleanup(server.Close)
	pull := object{"number": 7, "base": base, "head": head}
	words, actEnv := newAct(b, server.URL, testbed.Read(b, binary)).command(exampleWorkflow(b, "github/lockguard.yml"), "pull_request", object{"pull_request": pull})

	home := (&testbed.Registry{URL: url}).Home(b)
	fresh := func(name string, command ...string) *contender {
		return &contender{name: name, dir: dir, prepare: "rm -rf node_modules " + home + "/.npm", command: command, env: append(slices.Clip(actEnv), "HOME="+home)}
	}
	install := func() *contender { return fresh("npm ci --ignore-scripts", "npm", "ci", "--ignore-scripts") }
	fresh("the job", words...).run(b)
	if asked := tarballs.Load(); asked != 2 {
		b.Errorf("the job asks for %d tarballs, and not for two", asked)
	}
	race(b, [][2]*contender{{fresh("the job under act", words...), install()}, {fresh("fetch", binary, "fetch"), install()}})
}
