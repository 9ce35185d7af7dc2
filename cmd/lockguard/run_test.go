package main

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lockguard-dev/lockguard/internal/cli"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// preloadedNodes are the lines of Node that need the preload.
func preloadedNodes() []string { return []string{"22", "24", "26"} }

// runEnv puts a Node first on the PATH, and gives the run a store of its own.
func runEnv(tb testing.TB, major string) []string {
	tb.Helper()
	return append(testbed.Env(), "XDG_CACHE_HOME="+tb.TempDir(), "npm_config_cache="+tb.TempDir(), "npm_config_update_notifier=false",
		"PATH="+filepath.Dir(testbed.Node(tb, major))+string(os.PathListSeparator)+os.Getenv("PATH"))
}

// enforced runs node under the manifest in dir, and returns all that was printed.
func enforced(t *testing.T, dir string, env []string, args ...string) (output string, status int) {
	t.Helper()
	var out bytes.Buffer
	status = cli.Run(t.Context(), append([]string{"-C", dir, "run"}, args...), cli.Process{Stdout: &out, Stderr: &out, Env: env})
	return out.String(), status
}

// Each script runs on every line of Node. [native] holds on the one that enforces by itself.
func TestRunScripts(t *testing.T) {
	for _, major := range append(preloadedNodes(), "20") {
		t.Run(major, func(t *testing.T) {
			t.Parallel()
			vars := append(runEnv(t, major), "NODE20="+testbed.Node(t, "20"), "HEADERS="+filepath.Join(testbed.Node(t, major), "../../include/node"))
			testscript.Run(t, testscript.Params{
				Dir: "testdata/run", RequireUniqueNames: true,
				Setup: func(env *testscript.Env) error {
					env.Vars = append(env.Vars, vars...)
					return nil
				},
				Condition: func(name string) (bool, error) { return name == "native" && major == "20", nil },
				Cmds: map[string]func(*testscript.TestScript, bool, []string){
					"status": scriptStatus, "finds": scriptFinds, "put": scriptPut, "replace": scriptReplace,
					"commit": scriptCommit, "follow": scriptFollow,
				},
			})
		})
	}
}

// The preload gives Node 20's verdicts, and follows the documentation where Node 20 does not.
func TestRunNodePolicyCases(t *testing.T) {
	for i, c := range readCases[policyCase](t, "node-policy.jsonl") {
		majors := preloadedNodes()
		if testing.Short() && strings.HasPrefix(c.Name, "random") { // these are many and alike, so the versions share them out
			majors = majors[i%len(majors):][:1]
		}
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			dir := c.layOut(t)
			loads := c.Node == "loads" || slices.ContainsFunc(c.Expect, func(e struct{ Rule, Path string }) bool { return e.Rule == "node20-incompatible" })
			for _, major := range majors {
				if output, status := enforced(t, dir, runEnv(t, major), "--manifest", c.Manifest, "node", c.Entry); (status == 0) != loads {
					t.Errorf("Node %s exits with %d:\n%s", major, status, output)
				}
			}
		})
	}
}

// Whatever is done to a random application, the preload and Node 20 agree on it, except where Node 20
// departs from its documentation.
func TestRunRandomApplicationsAgainstNode(t *testing.T) {
	for seed := range uint64(*randomApps / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			app := randomApp{Rand: rand.New(rand.NewPCG(seed, 1)), files: testbed.Files{"package.json": "{}"}}
			entry, major := "main"+pick(app.Rand, ".js", ".cjs", ".mjs"), pick(app.Rand, preloadedNodes()...)
			app.module(entry, 0)
			dir := testbed.Dir(t, app.files)
			mustRun(t, dir, "lock")
			change := app.damage(t, dir)
			native, want := enforced(t, dir, runEnv(t, "20"), "node", entry)
			output, got := enforced(t, dir, runEnv(t, major), "node", entry)
			if got != want && (got != 0 || len(check(t, dir, "--only", "node20-incompatible").Findings) == 0) {
				t.Errorf("after %s, Node 20 says:\n%s\nand Node %s:\n%s\n%q", change, native, major, output, app.files)
			}
		})
	}
}

func TestRunCorpus(t *testing.T) {
	t.Parallel()
	dir := copyCorpus(t)
	mustRun(t, dir, "lock")
	for _, major := range preloadedNodes() {
		if output, status := enforced(t, dir, runEnv(t, major), "node", "app.js"); status != 0 || !strings.HasPrefix(output, "served 200") {
			t.Errorf("Node %s exits with %d:\n%s", major, status, output)
		}
	}
	const victim = "node_modules/express/lib/utils.js"
	testbed.Write(t, dir, testbed.Files{victim: strings.Replace(testbed.Read(t, dir, victim), "MIT", "MIS", 1)})
	for _, major := range preloadedNodes() {
		if output, status := enforced(t, dir, runEnv(t, major), "node", "app.js"); status != 1 || !strings.Contains(output, victim+" does not match its pin") {
			t.Errorf("after a change, Node %s exits with %d:\n%s", major, status, output)
		}
	}
}

// Under --learn the program is a child of lockguard. Otherwise it takes lockguard's place.
func TestRunPassesSignals(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"app.js": `process.on("SIGTERM", () => process.exit(7)); setInterval(() => {}, 1000); console.log("ready")`})
	mustRun(t, dir, "lock")
	for _, c := range []struct {
		mode   string
		signal syscall.Signal
		want   string
	}{
		{"--learn=false", syscall.SIGTERM, "exit status 7"},
		{"--learn=false", syscall.SIGHUP, "signal: hangup"},
		{"--learn", syscall.SIGTERM, "exit status 7"},
		{"--learn", syscall.SIGHUP, "exit status 129"},
	} {
		cmd := testbed.Command(t, dir, "lockguard", "run", c.mode, "node", "app.js")
		cmd.Env = runEnv(t, "24")
		stdout, err := cmd.StdoutPipe()
		testbed.Must(t, err)
		testbed.Must(t, cmd.Start())
		_, err = bufio.NewReader(stdout).ReadString('\n')
		testbed.Must(t, err)
		testbed.Must(t, cmd.Process.Signal(c.signal))
		if err := cmd.Wait(); err == nil || err.Error() != c.want {
			t.Errorf("%s, %v: got %v, want %s", c.mode, c.signal, err, c.want)
		}
	}
}
