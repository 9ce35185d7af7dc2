//nolint:thelper // each function is a subtest
package main

import (
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestWindowsUnderWine(t *testing.T) {
	if testing.Short() {
		t.Skip("this builds lockguard for Windows")
	}
	t.Parallel()
	registry := testbed.NewRegistry(t,
		testbed.Package{Name: "odd", Version: "1.0.0", Bin: map[string]string{"odd": "cli.js"}, Files: testbed.Files{
			"index.js": `module.exports = "odd"`, "cli.js": "#!/usr/bin/env node\r\n",
			"README.md": "upper", "readme.md": "lower", "Docs/a.md": "a", "docs/b.md": "b", "why?.md": "a name that Windows refuses",
		}},
		testbed.Package{Name: "log", Version: "1.0.0", Files: testbed.Files{"index.js": ""}},
		testbed.Package{Name: "log", Version: "1.0.1", Files: testbed.Files{"index.js": `require("child_process")`}},
	)
	w := newWine(t, registry)
	for name, test := range map[string]func(*testing.T, *wine){
		"both directions":    manifestsTravel,
		"paths":              windowsPathsInArguments,
		"refusals":           refusalsOnWindows,
		"case in a manifest": caseInManifest,
		"CRLF":               crlfCheckout,
		"package managers":   managersOnWindows,
		"an upgraded npm":    upgradedNpm,
		"case in a tarball":  func(t *testing.T, w *wine) { caseInTarball(t, w, registry) },
		"fetch":              func(t *testing.T, w *wine) { fetchThroughCmd(t, w, registry) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, w)
		})
	}
}

const greeting = "hello world\nimported\n"

func portableApp(more testbed.Files) testbed.Files {
	files := testbed.Files{
		".gitignore":       "node_modules\ndist\n",
		"package.json":     `{"name": "app", "license": "MIT", "scripts": {"start": "node src/app.js"}, "dependencies": {"@scope/dep": "1"}}` + "\n",
		"src/app.js":       "console.log(require('../lib dir/é#1.js'), require('@scope/dep'));\nimport('./Late.mjs');\n",
		"src/Late.mjs":     "import '../lib dir/%C3%A9%231.js';\nconsole.log('imported');\n",
		"lib dir/é#1.js":   "module.exports = 'hello';\n",
		"public/widget.js": "1;\n",

		"node_modules/@scope/dep/package.json": `{"name": "@scope/dep", "version": "1.0.0", "exports": "./lib/main.js"}`,
		"node_modules/@scope/dep/lib/main.js":  "require('node:fs');\nmodule.exports = 'world';\n",
	}
	maps.Copy(files, more)
	return files
}

// Both systems write the same bytes, and each runs under what the other wrote.
func manifestsTravel(t *testing.T, w *wine) {
	files := portableApp(testbed.Files{
		"lockguard.json":    `{"trust": ["src"], "pin": ["data/**"]}`,
		".lockguardignore":  "dist/\n",
		"data/deep/a.txt":   "a",
		"public/index.html": `<script src="widget.js"></script>`,
	})
	linux, windows := testbed.Dir(t, files), w.project(t, "travel", files)
	for _, args := range [][]string{
		{"lock"}, {"lock", "--add", "public/index.html"}, {"lock", "--seal"}, {"run", "--emit", "dist/enforce.cjs", "--admit", "etc/local.js"},
	} {
		mustRun(t, linux, args...)
		windows.lockguard(0, "", args...)
		shell(t, linux, "diff -r . '"+windows.dir+"' >&2")
	}
	fromLinux := w.project(t, "from linux", nil)
	testbed.Must(t, os.CopyFS(fromLinux.dir, os.DirFS(linux)))
	fromLinux.lockguard(0, "no findings in 9 pins", "check")
	fromLinux.lockguard(0, greeting, "run", "--verify", "--", "node", "src/app.js")
	fromLinux.expect(0, greeting, "node", "--require", `.\dist\enforce.cjs`, `src\app.js`)
	fromLinux.expect(0, greeting, "node", "--require", `c:\my work\from linux\dist\enforce.cjs`, `src\app.js`)

	mustRun(t, windows.dir, "check", "--fail-on", "note")
	if output, status := enforced(t, windows.dir, runEnv(t, "24"), "node", "src/app.js"); status != 0 || output != greeting {
		t.Errorf("on Linux, run exits with %d:\n%s", status, output)
	}
}

