package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// The report and the checkout agree on a package's file, and its tarball does not.
func TestReportPinsNothingThatDiffersFromATarball(t *testing.T) {
	t.Parallel()
	in := installation{T: t, installer: testbed.Npm, registry: testbed.NewRegistry(t,
		testbed.Package{Name: "plugin", Version: "1.0.0", Files: testbed.Files{"index.js": "exports.a = 1;\n"}},
	)}
	in.home = in.registry.Home(t)
	in.env = testbed.HomeEnv(in.home)
	in = in.another(testbed.Files{
		".gitignore": "node_modules/\n", "index.js": "require(process.argv[2])",
		"package.json": `{"private": true, "devDependencies": {"plugin": "1.0.0"}}`,
	})
	in.exits(0, "lock")
	const file = "node_modules/plugin/index.js"
	lockFromRun := func(report string, status int) string {
		if output, got := enforced(t, in.dir, runEnv(t, "24"), "--report", report, "node", "index.js", "plugin"); got != 0 {
			t.Fatalf("run exits with %d:\n%s", got, output)
		}
		return in.exits(status, "lock", "--from", report, "--yes")
	}
	isPinned := func() bool {
		return strings.Contains(testbed.Read(t, in.dir, "policy.json"), fmt.Sprintf(`"./%s": {`, file))
	}

	honest := testbed.Read(t, in.dir, file)
	in.tamper(file)
	if output := lockFromRun("first.jsonl", 1); !strings.Contains(output, "differ from their package's tarball") || isPinned() {
		t.Errorf("lock pins it, or says:\n%s", output)
	}
	in.write(file, honest)
	if output := lockFromRun("second.jsonl", 0); !isPinned() {
		t.Errorf("lock does not pin the honest file:\n%s", output)
	}
}
