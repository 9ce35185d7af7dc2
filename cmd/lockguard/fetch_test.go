package main

import (
	"encoding/base64"
	"encoding/hex"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

func releaseOf(name, version string) testbed.Package {
	return testbed.Package{Name: name, Version: version, Files: testbed.Files{"index.js": "// " + name + version}}
}

func publishedAgo(p testbed.Package, age time.Duration) testbed.Package {
	p.Published = time.Now().Add(-age).Format(time.RFC3339)
	return p
}

// newFetcher has a registry, an empty cache and an empty folder.
func newFetcher(t *testing.T, packages ...testbed.Package) installation {
	t.Helper()
	testbed.Program(t, "npm")
	in := installation{T: t, installer: testbed.Npm, registry: testbed.NewRegistry(t, packages...), dir: testbed.Dir(t, nil)}
	in.home = in.registry.Home(t)
	in.env = testbed.HomeEnv(in.home)
	return in
}

// pin writes a lockfile with no URLs, and leaves the cache as it is.
func (in installation) pin(packages ...testbed.Package) {
	in.Helper()
	testbed.Write(in, in.dir, testbed.Stock(in, testbed.Dir(in, nil), packages...))
}

func (in installation) configureNpm(lines string) {
	in.Helper()
	testbed.Write(in, in.home, testbed.Files{".npmrc": testbed.Read(in, in.home, ".npmrc") + lines + "\n"})
}

func (in installation) prints(output string, texts ...string) {
	in.Helper()
	if slices.ContainsFunc(texts, func(s string) bool { return !strings.Contains(output, s) }) {
		in.Errorf("expected %q in:\n%s", texts, output)
	}
}

func (in installation) asked(paths ...string) {
	in.Helper()
	if got := in.registry.Asked(); !slices.Equal(got, paths) {
		in.Errorf("the registry was asked for %q, not for %q", got, paths)
	}
}

// behind returns the URL of a server that passes some requests on to the registry, and answers the rest with a status.
func (in installation) behind(admits func(*http.Request) bool, status int) string {
	target, err := url.Parse(in.registry.URL)
	testbed.Must(in, err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !admits(r) {
			w.WriteHeader(status)
			return
		}
		httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
	}))
	in.Cleanup(server.Close)
	return server.URL
}

// fetchedWhileYoung is a side whose package was published an hour ago.
func fetchedWhileYoung(t *testing.T, home string) testbed.Files {
	t.Helper()
	young := publishedAgo(tiny("2.0.0"), time.Hour)
	testbed.Write(t, home, testbed.Files{".npmrc": "registry=" + testbed.NewRegistry(t, young).URL})
	cmd := testbed.Command(t, home, testbed.Program(t, "npm"), "cache", "add", "--update-notifier=false", "tiny@2.0.0")
	cmd.Env = testbed.HomeEnv(home)
	testbed.Output(t, cmd)
	all := testbed.Stock(t, home, young)
	all["lockguard.json"] = `{"minimumAge": 1}`
	return all
}

func TestFetchOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	old, now, kept, gone := releaseOf("a", "1.0.0"), releaseOf("a", "1.0.1"), releaseOf("kept", "1.0.0"), releaseOf("gone", "1.0.0")
	in := newFetcher(t, old, now, kept, gone, releaseOf("widget", "1.0.0"), releaseOf("widget", "2.0.0"), releaseOf("chart", "1.0.0"))
	page := func(version string) string {
		return `<script src="https://unpkg.com/widget@` + version + `/index.js"></script><script src="https://unpkg.com/chart@1.0.0/index.js"></script>`
	}
	in.pin(old, kept, gone)
	testbed.Write(t, in.dir, testbed.Files{"index.html": page("1.0.0"), "other/bun.lockb": "binary"})
	testbed.Commit(t, in.dir)
	in.prints(in.exits(2, "fetch", "--changed"), "--base")
	in.prints(in.exits(0, "fetch", "--base", "HEAD", "--changed"), "fetched 0 tarballs")
	in.asked()

	in.pin(now, kept)
	in.write("index.html", page("2.0.0"))
	in.exits(0, "fetch", "--base", "HEAD", "--changed")
	in.asked("/a", "/a/-/a-1.0.0.tgz", "/a/-/a-1.0.1.tgz", "/widget", "/widget/-/widget-1.0.0.tgz", "/widget/-/widget-2.0.0.tgz")
	if left := in.diff("HEAD").NotCompared; len(left) > 0 {
		t.Errorf("%q are not compared", left)
	}

	// The audit needs the tarball to tell that it has no such dependency.
	in.replace("package-lock.json", `"node_modules/kept": {`, `"node_modules/kept": {"dependencies": {"a": "*"},`)
	in.exits(0, "fetch", "--base", "HEAD", "--changed")
	in.prints(in.exits(1, "check"), "kept@1.0.0 is given a dependency")

	in.write("other/bun.lockb", "changed")
	in.prints(in.exits(1, "fetch", "--base", "HEAD", "--changed"), "bun.lockb")
}

