package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func newService(t *testing.T) string {
	t.Helper()
	dir := testbed.Dir(t, testbed.Files{"package.json": "{}", "server.js": `require("fs")`})
	testbed.Commit(t, dir)
	return dir
}

func TestInitAsksOnce(t *testing.T) {
	for answer, integrity := range map[string]string{"y": `"integrity": true`, "h": `"integrity": "sha384-`, "n": ""} {
		dir := newService(t)
		term := onTerminal(t, dir, nil, "init")
		term.answer("leaves your own files to git's review", answer)
		screen, status := term.finish()
		written, err := os.ReadFile(filepath.Join(dir, "policy.json"))
		if integrity == "" {
			if changes := testbed.Git(t, dir, "status", "--porcelain"); status != 1 || changes != "" {
				t.Errorf("after %q, the status is %d, and there are changes:\n%s", answer, status, changes)
			}
			continue
		}
		testbed.Must(t, err)
		if status != 0 || strings.Count(string(written), integrity) != 2 || !strings.Contains(screen, "Next: lockguard run -- node server.js") {
			t.Errorf("after %q, the status is %d:\n%s\n%s", answer, status, screen, written)
		}
	}
}

// workflowOfInit returns the workflow that init writes.
func workflowOfInit(t *testing.T) string {
	t.Helper()
	dir := newService(t)
	mustRun(t, dir, "init", "--yes")
	return testbed.Read(t, dir, ".github/workflows/lockguard.yml")
}
