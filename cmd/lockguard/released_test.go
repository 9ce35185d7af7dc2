package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// releasedProject returns a repository with the files that the last release wrote.
func releasedProject(t *testing.T) string {
	t.Helper()
	archive, err := txtar.ParseFile("testdata/released.txtar")
	testbed.Must(t, err)
	files := testbed.Files{}
	for _, f := range archive.Files {
		files["repo/"+f.Name] = string(f.Data)
	}
	dir := testbed.Dir(t, files) + "/repo"
	shell(t, dir, "chmod +x hooks/*; mv hooks ..")
	testbed.Commit(t, dir)
	return dir
}

func TestReleasedFilesOpenWhole(t *testing.T) {
	t.Parallel()
	dir := releasedProject(t)
	for _, flags := range []string{"", "--staged", "--rev HEAD"} {
		if report := check(t, dir, strings.Fields(flags)...); len(report.Findings) > 0 || report.Summary.Checked != 9 || report.Summary.Excepted == 0 {
			t.Errorf("check %s: %+v", flags, report)
		}
	}
	shell(t, dir, "lockguard lock --yes; git diff --exit-code >&2")

	// Each key and each line still has its effect.
	for change, want := range map[string]string{
		"echo >vendor/new.txt":                        "unlisted-file@vendor/new.txt",
		"echo >test/b.js; echo >other.config.js":      "",
		"echo >other-policy.json":                     "",
		"sed -i.old s/kept.config/gone/ policy.json":  "unlisted-file@kept.config.js missing-file@policy.json",
		"echo >>public/widget.js":                     "drift@public/widget.js",
		"echo 'deno run --allow-env job.ts' >>job.sh": "permission-not-granted@job.sh",
	} {
		shell(t, dir, change)
		if report := check(t, dir); summary(report) != want || (strings.HasPrefix(want, "drift") && report.Summary.Errors > 0) {
			t.Errorf("after %s: %+v", change, report)
		}
		shell(t, dir, "git reset -q --hard; git clean -qfd")
	}
	shell(t, dir, "echo >>lib/greet.js; lockguard lock; lockguard check --base HEAD --actor updater >&2")
	shell(t, dir, `echo 'require("net")' >>app.js; lockguard lock --yes; lockguard check --base HEAD --actor lead >&2`)
	blocked(t, dir, "lockguard check --base HEAD --actor updater", "forbidden-change")
}

// The binary that these hooks name is gone, so they find this one on the PATH.
func TestReleasedHooksStillWork(t *testing.T) {
	t.Parallel()
	dir := releasedProject(t)
	shell(t, dir, `cp ../hooks/pre-commit ../hooks/pre-merge-commit .git/hooks
		git clone -q --bare . ../server; cp ../hooks/pre-receive ../server/hooks
		lockguard hook status >&2; lockguard -C ../server hook status --type pre-receive >&2
		echo >>lib/greet.js; lockguard lock; git commit -qam good; GL_USERNAME=updater git push -q ../server main`)
	blocked(t, dir, "git checkout -qb side; echo >new.js; git add new.js; git commit -qm bad", "unlisted-file")
	blocked(t, dir, "git commit -qnm bad; GL_USERNAME=lead git push -q ../server side:main", "unlisted-file")
	blocked(t, dir, "git checkout -q main; git merge --no-ff -m merge side", "unlisted-file")

	// Neither command takes them for edited, or for another tool's.
	const ours = " | grep -v '[.]sample$' || true"
	if left := shell(t, dir, "lockguard hook uninstall >&2; ls .git/hooks"+ours); left != "" {
		t.Errorf("uninstall leaves %s", left)
	}
	if left := shell(t, dir, "lockguard -C ../server hook install --type pre-receive >&2; ls ../server/hooks"+ours); left != "pre-receive\n" {
		t.Errorf("install leaves %s", left)
	}
}

