package permissions_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// runDeno runs a command line that starts with "deno", with only the folder's bin on the PATH.
func runDeno(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := testbed.Command(t, dir, testbed.Deno(t), command[1:]...)
	cmd.Env = []string{"PATH=" + filepath.Join(dir, "bin"), "DENO_DIR=" + filepath.Join(dir, ".deno"), "DENO_NO_UPDATE_CHECK=1", "NO_COLOR=1"}
	return testbed.Output(t, cmd)
}

func granted(t *testing.T, dir, set string) *permissions.Set {
	t.Helper()
	c, err := config.Parse(config.Name, []byte(`{"permissions": `+set+`}`))
	testbed.Must(t, err)
	return c.Permissions(dir)
}

func TestQueriesAgreeWithDeno(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"bin/tool": "", "query.js": `
		const field = { net: "host", import: "host", env: "variable", sys: "kind", run: "command" };
		console.log(JSON.stringify(Deno.args.map((arg) => {
			const [name, value] = arg.split("=");
			const { state, partial } = Deno.permissions.querySync({ name, [field[name] ?? "path"]: value });
			return state + " " + partial;
		})));`})
	tool := filepath.Join(dir, "bin/tool")
	testbed.Must(t, os.Chmod(tool, 0o755))
	look := func(name string) string { return map[string]string{"tool": tool}[name] }
	queries := slices.DeleteFunc(everyDescriptor(), func(s string) bool {
		return s == "hrtime" || strings.Contains(s, "*.") || strings.Contains(s, "/2") // Deno cannot be asked these
	})
	queries = append(queries, "write="+tool)
	random := rand.New(rand.NewPCG(4, 4))
	for range 25 {
		words := randomFlags(random, 2, "allow", "deny", "ignore")
		var want []string
		testbed.Must(t, json.Unmarshal([]byte(runDeno(t, dir, slices.Concat([]string{"deno", "run"}, words, []string{"query.js"}, queries)...)), &want))
		set := flagSet(t, strings.Join(words, " ")).OnPath(look)
		for i, query := range queries {
			d := descriptor(t, query)
			status := set.Query(d.OnPath(look))
			if got := fmt.Sprint(status.State, " ", status.Partial); got != want[i] {
				own := slices.DeleteFunc(slices.Clone(words), func(f string) bool {
					return !strings.Contains(f, "-"+string(d.Kind)) && !strings.Contains(f, "allow-run")
				})
				t.Errorf("%s is %s, and for Deno %s, with %s", query, got, want[i], own)
			}
		}
	}
}

func application(t *testing.T) string {
	t.Helper()
	return testbed.Dir(t, testbed.Files{
		"data/a.txt": "a", "data/secret.txt": "s", "database.txt": "d", "lib/try.mjs": `
		export const outcome = (act) => { try { act(); return "yes"; } catch (e) { return /NotCapable|ACCESS_DENIED/.test(e.name + e.code) ? "no" : e.message; } };`,
		"app.mjs": `import fs from "node:fs"; import { outcome } from "./lib/try.mjs";
		const reads = ["data/a.txt", "data/secret.txt", "database.txt"].map((name) => outcome(() => fs.readFileSync(name)));
		const writes = [() => { fs.mkdirSync("out"); fs.writeFileSync("out/new", ""); }, () => fs.writeFileSync("outer", "")].map(outcome);
		console.log([...reads, ...writes].join(" "));`,
	})
}

const applicationSet = `{"read": {"allow": ["./data"], "deny": ["./data/secret.txt"]}, "write": ["./out"]}`

func TestDenoReadsOnlyWhatIsGranted(t *testing.T) {
	for line, want := range map[string]string{
		"deno run app.mjs":              "yes no no yes no",
		"deno -q app.mjs -A":            "yes no no yes no",
		"deno run -R=data app.mjs":      "yes no no yes no",
		"deno run --deny-read app.mjs":  "no no no yes no",
		"deno run --deny-write app.mjs": "yes no no no no",
	} {
		dir := application(t)
		command, err := flags.DenoCommand(granted(t, dir, applicationSet), strings.Fields(line), dir)
		testbed.Must(t, err)
		if got := strings.TrimSpace(runDeno(t, dir, command...)); got != want {
			t.Errorf("%s: %s", command, got)
		}
	}
}

func TestDenoCommandRefuses(t *testing.T) {
	dir := application(t)
	for line, want := range map[string]string{
		"run -A app.mjs": "asks for read, write, net", "test app.mjs -R=.": "asks for read=.,", "run -R=data/secret.txt/x app.mjs": "secret",
		"run -P app.mjs": "-P", "eval 1": "do not bind", "task start": "do not bind", "x cowsay": "do not bind", "": "no script",
		"run --allow-run=sh --deny-run=sh app.mjs": "run=sh", "run start": "a task", "run --allow-raed app.mjs": "no flag",
	} {
		command, err := flags.DenoCommand(granted(t, dir, applicationSet), strings.Fields("deno "+line), dir)
		if _, isRefusal := errors.AsType[*flags.RefusalError](err); err == nil || !strings.Contains(err.Error(), want) || (isRefusal && !strings.Contains(line, " -")) {
			t.Errorf("%s: %s, %v", line, command, err)
		}
	}
	if command, err := flags.DenoCommand(granted(t, dir, `{"read": ["a,/"]}`), []string{"deno", "app.mjs"}, dir); err == nil {
		t.Error("a comma would split the path in", command)
	}
}