func windowsPathsInArguments(t *testing.T, w *wine) {
	c := w.project(t, "paths", portableApp(nil))
	mustRun(t, c.dir, "lock")
	testbed.Commit(t, c.dir)
	const root = `C:\my work\paths`
	for _, file := range []string{
		`src\app.js`, `.\src\app.js`, root + `\src\app.js`, `c:/My Work/paths/src/app.js`, `\my work\paths\src\app.js`, `C:src\app.js`,
	} {
		c.lockguard(0, "admitted: the content matches", "explain", file)
	}
	c.lockguard(2, "lies outside the repository", "lock", `Z:\src\app.js`)
	c.lockguard(0, "up to date", "lock", `src\*.js`)

	elsewhere := w.in(t, testbed.Dir(t, nil)) // on the drive Z:
	elsewhere.lockguard(0, "", "-C", `c:\MY WORK\paths\src`, "check", "--manifest", `..\policy.json`, "--output", `\my work\paths\out.txt`)
	if report := testbed.Read(t, c.dir, "out.txt"); !strings.Contains(report, "no findings in 7 pins") {
		t.Error(report)
	}
	elsewhere.lockguard(0, greeting, "-C", strings.ToLower(root), "run", "--", "node", `src\app.js`)
	// Editors give the drive in lower case, and Node keeps it so.
	c.lockguard(0, greeting, "run", "--", "node", `c:\my work\paths\src\app.js`)
}

func refusalsOnWindows(t *testing.T, w *wine) {
	c := w.project(t, "refusals", portableApp(testbed.Files{
		"src/parent.js":  `require("child_process").execFileSync(process.execPath, ["src/app.js"], {env: {SystemRoot: process.env.SystemRoot}, stdio: "inherit"})`,
		"src/compute.js": `require(require("path").join(__dirname, "app.js"))`,
	}))
	mustRun(t, c.dir, "lock")
	c.lockguard(0, greeting, "run", "--learn", "--yes", "--", "node", `c:\my work\refusals\src\compute.js`)
	c.lockguard(0, greeting, "run", "--", "node", "src/compute.js")
	if output, status := enforced(t, c.dir, runEnv(t, "24"), "node", "src/compute.js"); status != 0 {
		t.Errorf("what was learned on Windows is refused on Linux:\n%s", output)
	}

	testbed.Write(t, c.dir, testbed.Files{"src/Late.mjs": "console.log('changed')"})
	c.lockguard(1, "error[drift]: content does not match its pin\n  --> src/Late.mjs", "check")
	// cmd.exe knows no single quotes, and Git's shell drops a bare backslash.
	const advice = "If the change is intended: lockguard lock src/Late.mjs\n"
	c.lockguard(1, advice, "run", "--", "node", `c:\my work\refusals\src\app.js`)
	c.lockguard(1, advice, "run", "--", "node", "src/parent.js")
	c.lockguard(0, "repinned  src/Late.mjs", "lock", "src/Late.mjs")
	c.lockguard(0, "changed\n", "run", "--", "node", "src/parent.js")
}

// Windows opens a file under any spelling, but a pin is for one URL.
func caseInManifest(t *testing.T, w *wine) {
	c := w.project(t, "case", testbed.Files{
		"package.json": "{}", "a.js": `console.log("lower")`, "A.js": `console.log("upper")`, "b.js": `require("./C.js")`, "c.js": "",
	})
	mustRun(t, c.dir, "lock")
	// Git writes the second file over the first.
	testbed.Must(t, os.Rename(c.dir+"/a.js", c.dir+"/A.js"))
	output := c.lockguard(1, `there is "A.js", which differs only in letter case`, "check")
	if !strings.Contains(output, "error[drift]") {
		t.Errorf("one spelling's pin admits the other's content:\n%s", output)
	}
	c.lockguard(1, "A.js does not match its pin", "run", "--", "node", "A.js")
	c.lockguard(1, "C.js is not pinned in policy.json: on disk it is c.js. Correct the letter case", "run", "--", "node", "b.js")
}

