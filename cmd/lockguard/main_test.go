package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/cli"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

var (
	update     = flag.Bool("update", false, "rewrite the expected output in scripts and docs")
	randomApps = flag.Uint("apps", 50, "how many random applications to try against Node")
)

// TestMain also puts this binary on the PATH, as lockguard.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"lockguard": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", UpdateScripts: *update, RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, testbed.Env()...)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus, "finds": scriptFinds, "put": scriptPut, "replace": scriptReplace, "commit": scriptCommit,
		},
	})
}

// status N ARG... runs lockguard, which must exit with N.
func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if exit, ok := ts.Exec("lockguard", args[1:]...).(interface{ ExitCode() int }); ok {
		got = exit.ExitCode()
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("the exit status is %d", got)
	}
}

// finds [RULE@PATH...] [-- ARG...] runs lockguard check, which must find exactly these, in this order.
func scriptFinds(ts *testscript.TestScript, _ bool, args []string) {
	want, flags := args, []string(nil)
	if i := slices.Index(args, "--"); i >= 0 {
		want, flags = args[:i], args[i+1:]
	}
	failed := ts.Exec("lockguard", append([]string{"check", "--format", "json"}, flags...)...) != nil
	var report audit.Report
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &report))
	if got := summary(&report); got != strings.Join(want, " ") || failed != (report.Summary.Errors > 0) {
		ts.Fatalf("found %q; failed: %v", got, failed)
	}
}

// put FILE TEXT writes a file. TEXT has Go's escapes.
func scriptPut(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(unescape(ts, args[1])), 0o666))
}

// replace FILE OLD NEW edits a file. OLD and NEW have Go's escapes.
func scriptReplace(ts *testscript.TestScript, _ bool, args []string) {
	content, old := ts.ReadFile(args[0]), unescape(ts, args[1])
	if !strings.Contains(content, old) {
		ts.Fatalf("%s does not hold %q", args[0], old)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(content, old, unescape(ts, args[2]))), 0o666))
}

// commit commits everything, and makes a repository first if need be.
func scriptCommit(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Check(ts.Exec("sh", "-ec", "git init -q --initial-branch=main; git add -A; git commit -q --allow-empty -m test"))
}

func unescape(ts *testscript.TestScript, s string) string {
	unquoted, err := strconv.Unquote(`"` + strings.ReplaceAll(s, `"`, `\"`) + `"`)
	ts.Check(err)
	return unquoted
}

func summary(report *audit.Report) string {
	var words []string
	for _, f := range report.Findings {
		words = append(words, fmt.Sprint(f.Rule, "@", f.Path))
	}
	return strings.Join(words, " ")
}

// lockguard runs the command in this process, and returns all that it printed.
func lockguard(t *testing.T, dir string, args ...string) (output string, status int) {
	t.Helper()
	var out bytes.Buffer
	status = cli.Run(t.Context(), append([]string{"-C", dir}, args...), cli.Process{Stdout: &out, Stderr: &out, Env: testbed.Env()})
	return out.String(), status
}

func mustRun(t *testing.T, dir string, args ...string) string {
	t.Helper()
	output, status := lockguard(t, dir, args...)
	if status != 0 {
		t.Fatalf("lockguard %s exits with %d:\n%s", strings.Join(args, " "), status, output)
	}
	return output
}

func check(t *testing.T, dir string, flags ...string) *audit.Report {
	t.Helper()
	output, status := lockguard(t, dir, append([]string{"check", "--format", "json"}, flags...)...)
	var report audit.Report
	if err := json.Unmarshal([]byte(output), &report); err != nil || status != min(report.Summary.Errors, 1) {
		t.Fatalf("check exits with %d:\n%s", status, output)
	}
	return &report
}
