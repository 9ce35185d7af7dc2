package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// made returns an inert package, such as "a@1.0.0". Each pair is a file, or one of "bin NAME", "script NAME" and
// "needs NAME" with its value.
func made(id string, pairs ...string) testbed.Package {
	at := strings.LastIndexByte(id, '@')
	p := testbed.Package{
		Name: id[:at], Version: id[at+1:], Files: testbed.Files{"index.js": ""},
		Bin: map[string]string{}, Scripts: map[string]string{}, Dependencies: map[string]string{},
	}
	fields := map[string]map[string]string{"bin": p.Bin, "script": p.Scripts, "needs": p.Dependencies}
	for i := 0; i < len(pairs); i += 2 {
		if field, name, isField := strings.Cut(pairs[i], " "); isField {
			fields[field][name] = pairs[i+1]
		} else {
			p.Files[pairs[i]] = pairs[i+1]
		}
	}
	return p
}

type codeCase struct {
	before, now side
	// want has a line of "RISK KIND MESSAGE" for each of the review's.
	want string
}

func expectReviews(t *testing.T, cases map[string]codeCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			report := newChange(t, c.before, c.now).diff("HEAD")
			var lines []string
			for _, l := range report.Widenings {
				lines = append(lines, fmt.Sprint(l.Risk, " ", l.Kind, " ", l.Message))
			}
			if got := strings.Join(lines, "\n"); got != c.want || len(report.NotCompared) > 0 {
				t.Errorf("got:\n%s\nwant:\n%s\nnot compared: %v", got, c.want, report.NotCompared)
			}
		})
	}
}

func patched(before, now, want string) codeCase {
	return codeCase{stocked(made("a@1.0.0", "index.js", before)), stocked(made("a@1.0.1", "index.js", now)), want}
}

func TestReviewOfActivity(t *testing.T) {
	t.Parallel()
	const client = "const https = require('https')\nhttps.get('https://api.example.test')\n"
	expectReviews(t, map[string]codeCase{
		"another call":  patched(client, client+"https.get(b)", "medium activity a 1.0.1 now makes more use of https.get (index.js:3)"),
		"a call moves":  patched(client, "// new\n"+client, ""),
		"a call goes":   patched(client+"https.get(b)", client, ""),
		"another host":  patched(client, strings.Replace(client, "api.", "other.", 1), "medium activity a 1.0.1 now names the host other.example.test (index.js:2)"),
		"a link":        patched("", "docs = 'https://docs.example.test'", ""),
		"a secret":      patched(client, client+"read('.npmrc')", "medium activity a 1.0.1 now names the secret .npmrc (index.js:3)"),
		"a first guess": patched("", "require(name)", "medium activity a 1.0.1 now loads a computed specifier (index.js:1)"),
		"a second":      patched("require(name)", "require(name); require(other)", ""),
		"a new power":   patched("", "require('child_process').exec(a)", "high uses a 1.0.1 now uses child_process (index.js:1)"),
		"a minor release": {
			stocked(made("a@1.0.0", "index.js", client)), stocked(made("a@1.1.0", "index.js", client+"https.get(b)")),
			"low activity a 1.1.0 now makes more use of https.get (index.js:3)",
		},
		"a test": {stocked(made("a@1.0.0")), stocked(made("a@1.0.1", "test/a.js", "read('.npmrc')")), ""},
	})
}

func TestReviewOfLesserBuiltins(t *testing.T) {
	t.Parallel()
	const created = "import { createRequire } from 'module'\nconst load = createRequire(import.meta.url)\n"
	const constant = "const http = require('http')\nhttp.METHODS\n"
	expectReviews(t, map[string]codeCase{
		"createRequire":        patched("", created+"load('path')", ""),
		"what it loads":        patched("", created+"load('net')", "high uses a 1.0.1 now uses net (index.js:3)"),
		"module":               patched("", "require('module').registerHooks(a)", "medium uses a 1.0.1 now uses module (index.js:1)"),
		"worker_threads":       patched("", "require('worker_threads')", "medium uses a 1.0.1 now uses worker_threads (index.js:1)"),
		"a constant":           patched("", constant, ""),
		"more than a constant": patched(constant, constant+"http.get(a)", "high uses a 1.0.1 now uses http (index.js:1)"),
	})
}

func TestReviewOfWhatAPatchReleaseBrings(t *testing.T) {
	t.Parallel()
	old := stocked(made("a@1.0.0"))
	middle, addon := made("b@1.0.0", "needs c", "1"), made("c@1.0.0", "c.node", "")
	const low = "low binary c 1.0.0 (new) ships native code: c.node"
	expectReviews(t, map[string]codeCase{
		"an addon": {
			old, stocked(made("a@1.0.1", "needs b", "1"), middle, addon),
			"medium activity c 1.0.0 (new) gives the patch release a 1.0.1 the use of c.node\n" + low,
		},
		"a minor release": {old, stocked(made("a@1.1.0", "needs b", "1"), middle, addon), low},
		"beside it":       {old, stocked(made("a@1.0.1"), addon), low},
		"no power":        {old, stocked(made("a@1.0.1", "needs b", "1"), made("b@1.0.0")), ""},
	})
}

