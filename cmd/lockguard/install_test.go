package main

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// goEnv is the line of a script that lets it build with the caches and proxy of this machine.
func goEnv(t *testing.T) string {
	t.Helper()
	cmd := testbed.Command(t, ".", "go", "env", "GOCACHE", "GOMODCACHE", "GOPROXY")
	cmd.Env = nil
	values := strings.Split(testbed.Output(t, cmd), "\n")
	return "export CGO_ENABLED=0 GOFLAGS='-trimpath -buildvcs=false' GOCACHE='" + values[0] + "' GOMODCACHE='" + values[1] + "' GOPROXY='" + values[2] + "'; "
}

// sourceClone returns a new repository with lockguard's source as it is on disk.
func sourceClone(t *testing.T) string {
	t.Helper()
	dir := testbed.Dir(t, nil)
	shell(t, testbed.Root(), "tar -cf - --exclude ./.git --exclude ./.tools --exclude ./dist . | tar -xf - -C "+dir)
	testbed.Commit(t, dir)
	return dir
}

// The second build has another folder, time, umask, cache and settings of Go, and no git repository.
func TestTwoBuildsOfAReleaseAgree(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds lockguard twice")
	}
	t.Parallel()
	testbed.Program(t, "npm")
	testbed.Program(t, "zip")
	first, second, work := sourceClone(t), sourceClone(t), testbed.Dir(t, nil)
	env := goEnv(t) + "export HOME=" + work + "; "
	release := "scripts/release 0.1.0 dist " + runtime.GOOS + "/" + runtime.GOARCH
	shell(t, first, env+release)
	shell(t, second, env+"rm -rf .git; umask 077; export TZ=Asia/Tokyo GOAMD64=v3 GOFLAGS=-tags=other GOCACHE="+work+"/cache; "+release)
	for _, name := range []string{"release.sums", "dist/SHA256SUMS"} {
		if a, b := testbed.Read(t, first, name), testbed.Read(t, second, name); a != b {
			t.Errorf("one build has:\n%sand the other:\n%s", a, b)
		}
	}

	// The Action of one takes the files of the other.
	server := httptest.NewServer(http.StripPrefix(releasePath, http.FileServer(http.Dir(second+"/dist"))))
	defer server.Close()
	if log, isReady := runDownload(t, first, server.URL); !isReady || !strings.Contains(log, "lockguard 0.1.0") {
		t.Errorf("the Action does not take the release:\n%s", log)
	}
}

func TestWaysToInstall(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds lockguard several times")
	}
	t.Parallel()
	testbed.Program(t, "npm")
	testbed.Program(t, "zip")
	source, work := sourceClone(t), testbed.Dir(t, nil)
	env := goEnv(t) + "export HOME=" + work + "; "
	shell(t, source, env+"GOBIN="+work+"/gobin go install ./cmd/lockguard; scripts/release 0.1.0 "+work+"/dist "+runtime.GOOS+"/"+runtime.GOARCH+" windows/amd64")
	shell(t, work, env+`(cd dist; shasum -c SHA256SUMS); tar -xzf dist/*.tar.gz; test -s lockguard_*/completions/lockguard.zsh`)

	npm := "export HOME=" + testbed.NewRegistry(t).Home(t) + "; "
	documented := regexp.MustCompile("(?s)```sh\n([^`]*npm install[^`]*)```").FindStringSubmatch(testbed.Read(t, source, "docs/install.md"))
	if documented == nil {
		t.Fatal("docs/install.md does not show npm install")
	}
	testbed.Write(t, work, testbed.Files{"project/package.json": "{}", "project/.gitignore": "node_modules", "split/package.json": "{}"})
	shell(t, work+"/project", npm+strings.ReplaceAll(documented[1], "path/to", work))
	testbed.Commit(t, work+"/project")
	shell(t, work, npm+"git clone -q project clone; cd clone; npm ci --cache ../empty; npx lockguard check --fail-on warning")
	shell(t, work+"/split", npm+`npm install --offline ../dist/*-for-registry.tgz ../dist/lockguard-`+runtime.GOOS+`-*.tgz
		! grep '"scripts"' node_modules/*/package.json ../clone/node_modules/*/package.json`)

	for binary, version := range map[string]string{
		"gobin/lockguard": "0.0.0-dev", "lockguard_*/lockguard": "0.1.0",
		"clone/node_modules/.bin/lockguard": "0.1.0", "split/node_modules/.bin/lockguard": "0.1.0",
	} {
		app, l := testbed.Dir(t, testbed.Files{"a.js": "1"}), work+"/"+binary
		if got := shell(t, app, l+" --version; "+l+" lock; "+l+" check"); !strings.HasPrefix(got, "lockguard "+version+"\n") {
			t.Errorf("%s printed %q", binary, got)
		}
		blocked(t, app, "git init -q; "+l+" hook install; echo 2 >a.js; git add .; git commit -m x", "error[drift]")
		blocked(t, app, l+" check || echo status $?; false", "status 1")
	}

	t.Run("pre-commit builds it", func(t *testing.T) {
		app := withOrigin(t, layouts["plain"])
		testbed.Write(t, app, testbed.Files{".pre-commit-config.yaml": "repos:\n- repo: file://" + source + "\n  rev: " +
			testbed.Git(t, source, "rev-parse", "HEAD") + "  hooks:\n  - id: lockguard\n"})
		blocked(t, app, env+testbed.Program(t, "pre-commit")+" install; echo 2 >far/b.js; git add .; git commit -m x", "error[drift]")
	})
}