func TestFetchWorksWhereAnInstallDoes(t *testing.T) {
	t.Parallel()
	leaf := publishedAgo(releaseOf("leaf", "1.0.0"), time.Minute)
	for name, prepare := range map[string]func(in *installation){
		"a release age": func(in *installation) { in.configureNpm("min-release-age=7") },
		"a SHA-1": func(in *installation) {
			release := in.registry.Releases["leaf@1.0.0"]
			digest, err := hex.DecodeString(release.SHA1)
			testbed.Must(in, err)
			in.replace("package-lock.json", release.Integrity, "sha1-"+base64.StdEncoding.EncodeToString(digest))
		},
		"a cache in the global settings": func(in *installation) {
			testbed.Write(in, in.home, testbed.Files{"prefix/etc/npmrc": "cache = ${HOME}/elsewhere ; a comment\n", ".npm": "no folder"})
			in.configureNpm("prefix=~/prefix")
		},
		"the settings of setup-node": func(in *installation) {
			server := in.behind(func(r *http.Request) bool { return r.Header.Get("Authorization") == "Bearer read" }, http.StatusUnauthorized)
			settings := testbed.Dir(in, testbed.Files{".npmrc": strings.TrimPrefix(server, "http:") + "/:_authToken=${NODE_AUTH_TOKEN}\nregistry=" + server + "/"})
			in.env = in.env.With("NPM_CONFIG_USERCONFIG", settings+"/.npmrc").With("NODE_AUTH_TOKEN", "wrong")
			in.prints(in.exits(1, "fetch"), "npm login --registry "+server)
			in.env = in.env.With("NODE_AUTH_TOKEN", "read")
		},
		"a busy registry": func(in *installation) {
			var requests atomic.Int32
			server := in.behind(func(*http.Request) bool { return requests.Add(1) > 3 }, http.StatusTooManyRequests)
			in.configureNpm("registry=" + server + "\nfetch-retry-mintimeout=10")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := newFetcher(t, leaf)
			in.pin(leaf)
			prepare(&in)
			in.prints(in.exits(0, "fetch"), "fetched 1 tarball")
			in.prints(in.exits(0, "check"), "1 pin checked")
		})
	}
}

func TestFetchKeepsAPrivateNamePrivate(t *testing.T) {
	t.Parallel()
	open, secret := releaseOf("open", "1.0.0"), releaseOf("@corp/secret", "1.0.0")
	private := testbed.NewRegistry(t, secret)
	line := "@corp:registry=" + private.URL
	in := newFetcher(t, open)
	in.pin(open, secret)
	refuses := func(file string) {
		t.Helper()
		output := in.exits(1, "fetch")
		in.prints(output, "only "+file+" names its registry", "~/.npmrc: "+line)
		if asked := strings.Join(in.registry.Asked(), " "); strings.Contains(asked, "corp") || len(private.Asked()) > 0 || strings.Contains(output, "hunter2") {
			t.Errorf("the registry was asked for %s, and fetch says:\n%s", asked, output)
		}
	}
	in.write(".npmrc", strings.Replace(line, "//", "//user:hunter2@", 1))
	refuses(".npmrc")
	in.write(".npmrc", "")
	in.replace("package-lock.json", `/secret": {`, `/secret": {"resolved": "`+private.Releases["@corp/secret@1.0.0"].URL+`",`)
	refuses("package-lock.json")

	in.configureNpm(line)
	in.exits(0, "fetch")
	in.prints(in.exits(0, "check"), "2 pins checked")
}

