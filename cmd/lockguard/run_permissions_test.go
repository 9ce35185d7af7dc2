package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestRunReadsOnlyWhatIsGranted(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{
		"lockguard.json": `{"permissions": {"read": ["data"]}}`, "data/a.txt": "", "other.txt": "", "package.json": "{}",
		"node_modules/p/index.js": "exports.x = 1", "lib/names.cjs": `require("p"); exports.names = ["data/a.txt", "other.txt"]`,
		"app.mjs": `import "./lib/names.cjs"; import "./read.mjs";`,
		"read.mjs": `import fs from "node:fs";
		for (const name of ["data/a.txt", "other.txt"]) {
			try { fs.readFileSync(name); console.log("read"); } catch (e) { console.log(/NotCapable|ACCESS_DENIED/.test(e.name + e.code) ? "denied" : e); }
		}`,
	})
	mustRun(t, dir, "lock")
	own := testbed.Dir(t, nil)
	run := func(command ...string) (string, int) {
		cmd := testbed.Command(t, dir, "lockguard", append([]string{"run", "--"}, command...)...)
		cmd.Env = append(cmd.Env, "HOME="+own, "TMPDIR="+own, "DENO_DIR="+filepath.Join(own, "deno"), "DENO_NO_UPDATE_CHECK=1")
		output, _ := cmd.CombinedOutput() // the status tells
		return string(output), cmd.ProcessState.ExitCode()
	}
	commands := [][]string{{testbed.Deno(t), "run", "read.mjs"}}
	for _, major := range []string{"22", "24", "26"} {
		commands = append(commands, []string{testbed.Node(t, major), "app.mjs"})
	}
	for _, command := range commands {
		if output, status := run(command...); status != 0 || !strings.Contains(output, "read\ndenied\n") {
			t.Errorf("%s exits with %d:\n%s", command, status, output)
		}
	}
	for _, command := range [][]string{{testbed.Deno(t), "run", "-A", "read.mjs"}, {testbed.Node(t, "24"), "--allow-fs-read=*", "app.mjs"}} {
		if output, status := run(command...); status != 1 || !strings.Contains(output, "asks for read") {
			t.Errorf("%s exits with %d:\n%s", command, status, output)
		}
	}
}
