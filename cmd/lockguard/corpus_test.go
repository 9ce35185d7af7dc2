package main

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func copyCorpus(t *testing.T) string {
	t.Helper()
	dir := testbed.Dir(t, nil)
	testbed.Output(t, testbed.Command(t, dir, "cp", "-RP", testbed.Corpus(t)+"/.", "."))
	return dir
}

func TestCorpus(t *testing.T) {
	t.Parallel()
	dir := copyCorpus(t)
	testbed.Write(t, dir, testbed.Files{".gitignore": "node_modules/\n"})
	testbed.Commit(t, dir)

	if output := mustRun(t, dir, "lock"); !strings.Contains(output, "cross-spawn") {
		t.Errorf("lock does not say who uses child_process:\n%s", output)
	}
	if written := testbed.Read(t, dir, "policy.json"); strings.Contains(written, `"integrity": true`) || strings.Contains(written, `"dependencies": true`) {
		t.Error("lock wrote an escape hatch")
	}
	served := testbed.Output(t, testbed.Command(t, dir, testbed.Node(t, "20"), "--experimental-policy=policy.json", "app.js"))
	if !strings.HasPrefix(served, "served 200") {
		t.Errorf("the application printed %q", served)
	}
	mustRun(t, dir, "check", "--fail-on", "warning")

	const victim = "node_modules/express/lib/utils.js"
	testbed.Write(t, dir, testbed.Files{victim: testbed.Read(t, dir, victim) + `require("child_process")`})
	report := check(t, dir)
	if got := summary(report); report.Summary.Errors != 2 || !strings.Contains(got, "drift@"+victim+" unknown-specifier@"+victim) {
		t.Errorf("found %s", got)
	}
}