func TestHashThatTheRegistryDidNotPublish(t *testing.T) {
	t.Parallel()
	leaf := releaseOf("leaf", "1.0.0")
	in := newFetcher(t, leaf)
	published := in.registry.Releases["leaf@1.0.0"]
	wrong := sri.SHA512.Sum([]byte("other")).String()
	entry := func(hash, location string) {
		in.pin(leaf)
		in.replace("package-lock.json", published.Integrity, hash)
		if location != "" {
			in.replace("package-lock.json", `/leaf": {`, `/leaf": {"resolved": "`+location+`",`)
		}
	}
	entry(wrong, "")
	in.prints(in.exits(0, "check"), "lockguard fetch")
	in.prints(in.exits(1, "fetch"), "does not have the lockfile's hash", "who edited")
	const disowned = "leaf@1.0.0 has another hash than its registry published"
	for _, c := range [][2]string{{wrong, ""}, {wrong, published.URL}, {"sha1-" + base64.StdEncoding.EncodeToString(make([]byte, 20)), ""}} {
		entry(c[0], c[1])
		if output := in.exits(1, "check"); !strings.Contains(output, disowned) || strings.Contains(output, "lockguard fetch") {
			t.Errorf("with %q:\n%s", c, output)
		}
	}

	// A package of another registry may have the same name and version.
	entry(wrong, "https://registry.example.test/leaf/-/leaf-1.0.0.tgz")
	in.prints(in.exits(0, "check"), "note[unchecked]", "another registry than yours")

	forged := leaf
	forged.Files = testbed.Files{"index.js": "// forged"}
	testbed.Write(t, in.dir, testbed.Stock(t, in.home, forged))
	in.prints(in.exits(1, "check"), disowned)
}

func TestNewVersionUnderTheOldHash(t *testing.T) {
	t.Parallel()
	in := newFetcher(t)
	in.pin(releaseOf("leaf", "1.0.0"))
	testbed.Commit(t, in.dir)
	in.replace("package-lock.json", "1.0.0", "1.0.1")
	in.replace("package.json", "1.0.0", "1.0.1")
	in.prints(in.exits(1, "check", "--base", "HEAD"), "leaf@1.0.1 has the hash that leaf@1.0.0 had at the base")
}

func TestYoungReleases(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	undated := releaseOf("undated", "1.0.0")
	undated.Published = "none"
	base := []testbed.Package{releaseOf("a", "1.0.0"), publishedAgo(releaseOf("kept", "1.0.0"), time.Hour)}
	head := []testbed.Package{
		publishedAgo(releaseOf("a", "1.1.0"), day), base[1], publishedAgo(releaseOf("@own/b", "1.0.0"), day), publishedAgo(releaseOf("c", "1.0.0"), 5*day), undated,
	}
	in := newFetcher(t, slices.Concat(base, head)...)
	expect := func(before, now testbed.Files, young ...string) {
		t.Helper()
		in.dir = testbed.Dir(t, before)
		in.pin(base...)
		testbed.Commit(t, in.dir)
		in.pin(head...)
		testbed.Write(t, in.dir, now)
		var got []string
		for _, line := range in.diff("HEAD").Widenings {
			if line.Kind == kind.Young && line.Risk == kind.Medium {
				got = append(got, line.Package)
			}
		}
		if slices.Sort(got); !slices.Equal(got, young) {
			t.Errorf("from %q to %q, the young ones are %q", before, now, got)
		}
	}
	week := testbed.Files{"lockguard.json": `{"minimumAge": 7}`}

	// The tarballs are at hand, as after npm ci, and the dates are not.
	testbed.Stock(t, in.home, slices.Concat(base, head)...)
	expect(week, nil)
	in.prints(in.exits(0, "check", "--base", "HEAD"), "age was not checked", "lockguard fetch --base HEAD --changed")
	in.exits(0, "fetch", "--base", "HEAD", "--changed")
	in.prints(in.exits(0, "diff", "HEAD"), "is younger than 7 days: published 20", "undated: its age was not checked, as the registry gives no date")

	expect(nil, nil)
	expect(week, nil, "@own/b", "a", "c")
	expect(testbed.Files{".npmrc": "min-release-age=3"}, nil, "@own/b", "a")
	expect(testbed.Files{".npmrc": "min-release-age=3", "lockguard.json": `{"minimumAge": 0}`}, nil)
	expect(testbed.Files{".npmrc": "min-release-age-exclude[]=@own/*", "lockguard.json": week["lockguard.json"]}, nil, "a", "c")

	// A change cannot excuse itself.
	expect(week, testbed.Files{".npmrc": "min-release-age-exclude[]=@own/*", "lockguard.json": `{"minimumAge": 0.5}`}, "@own/b", "a", "c")
	in.prints(in.exits(0, "diff", "HEAD"), `"minimumAge" is turned down from 7 to 0.5 days`)
	in.write("lockguard.json", `{"minimumAge": "7d"}`)
	in.prints(in.exits(2, "check"), "lockguard.json:1:16", "number of days")
}
