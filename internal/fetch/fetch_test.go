package fetch

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A user has the real npm, and a registry with version 1.0.0 of some packages.
type user struct {
	*testing.T
	home string
	env  environ.Env
}

func newUser(t *testing.T, names ...string) user {
	t.Helper()
	testbed.Program(t, "npm")
	var packages []testbed.Package
	for _, name := range names {
		packages = append(packages, published(name))
	}
	home := testbed.NewRegistry(t, packages...).Home(t)
	return user{T: t, home: home, env: testbed.HomeEnv(home)}
}

func published(name string) testbed.Package { return testbed.Package{Name: name, Version: "1.0.0"} }

func specsOf(names ...string) (specs []Spec) {
	for _, name := range names {
		specs = append(specs, Spec{name, "1.0.0"})
	}
	return specs
}

func (u user) configure(line string) {
	u.Helper()
	testbed.Write(u, u.home, testbed.Files{".npmrc": testbed.Read(u, u.home, ".npmrc") + line + "\n"})
}

// fetch also checks that progress only rises, and reaches its end.
func (u user) fetch(specs ...Spec) []Failure {
	u.Helper()
	last := -1
	left := -1
	result, err := Missing(u.Context(), u.env, listOf(specs), func(done, total int) {
		if done < last || total == 0 {
			u.Errorf("progress goes from %d to %d", last, done)
		}
		last = done
		left = total - done
	})
	testbed.Must(u, err)
	if left != 0 {
		u.Errorf("progress ends with %d left", left)
	}
	return result.Failures
}

func listOf(specs []Spec) *List {
	list := &List{}
	for _, spec := range specs {
		list.addRelease(spec, true)
	}
	return list
}

// noNames is for a project that names no registry.
func noNames(t *testing.T) *registry.Names {
	t.Helper()
	snapshot := repo.Plain(testbed.Dir(t, nil))
	return registry.ReadNames(snapshot, &lockfile.Lockfile{Path: "package-lock.json", Manager: lockfile.NPM}, nil)
}

func (u user) expectCached(names ...string) {
	u.Helper()
	files, err := filepath.Glob(filepath.Join(u.home, ".npm/_cacache/content-v2/sha512/*/*/*"))
	testbed.Must(u, err)
	for _, name := range names {
		tarball := string(published(name).Tarball(u))
		if !slices.ContainsFunc(files, func(file string) bool { return testbed.Read(u, file) == tarball }) {
			u.Errorf("%s is not in the cache", name)
		}
	}
}

// failingRegistry answers each request with a status, and counts the requests.
func failingRegistry(t *testing.T, status int) (url string, requests *atomic.Int32) {
	t.Helper()
	requests = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func TestMissingPackagesDoNotStopTheRest(t *testing.T) {
	t.Parallel()
	u := newUser(t, "a", "@scope/b", "z")
	failures := u.fetch(append(specsOf("z", "gone", "a", "@scope/b", "a", "--help"), Spec{"a", "2.0.0"})...)
	want := []Failure{{Spec{"--help", "1.0.0"}, "not the name", "", true}, {Spec{"a", "2.0.0"}, "No matching version", "", true}, {Spec{"gone", "1.0.0"}, "404", "", true}}
	if !slices.EqualFunc(failures, want, func(got, want Failure) bool {
		return got.Spec == want.Spec && got.IsAbsent && got.Help != "" && strings.HasPrefix(got.Why, want.Why)
	}) {
		t.Errorf("the failures are %#v", failures)
	}
	u.expectCached("a", "@scope/b", "z")
}

func TestFailureThatNamesNoPackageIsIsolated(t *testing.T) {
	t.Parallel()
	good := testbed.NewRegistry(t, published("a"), published("c"))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/b" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		http.Redirect(w, r, good.URL+r.URL.Path, http.StatusFound)
	}))
	defer server.Close()
	u := newUser(t)
	u.configure("registry=" + server.URL + "\nreplace-registry-host=never")
	if failures := u.fetch(specsOf("a", "b", "c")...); len(failures) != 1 || failures[0].Name != "b" || !strings.Contains(failures[0].Why, "403") {
		t.Errorf("the failures are %#v", failures)
	}
	u.expectCached("a", "c")
}

func TestRegistryThatIsDownIsGivenUp(t *testing.T) {
	t.Parallel()
	u := newUser(t, "a", "@public/z")
	url, requests := failingRegistry(t, http.StatusServiceUnavailable)
	u.configure("@private:registry=" + url + "\nfetch-retry-maxtimeout=10\nfetch-retry-mintimeout=10")
	specs := specsOf("a", "@public/z")
	const private = 3 * maxBatch
	for i := range private {
		specs = append(specs, Spec{fmt.Sprint("@private/p", i), "1.0.0"})
	}
	failures := u.fetch(specs...)
	// Each of two npms asks for one batch four times, and for no other.
	if len(failures) != private || requests.Load() > 2*(4*maxBatch+maxOutages) || !strings.Contains(failures[private-1].Why, "E503") {
		t.Errorf("%d failures after %d requests", len(failures), requests.Load())
	}
	u.expectCached("a", "@public/z")
}