// There is no git.exe, so git on Linux makes the checkout.
func crlfCheckout(t *testing.T, w *wine) {
	c := w.project(t, "crlf", portableApp(nil))
	mustRun(t, c.dir, "lock")
	testbed.Commit(t, c.dir)
	shell(t, c.dir, "git config core.autocrlf true; git ls-files -z | xargs -0 rm; git checkout -q .")
	c.lockguard(0, "warning[eol-conversion]: the committed bytes match the pin", "check")
	c.lockguard(0, "warning[eol-conversion]: these bytes match the pin", "check", "--staged")
	c.lockguard(0, "policy.json is up to date", "lock")

	testbed.Write(t, c.dir, testbed.Files{"public/widget.js": "2;\r\n"})
	c.lockguard(0, "repinned  public/widget.js", "lock")
	testbed.Commit(t, c.dir)
	clone := testbed.Dir(t, nil)
	testbed.Git(t, clone, "clone", "-q", c.dir, ".")
	mustRun(t, clone, "check", "--fail-on", "warning")

	refusal := c.lockguard(1, "only its line endings differ", "run", "--", "node", "src/app.js")
	_, advice, _ := strings.Cut(refusal, "check out again: ")
	advice, _, _ = strings.Cut(advice, "\n")
	shell(t, c.dir, advice)
	c.lockguard(0, greeting, "run", "--", "node", "src/app.js")
	c.lockguard(0, "no findings", "check")
}

func upgradedNpm(t *testing.T, w *wine) {
	testbed.Must(t, os.CopyFS(w.drive+"/global/node_modules/npm", os.DirFS(testbed.Tool(t, "windows/node_modules/npm"))))
	c := w.project(t, "upgraded", portableApp(nil)).with(`npm_config_prefix=C:\global`)
	mustRun(t, c.dir, "lock")
	if output := c.lockguard(0, greeting, "run", "--", "npm", "start", "--verbose"); !strings.Contains(output, `C:\global\node_modules\npm\bin`) {
		t.Errorf("npm.cmd did not hand over:\n%s", output)
	}
}

func managersOnWindows(t *testing.T, w *wine) {
	w.installGlobally(t, testbed.Tool(t, "managers/node_modules/yarn"), "yarn", "bin/yarn.js")
	c := w.project(t, "managers", portableApp(nil))
	mustRun(t, c.dir, "lock")
	c.lockguard(0, greeting, "run", "--", "npm", "start")
	// Wine's cmd.exe cannot run npm's wrappers, so this is what yarn.cmd would start.
	c.lockguard(0, greeting, "run", "--", "node", `C:\users\`+wineUser+`\AppData\Roaming\npm\node_modules\yarn\bin\yarn.js`, "start")

	testbed.Write(t, c.dir, testbed.Files{"src/Late.mjs": ""})
	c.lockguard(1, "ERR_MANIFEST_ASSERT_INTEGRITY: src", "run", "--", "npm", "start")
}

// npm on Windows merges the names that differ in case, and replaces the characters that no name may hold.
func caseInTarball(t *testing.T, w *wine, registry *testbed.Registry) {
	files := testbed.Files{"package.json": `{"name": "app", "dependencies": {"odd": "1.0.0"}}`, "app.js": `console.log(require("odd"))`}
	linux, home := testbed.Dir(t, files), registry.Home(t)
	testbed.Npm.Install(t, home, linux)
	shell(t, linux, "HOME='"+home+"' lockguard lock")
	for _, name := range []string{"package-lock.json", "policy.json"} {
		files[name] = testbed.Read(t, linux, name)
	}
	c := w.project(t, "tarball", files)
	c.online().expect(0, "added 1 package", "cmd", "/c", "npm", "ci", "--ignore-scripts")
	if left := shell(t, c.dir, "ls node_modules/odd | grep -i '^readme\\|^docs'"); strings.Count(left, "\n") != 2 {
		t.Fatalf("the names are not merged:\n%s", left)
	}
	c.lockguard(0, "no findings", "check", "--fail-on", "note")
	c.lockguard(0, "policy.json is up to date", "lock")
	c.lockguard(0, "odd\n", "run", "--", "node", "app.js")
	shell(t, c.dir, "for file in node_modules/odd/*.md; do echo other >$file; done")
	c.lockguard(1, "2 errors", "check", "--only", "tampered-package")
}

func fetchThroughCmd(t *testing.T, w *wine, registry *testbed.Registry) {
	c, home := w.project(t, "fetch", nil), registry.Home(t)
	resolve := func(version string) {
		testbed.Write(t, c.dir, testbed.Files{"package.json": `{"name": "app", "dependencies": {"log": "` + version + `"}}`})
		testbed.Npm.Install(t, home, c.dir, "--package-lock-only")
	}
	resolve("1.0.0")
	testbed.Commit(t, c.dir)
	resolve("1.0.1")
	c.lockguard(0, "could not be compared", "diff", "HEAD")
	c.online().lockguard(0, `"fetched": 2`, "fetch", "--base", "HEAD", "--format", "json")
	c.lockguard(0, "log 1.0.1 now uses child_process", "diff", "HEAD")
}