func TestReleasedPreloadStillEnforces(t *testing.T) {
	t.Parallel()
	for _, major := range preloadedNodes() {
		dir := releasedProject(t)
		mustRun(t, dir, "lock", "--yes")
		start := "'" + testbed.Node(t, major) + "' --require ./dist/enforce.cjs app.js"
		if output := shell(t, dir, start); output != "hello world\n" {
			t.Errorf("Node %s prints %q", major, output)
		}
		if output, status := enforced(t, dir, runEnv(t, major), "node", "app.js"); status != 0 {
			t.Errorf("run on Node %s: %s", major, output)
		}
		blocked(t, dir, "echo >>lib/greet.js; "+start, "ERR_MANIFEST_ASSERT_INTEGRITY")
	}
}

// A manifest that covers only what Node 20 loads by import and require stays valid, and what it lacks is a
// note whose command works.
func TestManifestForNode20StillPasses(t *testing.T) {
	files := testbed.Files{
		".gitignore":   "node_modules\ndist\n",
		"package.json": `{"scripts": {"start": "node dist/main.js"}, "dependencies": {"web": "1"}}`,
		"a.mjs":        `import "dual"; import "./b.js?v=1"; import "./m.wasm"; import.meta.resolve("web");`,
		"b.js":         `await import("./c.mjs");`,
		"c.mjs":        "export function f() {}",
		"m.wasm":       wasmThatImports("./c.mjs"),
		"dist/main.js": `require("web")`,

		"node_modules/web/package.json":  "{}",
		"node_modules/web/index.js":      `require("net")`,
		"node_modules/dual/package.json": `{"exports": {"module-sync": "./m.mjs"}}`,
		"node_modules/dual/m.mjs":        "",
	}
	var entries []string
	for key, dependencies := range map[string]string{
		"package.json": "", "a.mjs": `"./b.js?v=1": true, "./m.wasm": true, "dual": true`, "b.js": `"./c.mjs": true`, "b.js?v=1": "",
		"c.mjs": "", "m.wasm": "", "node_modules/dual/package.json": "",
	} {
		pin := sri.SHA384.Sum([]byte(files[strings.TrimSuffix(key, "?v=1")]))
		entries = append(entries, `"./`+key+`": {"integrity": "`+pin.String()+`", "dependencies": {`+dependencies+`}}`)
	}
	slices.Sort(entries)
	files["policy.json"] = `{"resources": {` + strings.Join(entries, ",\n") + "}}"
	dir := testbed.Dir(t, files)
	testbed.Commit(t, dir)

	output := mustRun(t, dir, "check", "--fail-on", "warning")
	for _, want := range []string{"1 entry point", "1 production dependency", "1 file that current Node loads", "3 specifiers"} {
		if !strings.Contains(output, "lacks "+want) {
			t.Errorf("check does not tell of %s:\n%s", want, output)
		}
	}
	mustRun(t, dir, "check", "--staged", "--fail-on", "warning")
	if output := mustRun(t, dir, "lock"); !strings.Contains(output, "lockguard lock --yes") || testbed.Read(t, dir, "policy.json") != files["policy.json"] {
		t.Errorf("lock says:\n%s", output)
	}
	mustRun(t, dir, "lock", "--yes")
	mustRun(t, dir, "check", "--fail-on", "note")
	for _, script := range []string{"a.mjs", "dist/main.js"} {
		if output, status := enforced(t, dir, runEnv(t, "24"), "node", script); status != 0 {
			t.Errorf("%s exits with %d:\n%s", script, status, output)
		}
	}
}

// wasmThatImports returns a module that imports the function f from a short specifier.
func wasmThatImports(specifier string) string {
	entry := string([]byte{byte(len(specifier))}) + specifier + "\x01f\x00\x00"
	return "\x00asm\x01\x00\x00\x00\x01\x04\x01\x60\x00\x00\x02" + string([]byte{byte(len(entry) + 1)}) + "\x01" + entry
}