func TestReviewOfObfuscation(t *testing.T) {
	t.Parallel()
	const packed = "eval(atob('MQ=='))"
	const what = "code that is decoded and run (extra.js:1)"
	plain, hidden := made("a@1.0.0"), made("a@1.0.0", "extra.js", packed)
	expectReviews(t, map[string]codeCase{
		"a first":       {stocked(plain), stocked(made("a@2.0.0", "extra.js", packed)), "high obfuscated a 2.0.0 now ships obfuscated code: " + what},
		"a new package": {stocked(plain), stocked(plain, made("b@1.0.0", "extra.js", packed)), "high obfuscated b 1.0.0 (new) ships obfuscated code: " + what},
		"the same file": {stocked(hidden), stocked(made("a@2.0.0", "extra.js", packed)), ""},
		"other bytes":   {stocked(hidden), stocked(made("a@2.0.0", "extra.js", packed+";")), "medium obfuscated a 2.0.0 now ships other obfuscated code than before: " + what},
		"a fixture":     {stocked(plain), stocked(made("a@2.0.0", "test/extra.js", packed)), ""},
		"invisible":     patched("", "let \u3164", "high obfuscated a 1.0.1 now ships obfuscated code: invisible characters in a name (index.js:1)"),
	})
}

func TestReviewOfPrograms(t *testing.T) {
	t.Parallel()
	const common = " offers a program under the name of a common tool: "
	old, linter := made("a@1.0.0"), made("linter@1.0.0", "bin lint", "index.js", "needs linter-cli", "1")
	cli := made("linter-cli@1.0.0")
	expectReviews(t, map[string]codeCase{
		"its own":       {stocked(old), stocked(made("a@1.0.1", "bin a", "index.js")), ""},
		"as before":     {stocked(made("a@1.0.0", "bin git", "index.js")), stocked(made("a@1.0.1", "bin git", "index.js")), ""},
		"under a path":  {stocked(old), stocked(made("a@1.0.1", "bin x/NPM", "index.js")), "high bin a 1.0.1 now" + common + "NPM"},
		"a new package": {stocked(old), stocked(old, made("b@1.0.0", "bin node", "index.js")), "high bin b 1.0.0 (new)" + common + "node"},
		"the publisher": {stocked(old), stocked(old, made("npm@1.0.0", "bin npx", "index.js")), ""},
		"in a folder": {
			stocked(old), stocked(made("a@1.0.1", "package.json", `{"name": "a", "version": "1.0.1", "directories": {"bin": "tools"}}`, "tools/sh", "")),
			"high bin a 1.0.1 now" + common + "sh",
		},
		"another's": {
			stocked(old, linter, cli), stocked(made("a@1.0.1", "bin lint", "index.js"), linter, cli),
			"high bin a 1.0.1 now offers a program under the name of linter's: lint",
		},
		"one product":           {stocked(linter, cli), stocked(linter, made("linter-cli@1.0.1", "bin lint", "index.js")), ""},
		"the name of a library": {stocked(old, made("b@1.0.0")), stocked(made("a@1.0.1", "bin b", "index.js"), made("b@1.0.0")), ""},
	})
}

func builder(version, library, other string) testbed.Package {
	return made("builder@"+version, "bin build", "cli.js", "cli.js", "require('./lib')", "lib.js", library, "index.js", other)
}

func TestReviewOfAProgramThatAHookCalls(t *testing.T) {
	t.Parallel()
	cases := map[string]codeCase{}
	for _, script := range []string{"build --fast || true", "npx build", "../.bin/build", "sh run.sh"} {
		addon := made("addon@1.0.0", "script install", script, "needs builder", "1", "run.sh", "build")
		cases[script] = codeCase{
			stocked(addon, builder("1.0.0", "", "")), stocked(addon, builder("1.0.1", "1", "")),
			`high install-script builder 1.0.1 now runs at install time: a changed lib.js, by addon's install "` + script + `"`,
		}
	}
	calls, callsNot := made("addon@1.0.0", "script install", "build", "needs builder", "1"), made("addon@1.0.0", "script install", "true", "needs builder", "1")
	hoisted := made("addon@1.0.0", "script install", "build")
	cases["another file"] = codeCase{stocked(calls, builder("1.0.0", "", "")), stocked(calls, builder("1.0.1", "", "1")), ""}
	cases["another program"] = codeCase{stocked(callsNot, builder("1.0.0", "", "")), stocked(callsNot, builder("1.0.1", "1", "")), ""}
	cases["hoisted"] = codeCase{
		stocked(hoisted, builder("1.0.0", "", "")), stocked(hoisted, builder("1.0.1", "1", "")),
		`high install-script builder 1.0.1 now runs at install time: a changed lib.js, by addon's install "build"`,
	}
	expectReviews(t, cases)
}

func TestAHookThatCannotBeReadLeavesAProgramNotCompared(t *testing.T) {
	t.Parallel()
	addon := made("addon@1.0.0", "script install", "build", "needs builder", "1")
	withoutAddon := func(p testbed.Package) side {
		return func(t *testing.T, home string) testbed.Files {
			t.Helper()
			testbed.Stock(t, home, p)
			return testbed.Stock(t, t.TempDir(), addon, p)
		}
	}
	in := newChange(t, withoutAddon(builder("1.0.0", "", "")), withoutAddon(builder("1.0.1", "1", "")))
	if said := in.exits(0, "diff", "HEAD"); !strings.Contains(said, "could not be compared") || !strings.Contains(said, "lockguard fetch") {
		t.Errorf("diff says: %s", said)
	}
}