func TestDenoCommandKeepsEveryState(t *testing.T) {
	random, all, dir := rand.New(rand.NewPCG(5, 5)), descriptors(t), application(t)
	for range 500 {
		set := flagSet(t, strings.Join(randomFlags(random, 2, "allow", "deny", "ignore"), " "))
		command, err := flags.DenoCommand(set, []string{"deno", "run", "app.mjs"}, dir)
		testbed.Must(t, err)
		passed := flagSet(t, strings.Join(command, " "))
		for _, d := range all {
			if a, b := set.Query(d).State, passed.Query(d).State; (a == permissions.Granted) != (b == permissions.Granted) {
				t.Fatalf("%s is %s, and %s with %s", d, a, b, command)
			}
		}
	}
}

func TestDenoRunsWithEverySysName(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"app.js": `
		const states = ["hostname", "uid", "umask"].map((kind) => Deno.permissions.querySync({ name: "sys", kind }).state);
		console.log(states.map((state) => state === "granted").join(" "));`})
	for _, c := range []struct{ sys, want, lost string }{
		{`true`, "true true true", ""},
		{`["umask"]`, "false false false", "sys=umask"},
		{`["hostname", "geteuid", "inspector", "ca", "setuid", "seteuid", "setgid", "setegid"]`, "true false false", "sys=inspector"},
		{`{"allow": true, "deny": ["umask", "uid"]}`, "true false false", "sys=ca"},
		{`{"allow": ["uid"], "deny": ["ca"]}`, "false true false", ""},
	} {
		set := granted(t, dir, `{"sys": `+c.sys+`}`)
		command, err := flags.DenoCommand(set, []string{"deno", "run", "app.js"}, dir)
		testbed.Must(t, err)
		got, lost := strings.TrimSpace(runDeno(t, dir, command...)), strings.Join(flags.LostToDeno(set), " ")
		if got != c.want || !strings.Contains(lost, c.lost) || (c.lost == "" && lost != "") {
			t.Errorf("%s: %s, and it loses %q", command, got, lost)
		}
	}
}

func TestNodeReadsOnlyWhatIsGranted(t *testing.T) {
	dir := application(t)
	code := []string{filepath.Join(dir, "app.mjs"), filepath.Join(dir, "lib"), filepath.Join(dir, "lib/try.mjs")}
	words, notes, err := flags.ForNode(granted(t, dir, applicationSet), 24, dir, code)
	testbed.Must(t, err)
	got := testbed.Output(t, testbed.Command(t, dir, testbed.Node(t, "24"), append(words, "app.mjs")...))
	if got != "yes yes no yes no\n" || !strings.Contains(notes[0], "read=./data/secret.txt stays open") {
		t.Errorf("with %s: %s%q", words, got, notes)
	}
}

func TestNodeFlags(t *testing.T) {
	for _, c := range []struct {
		major             int
		set, words, notes string
	}{
		{24, `{}`, "--permission", "Node 24 cannot restrict net, env, sys"},
		{26, `{"all": true}`, "--permission --allow-fs-read=* --allow-fs-write=* --allow-child-process --allow-addons --allow-ffi --allow-worker --allow-wasi --allow-inspector --allow-net", ""},
		{26, `{"net": ["a.test"], "env": true, "sys": true}`, "--permission --allow-inspector --allow-net", "Node grants net only as a whole: any host may be reached"},
		{22, `{"run": ["git"], "read": ["/a*b"]}`, "--permission --allow-child-process --allow-worker", "Node would take the * in read=/a*b for a wildcard, so that is not granted\nNode grants run only"},
		{22, `{"sys": ["inspector"]}`, "--permission", "Node 22 cannot grant sys=inspector"},
		{20, `{}`, "", "cannot be enforced on Node 20"},
	} {
		words, notes, err := flags.ForNode(granted(t, workDir, c.set), c.major, workDir, nil)
		said := strings.Join(notes, "\n")
		if err != nil {
			said = err.Error()
		}
		if strings.Join(words, " ") != c.words || !strings.Contains(said, c.notes) || (c.notes == "" && said != "") {
			t.Errorf("%s on Node %d: %s\n%s", c.set, c.major, words, said)
		}
	}
}

func TestCheckNode(t *testing.T) {
	set := granted(t, workDir, `{"read": ["data"]}`)
	testbed.Must(t, errors.Join(flags.CheckNode(set, []string{"--allow-fs-read", "data/*", "a.js", "--allow-net"}, "", workDir), flags.CheckNode(set, nil, "", workDir)))
	for _, err := range []error{flags.CheckNode(set, []string{"--allow-fs-read=data*"}, "", workDir), flags.CheckNode(set, nil, `"--allow-addons"`, workDir)} {
		if _, isRefusal := errors.AsType[*flags.RefusalError](err); !isRefusal {
			t.Error("not refused:", err)
		}
	}
}
