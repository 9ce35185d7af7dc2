package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

const (
	firstRelease = "218bcda"
	lastRelease  = "9ce7930"
)

func eachRelease(t *testing.T, test func(t *testing.T, release string)) {
	t.Helper()
	for _, release := range []string{firstRelease, lastRelease} {
		t.Run(release, func(t *testing.T) {
			t.Parallel()
			test(t, release)
		})
	}
}

// releasedProject returns a repository with the files that a release wrote. Its hooks and stored files lie beside it.
func releasedProject(t *testing.T, release string) string {
	t.Helper()
	archive, err := txtar.ParseFile("testdata/released/" + release + ".txtar")
	testbed.Must(t, err)
	files := testbed.Files{}
	for _, f := range archive.Files {
		if strings.HasPrefix(f.Name, "hooks/") || strings.HasPrefix(f.Name, "stored/") {
			files[f.Name] = string(f.Data)
		} else {
			files["repo/"+f.Name] = string(f.Data)
		}
	}
	dir := testbed.Dir(t, files) + "/repo"
	shell(t, dir, "chmod +x ../hooks/*")
	testbed.Commit(t, dir)
	return dir
}

func TestReleasedFilesOpenWhole(t *testing.T) {
	t.Parallel()
	eachRelease(t, filesOpenWhole)
}

func filesOpenWhole(t *testing.T, release string) { //nolint:thelper // a subtest
	dir := releasedProject(t, release)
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
	eachRelease(t, hooksStillWork)
}

func hooksStillWork(t *testing.T, release string) { //nolint:thelper // a subtest
	dir := releasedProject(t, release)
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
	eachRelease(t, preloadStillEnforces)
}

func preloadStillEnforces(t *testing.T, release string) { //nolint:thelper // a subtest
	for _, major := range preloadedNodes() {
		dir := releasedProject(t, release)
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

func TestReleasedTrustAndLoadsKeepTheirEffect(t *testing.T) {
	t.Parallel()
	dir := releasedProject(t, lastRelease)
	shell(t, dir, "echo >>src/main.js; lockguard check --fail-on note >&2; lockguard lock; git diff --exit-code policy.json >&2")
	shell(t, dir, `echo 'module.exports = "new"' >src/routes/new.js; sed -i.old s/home/new/ src/main.js; lockguard lock`)
	if output, status := enforced(t, dir, runEnv(t, "24"), "node", "src/main.js"); status != 0 || !strings.HasSuffix(output, "new\nworld\n") {
		t.Errorf("run exits with %d:\n%s", status, output)
	}
	blocked(t, dir, `echo 'require("net")' >>src/main.js; lockguard check`, "unknown-specifier")
}

func TestReleasedSealOpensWhole(t *testing.T) {
	t.Parallel()
	dir := releasedProject(t, lastRelease)
	shell(t, dir, "lockguard lock --seal; cmp policy.json ../stored/sealed.json >&2; lockguard lock; git diff --exit-code >&2")

	shell(t, dir, "cp ../stored/sealed.json policy.json; rm -r .git")
	if report := check(t, dir); len(report.Findings) > 0 || report.Summary.Checked != 11 {
		t.Errorf("%+v", report)
	}
	pin := sri.SHA384.Sum([]byte(testbed.Read(t, dir, "policy.json"))).String()
	start := []string{"--policy-integrity", pin, "--", "node", "src/main.js"}
	if output, status := enforced(t, dir, runEnv(t, "24"), start...); status != 0 {
		t.Errorf("run exits with %d:\n%s", status, output)
	}
	shell(t, dir, "echo >>src/routes/home.js")
	if output, status := enforced(t, dir, runEnv(t, "24"), start...); status != 1 || !strings.Contains(output, "ERR_MANIFEST_ASSERT_INTEGRITY") {
		t.Errorf("after a change, run exits with %d:\n%s", status, output)
	}
	if got := summary(check(t, dir)); got != "drift@src/routes/home.js" {
		t.Error("found", got)
	}
}

// The bot may bring any builtin but child_process, and the maintainer all that the release had a name for.
func TestReleasedPackageGrantsKeepTheirEffect(t *testing.T) {
	t.Parallel()
	dir := releasedProject(t, lastRelease)
	home := testbed.Dir(t, nil)
	install := func(version, code string, scripts map[string]string) {
		p := testbed.Package{Name: "log", Version: version, Scripts: scripts, Files: testbed.Files{"index.js": `require("fs").statSync(".");` + code}}
		testbed.Write(t, dir+"/tool", testbed.Stock(t, home, p))
	}
	install("1.0.0", "", nil)
	testbed.Commit(t, dir)
	checkAs := "HOME='" + home + "' lockguard check --base HEAD --only forbidden-change --actor "
	for _, update := range []struct {
		code, refused string
		scripts       map[string]string
	}{
		{code: "// a fix"},
		{code: `require("fs").readdirSync(".")`},
		{code: `require("net")`},
		{code: `require("child_process")`, refused: "uses.child_process"},
		{code: `eval("1")`, refused: "global"},
		{scripts: map[string]string{"postinstall": "true"}, refused: "install-script"},
	} {
		for _, version := range []string{"1.0.1", "2.0.0"} {
			install(version, update.code, update.scripts)
			if update.refused == "" {
				shell(t, dir, checkAs+"updater >&2")
			} else {
				blocked(t, dir, checkAs+"updater", update.refused)
				shell(t, dir, checkAs+"lead >&2")
			}
		}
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
