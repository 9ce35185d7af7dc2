package main

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const (
	releasePath = "/lockguard-dev/lockguard/releases/download/v0.1.0/"
	releaseName = "lockguard_0.1.0_" + runtime.GOOS + "_" + runtime.GOARCH
)

// releasedAction returns a copy of the Action's source whose release.sums records a binary.
func releasedAction(tb testing.TB, binary string) string {
	tb.Helper()
	dir := testbed.Dir(tb, nil)
	const script = `cd "$1"; cp -R action.yml go.mod go.sum audit cmd internal manifest reporters scripts sri "$2"; . scripts/source.bash; source_id "$2"`
	id := testbed.Output(tb, testbed.Command(tb, dir, "bash", "-ec", script, "bash", testbed.Root(), dir))
	testbed.Write(tb, dir, testbed.Files{"release.sums": fmt.Sprintf("version 0.1.0\nsource %s%s %x\n", id, releaseName, sha256.Sum256([]byte(binary)))})
	return dir
}

// serveRelease refuses a request with credentials, which a public release has no use for.
func serveRelease(mux *http.ServeMux, binary string) {
	mux.HandleFunc("GET "+releasePath+releaseName, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		http.Redirect(w, r, "/asset", http.StatusFound)
	})
	mux.HandleFunc("GET /asset", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, binary) })
}

// runDownload runs the first step of the Action in a folder, and reports whether that leaves a binary.
func runDownload(t *testing.T, source, server string) (log string, isReady bool) {
	t.Helper()
	testbed.Program(t, "curl")
	temp := testbed.Dir(t, nil)
	cmd := testbed.Command(t, temp, "bash", filepath.Join(source, "scripts/action"), "download")
	cmd.Env = append(cmd.Env, "RUNNER_TEMP="+temp, "GITHUB_OUTPUT="+temp+"/outputs", "GITHUB_SERVER_URL="+server, "ACTION_REPOSITORY=lockguard-dev/lockguard",
		"RUNNER_OS="+map[string]string{"linux": "Linux", "darwin": "macOS"}[runtime.GOOS], "RUNNER_ARCH="+map[string]string{"amd64": "X64", "arm64": "ARM64"}[runtime.GOARCH])
	log = testbed.Output(t, cmd)
	isReady = strings.Contains(testbed.Read(t, temp, "outputs"), "ready=true")
	if left, _ := filepath.Glob(temp + "/lockguard-*/*"); (len(left) > 0) != isReady {
		t.Errorf("it leaves %q, and says:\n%s", left, log)
	}
	return log, isReady
}

func TestActionTakesOnlyTheReleaseOfItsSource(t *testing.T) {
	t.Parallel()
	const binary, broken = "#!/bin/sh\necho the release runs", "#!/bin/sh\nexit 1"
	serve := func(content string) string {
		mux := http.NewServeMux()
		if content != "" {
			serveRelease(mux, content)
		}
		server := httptest.NewServer(mux)
		t.Cleanup(server.Close)
		return server.URL
	}
	expect := func(source, server, says string, isReady bool) {
		t.Helper()
		if log, got := runDownload(t, source, server); got != isReady || !strings.Contains(log, says) || strings.Contains(log, "the release runs") != isReady {
			t.Errorf("ready: %v; expected %q in:\n%s", got, says, log)
		}
	}
	source, honest := releasedAction(t, binary), serve(binary)
	expect(source, honest, "", true)
	expect(source, serve(binary+" and more"), "::warning title=lockguard::The released", false)
	expect(source, serve(""), "could not be downloaded", false)
	expect(releasedAction(t, broken), serve(broken), "does not run here", false)

	testbed.Write(t, source, testbed.Files{"docs/a.md": "", "sri/a_test.go": "", "sri/testdata/a": ""})
	expect(source, honest, "", true)
	const otherSource = "No release was made of this source"
	testbed.Must(t, os.Rename(source+"/cmd/lockguard/memory.go", source+"/cmd/lockguard/memory.txt"))
	expect(source, honest, otherSource, false)
	testbed.Must(t, os.Rename(source+"/cmd/lockguard/memory.txt", source+"/cmd/lockguard/memory.go"))
	testbed.Write(t, source, testbed.Files{"go.sum": testbed.Read(t, source, "go.sum") + "\n"})
	expect(source, honest, otherSource, false)
}