func TestNoProjectAboveTheTemporaryFolderApplies(t *testing.T) {
	u := newUser(t, "a")
	url, requests := failingRegistry(t, http.StatusNotFound)
	project := testbed.Dir(t, testbed.Files{"package.json": `{"workspaces": ["*"]}`, ".npmrc": "registry=" + url + "\n"})
	t.Setenv("TMPDIR", project)
	t.Chdir(project)
	if failures := u.fetch(specsOf("a")...); len(failures) > 0 || requests.Load() > 0 {
		t.Errorf("the project's registry got %d requests, and the failures are %#v", requests.Load(), failures)
	}
	if entries, _ := os.ReadDir(project); len(entries) != 2 {
		t.Errorf("the temporary folder is left: %v", entries)
	}
}

func TestProjectsNpmIsNeverRun(t *testing.T) {
	project := testbed.Dir(t, nil)
	folders := []string{".", "", "bin", filepath.Join(project, "bin"), filepath.Join(testbed.Dir(t, nil), "node_modules/.bin")}
	t.Chdir(project)
	for _, folder := range folders {
		testbed.Write(t, folder, testbed.Files{"npm": "#!/bin/sh\necho {}\n"})
		testbed.Must(t, os.Chmod(filepath.Join(folder, "npm"), 0o755))
	}
	env := environ.Env{"PATH=" + strings.Join(folders, string(os.PathListSeparator))}
	if _, err := Missing(t.Context(), Outside(env, project), listOf(specsOf("a")), nil); err == nil || !strings.Contains(err.Error(), "cannot find npm") {
		t.Errorf("the error is %v", err)
	}
}

func TestCancellationIsAnError(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Missing(ctx, newUser(t, "a").env, listOf(specsOf("a")), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func TestOnlyRegistrySpecsAreAccepted(t *testing.T) {
	t.Parallel()
	for _, spec := range []Spec{{"JSONStream", "0.0.0"}, {"@a-b/_c.d", "1.2.3-rc.1+build.05"}, {"tar", "7.0.0"}, {"@a/b.tar", "1.0.0"}} {
		if why := spec.fault(); why != "" {
			t.Errorf("%s: %s", spec, why)
		}
	}
	refused := specsOf("", "-g", ".", "../a", "/a", "~/a", "a/b", `a\b`, "@a", "@a/..", "@a/b/c", "a@npm:b", "file:a", "a.tgz", "a.TAR.GZ",
		"a b", "a\n", "a&b", "%a%", "git@registry.example.test:a", strings.Repeat("a", maxNameLength+1))
	for _, version := range []string{
		"", "latest", "1", "1.0.x", "^1.0.0", "v1.0.0", "01.0.0", "1.0.0 || 2.0.0", "1.0.0\n", "npm:b@1.0.0", "a/b", "1.0.0-a.tgz",
		"1.0.0+a.tar-gz", "https://registry.example.test/a", "1.0.0-" + strings.Repeat("a", maxVersionLength),
	} {
		refused = append(refused, Spec{"a", version})
	}
	// With no PATH, a spec that is accepted gives an error.
	if result, err := Missing(t.Context(), nil, listOf(refused), nil); err != nil || len(result.Failures) != len(refused) {
		t.Errorf("%d of %d are refused: %v", len(result.Failures), len(refused), err)
	}
}

func TestBatchFitsACommandLine(t *testing.T) {
	t.Parallel()
	long := slices.Repeat(specsOf(strings.Repeat("a", maxNameLength)), maxBatch)
	if batch := nextBatch(long, maxBatch); len(batch) == 0 || len(fmt.Sprint(batch)) > maxBatchBytes {
		t.Errorf("the batch has %d packages", len(batch))
	}
}

func TestComplaints(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		said     complaint
		summary  string
		isOutage bool
	}{
		{"npm error code ECONNREFUSED\nnpm error syscall connect\nnpm error errno ECONNREFUSED\nnpm error FetchError: refused\n", "FetchError: refused", true},
		{"npm ERR! code ENOTFOUND\r\nnpm ERR! network request failed\r\n", "network request failed", true},
		{"(node:1) Warning\nnpm error code EINTEGRITY\nnpm error " + complaint(strings.Repeat("a", 300)), strings.Repeat("a", 200) + "...", false},
		{"\nnpm ended with exit status 3", "npm ended with exit status 3", false},
	} {
		if c.said.summary() != c.summary || c.said.isOutage() != c.isOutage {
			t.Errorf("%q: the summary is %q; outage: %v", c.said, c.said.summary(), c.said.isOutage())
		}
	}
}
