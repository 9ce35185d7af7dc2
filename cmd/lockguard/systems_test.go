package main

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// Checking types from source finds what a build would, in a tenth of the time.
func TestCompilesForOtherSystems(t *testing.T) {
	t.Parallel()
	for _, system := range []string{"darwin", "windows"} {
		env := append(os.Environ(), "GOOS="+system, "CGO_ENABLED=0")
		loaded, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax, Dir: testbed.Root(), Env: env, Tests: true}, "./...")
		testbed.Must(t, err)
		if len(loaded) == 0 || packages.PrintErrors(loaded) > 0 {
			t.Errorf("lockguard or its tests do not compile for %s", system)
		}
	}
}

// The two tests named Portable need no Unix tool. The jobs for macOS and Windows run them.
func TestPortableLockAndCheck(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"src/a.js": `require("../lib dir/b.js")`, "lib dir/b.js": "1\r\n"})
	mustRun(t, dir, "lock")
	if report := check(t, dir); len(report.Findings) > 0 || report.Summary.Checked != 2 {
		t.Errorf("%+v", report)
	}
	if manifest := testbed.Read(t, dir, "policy.json"); !strings.Contains(manifest, `"./src/a.js"`) {
		t.Errorf("the keys are not relative URLs:\n%s", manifest)
	}
	testbed.Write(t, dir, testbed.Files{"lib dir/b.js": "1\n"})
	if got := summary(check(t, dir)); got != "drift@lib dir/b.js" {
		t.Error("found", got)
	}
}

func TestPortableHook(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"src/a.js": "1"})
	mustRun(t, dir, "lock")
	testbed.Commit(t, dir)
	testbed.Output(t, testbed.Command(t, dir, "lockguard", "hook", "install"))
	testbed.Write(t, dir, testbed.Files{"src/a.js": "2"})
	output, err := testbed.Command(t, dir, "git", "commit", "-am", "drift").CombinedOutput()
	if err == nil || !strings.Contains(string(output), "error[drift]") {
		t.Errorf("%v:\n%s", err, output)
	}
	mustRun(t, dir, "lock")
	testbed.Git(t, dir, "commit", "-am", "pinned")
}
