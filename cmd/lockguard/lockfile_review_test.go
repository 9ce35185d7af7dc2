package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A lockedProject is the package.json and the entries of a package-lock.json, to be edited.
type lockedProject struct {
	manifest, lockfile object
	// entries are the lockfile's, and spares those of the other releases in the cache, by "name@version".
	entries, spares object
}

func (p lockedProject) entry(name string) object { return p.entries["node_modules/"+name].(object) }
func (p lockedProject) spare(id string) object   { return maps.Clone(p.spares[id].(object)) }

func (p lockedProject) ask(name, spec string) {
	p.manifest["dependencies"].(object)[name] = spec
	p.entries[""].(object)["dependencies"].(object)[name] = spec
}

// lockedSide has top, which needs leaf, and the other packages in the cache. edit may be nil.
func lockedSide(edit func(lockedProject)) side {
	return func(t *testing.T, home string) testbed.Files {
		t.Helper()
		p := lockedProject{manifest: object{"name": "app", "dependencies": object{}}, spares: object{}}
		for _, release := range []testbed.Package{
			{Name: "top", Version: "1.0.0", Dependencies: specs{"leaf": "^1.0.0"}, Bin: specs{"top": "cli.js"}},
			{Name: "leaf", Version: "1.0.0"},
			{Name: "leaf", Version: "1.1.0", Files: testbed.Files{"index.js": "require('net')"}},
			{Name: "leaf", Version: "1.2.0", OptionalDependencies: specs{"setup": "git+https://git.example.test/a/b.git"}},
			{Name: "leaf", Version: "1.3.0", OptionalDependencies: specs{"leaf-darwin": "1.3.0", "leaf-win32": "1.3.0"}},
			{Name: "leaf", Version: "1.4.0", Files: testbed.Files{"npm-shrinkwrap.json": `{"packages": {"node_modules/hidden": {"version": "1.0.0"}}}`}},
			{Name: "leaf", Version: "2.0.0"},
			{Name: "other", Version: "1.0.0", Scripts: specs{"postinstall": "echo hello"}},
		} {
			var stocked struct{ Packages object }
			testbed.Must(t, json.Unmarshal([]byte(testbed.Stock(t, home, release)["package-lock.json"]), &stocked))
			p.spares[release.Name+"@"+release.Version] = stocked.Packages["node_modules/"+release.Name]
		}
		p.entries = object{"": object{"dependencies": object{}}, "node_modules/top": p.spare("top@1.0.0"), "node_modules/leaf": p.spare("leaf@1.0.0")}
		p.lockfile = object{"lockfileVersion": 3, "packages": p.entries}
		p.ask("top", "1.0.0")
		if edit != nil {
			edit(p)
		}
		return testbed.Files{"package.json": asJSON(t, p.manifest), "package-lock.json": asJSON(t, p.lockfile)}
	}
}

// verdict returns each line of the review as "kind risk: message", one for all doubts, and the rule of each error and warning.
func (in installation) verdict() string {
	in.Helper()
	var lines []string
	report := in.diff("HEAD")
	for _, l := range report.Widenings {
		lines = append(lines, fmt.Sprint(l.Kind, " ", l.Risk, ": ", l.Message))
	}
	if len(report.NotCompared) > 0 {
		lines = append(lines, "not compared: "+strings.Join(strings.Fields(in.exits(0, "diff", "HEAD")), " "))
	}
	checked, _ := in.check("--base", "HEAD")
	for _, f := range checked.Findings {
		if f.Rule != "widened" && f.Rule != "unchecked" {
			lines = append(lines, f.Rule+": "+f.Message)
		}
	}
	return strings.Join(lines, "\n")
}

// expectVerdict takes a part of each line, in order.
func (in installation) expectVerdict(want ...string) {
	in.Helper()
	got := in.verdict()
	lines := strings.FieldsFunc(got, func(r rune) bool { return r == '\n' })
	for i := range max(len(lines), len(want)) {
		if len(lines) != len(want) || !strings.Contains(lines[i], want[i]) {
			in.Fatalf("got:\n%s\nwant:\n%s", got, strings.Join(want, "\n"))
		}
	}
}

func TestEachEditOfAnEntryIsAccountedFor(t *testing.T) {
	t.Parallel()
	set := func(name, field string, value any) func(lockedProject) {
		return func(p lockedProject) { p.entry(name)[field] = value }
	}
	put := func(name, id string, fields object) func(lockedProject) {
		return func(p lockedProject) {
			p.entries["node_modules/"+name] = p.spare(id)
			maps.Copy(p.entry(name), fields)
		}
	}
	both := func(a, b func(lockedProject)) func(lockedProject) { return func(p lockedProject) { a(p); b(p) } }
	hasOther := both(put("other", "other@1.0.0", nil), func(p lockedProject) { p.ask("other", "1") })
	hasNewLeaf := both(put("new", "leaf@1.1.0", object{"name": "leaf"}), func(p lockedProject) { p.ask("new", "npm:leaf@1.1.0") })
	for title, c := range map[string]struct {
		base, edit func(lockedProject)
		want       []string
	}{
		"inert fields":           {nil, both(set("leaf", "license", "MIT"), set("top", "peer", true)), nil},
		"an unknown field, kept": {set("leaf", "novel", 1), set("leaf", "license", "MIT"), nil},
		"an unknown field in two entries": {nil, both(set("leaf", "novel", 1), set("top", "novel", 2)), []string{
			`unexplained high: "novel" in package-lock.json changed, and lockguard has no model for it: leaf@1.0.0, top@1.0.0`}},
		"an unknown field at the top": {nil, func(p lockedProject) { p.lockfile["novel"] = true }, []string{`unexplained high: "novel"`}},
		"the copy for npm 6": {nil, func(p lockedProject) { p.lockfile["dependencies"] = object{"leaf": p.spare("leaf@1.1.0")} }, []string{
			`unexplained high: "dependencies"`}},
		"a script": {nil, set("leaf", "scripts", object{"postinstall": "echo added"}), []string{
			`install-script high: leaf 1.0.0 is given a script by its entry: postinstall "echo added"`, "package-mismatch"}},
		"a hook that is no longer hidden": {both(hasOther, set("other", "hasInstallScript", false)), set("other", "hasInstallScript", 1), []string{
			"install-script high: other 1.0.0 now runs"}},
		"a command":                        {nil, set("top", "bin", object{"top": "other.js"}), []string{"replaced high: top 1.0.0 is given a command", "package-mismatch"}},
		"a command that was missing":       {set("top", "bin", nil), set("top", "bin", object{"top": "./cli.js"}), nil},
		"a command that goes":              {nil, set("top", "bin", nil), []string{`unexplained high: "bin"`}},
		"a package that leaves production": {nil, set("leaf", "dev", true), []string{`unexplained high: "dev"`}},
		"a system":                         {nil, set("leaf", "os", []string{"win32"}), []string{"replaced high: leaf 1.0.0 is said to be for other", "package-mismatch"}},
		"a bundle":                         {nil, set("top", "bundleDependencies", []string{"leaf"}), []string{"replaced high: top 1.0.0 is said to bundle", "package-mismatch"}},
		"a false inBundle": {nil, put("top/node_modules/leaf", "leaf@1.1.0", object{"inBundle": true}), []string{
			"replaced high: leaf 1.1.0 is marked as bundled", "uses high: leaf 1.1.0 (via top) now uses net", "package-mismatch"}},
		"a shrinkwrap": {nil, put("leaf", "leaf@1.4.0", object{"hasShrinkwrap": true}), []string{"source high: leaf 1.4.0 has a shrinkwrap that installs what the lockfile does not pin: hidden@1.0.0"}},
		"a second hash": {nil, func(p lockedProject) {
			p.entry("leaf")["integrity"] = fmt.Sprint(p.entry("leaf")["integrity"], " ", p.spare("leaf@2.0.0")["integrity"])
		}, []string{"replaced high: leaf 1.0.0 (via top) now has other bytes", "package-mismatch"}},
		"a URL with backslashes": {set("leaf", "resolved", "https://registry.example.test/leaf/-/leaf-1.0.0.tgz"),
			set("leaf", "resolved", `https://other.example.test\@registry.example.test/leaf/-/leaf-1.0.0.tgz`), []string{
				`source high: leaf 1.0.0 (via top) now comes from a host that the base did not use: "https://other.example.test"`, "package-mismatch"}},
		"a deleted entry": {nil, func(p lockedProject) { delete(p.entries, "node_modules/leaf") }, []string{
			`source high: top 1.0.0 asks for what the lockfile does not pin: leaf "^1.0.0"`, "stale-lockfile"}},
		"a deleted entry and edge": {nil, both(set("top", "dependencies", nil), func(p lockedProject) { delete(p.entries, "node_modules/leaf") }), []string{
			"source high: top 1.0.0 asks for", "stale-lockfile"}},
		"a widened range": {nil, both(set("top", "dependencies", object{"leaf": "*"}), put("leaf", "leaf@2.0.0", nil)), []string{
			`leaf "^1.0.0" (it has leaf@2.0.0)`, "stale-lockfile"}},
		"an alias that the tarball does not ask for": {hasOther, both(set("top", "dependencies", object{"leaf": "npm:other@1"}), put("leaf", "other@1.0.0", object{"name": "other"})), []string{
			"replaced high: leaf now leads to another package: other@1.0.0, for top@1.0.0", "source high", "stale-lockfile"}},
		"a link that no one asks for": {hasOther, func(p lockedProject) {
			p.entries["node_modules/unasked"] = object{"link": true, "resolved": "node_modules/other"}
		}, []string{"replaced high: node_modules/unasked is asked for by no one"}},
		"an edge to a version that was there": {hasNewLeaf, put("leaf", "leaf@1.1.0", nil), []string{"uses high: leaf 1.1.0"}},
		"an unused entry that is now used": {put("other", "other@1.0.0", nil), func(p lockedProject) { p.ask("other", "1") }, []string{
			"install-script high: other 1.0.0 (new)"}},
		"a git dependency that is not locked": {nil, put("leaf", "leaf@1.2.0", nil), []string{`setup "git+https://git.example.test/a/b.git"`, "stale-lockfile"}},
		"dropped optional packages":           {nil, put("leaf", "leaf@1.3.0", nil), []string{`other systems may need: leaf-darwin "1.3.0", leaf-win32 "1.3.0"`}},
		"a request that was unmet before":     {func(p lockedProject) { p.ask("absent", "1") }, set("leaf", "license", "MIT"), []string{"stale-lockfile"}},
		"an emptied lockfile": {nil, func(p lockedProject) { clear(p.entries) }, []string{
			"source high: package-lock.json was emptied, which leaves 2 packages with no pin", "stale-lockfile"}},
		"the last dependency goes": {nil, func(p lockedProject) { clear(p.entries); clear(p.manifest) }, nil},
	} {
		t.Run(title, func(t *testing.T) {
			t.Parallel()
			edit := c.edit
			if c.base != nil {
				edit = both(c.base, c.edit)
			}
			newChange(t, lockedSide(c.base), lockedSide(edit)).expectVerdict(c.want...)
		})
	}
}

func TestEditsOfOtherFormatsAreAccountedFor(t *testing.T) {
	t.Parallel()
	hash := func(letter string) string { return "sha512-" + strings.Repeat(letter, 85) + "A==" }
	sum := func(digit string) string { return strings.Repeat(digit, 128) }
	lockfiles := map[string]string{
		"pnpm-lock.yaml": "lockfileVersion: '9.0'\nimporters: {.: {dependencies: {a: {specifier: '1', version: 1.0.0}, c: {specifier: '1', version: 1.0.0}}}}\n" +
			"packages:\n  a@1.0.0: {resolution: {integrity: " + hash("a") + "}}\n  b@1.0.0: {resolution: {integrity: " + hash("b") + "}}\n" +
			"  c@1.0.0: {resolution: {integrity: " + hash("c") + "}}\nsnapshots:\n  a@1.0.0: {dependencies: {b: 1.0.0}}\n  b@1.0.0: {}\n  c@1.0.0: {}\n",
		"yarn.lock": "__metadata: {version: 8, cacheKey: 8}\n" +
			"a@npm:1: {version: 1.0.0, resolution: a@npm:1.0.0, checksum: " + sum("a") + "}\nc@npm:1: {version: 1.0.0, resolution: c@npm:1.0.0, checksum: " + sum("c") + "}\n",
		"bun.lock": `{"lockfileVersion": 1, "workspaces": {"": {}}, "packages": {"a": ["a@1.0.0", "", {}, "` + hash("a") + `"], "c": ["c@1.0.0", "", {}, "` + hash("c") + `"]}}`,
		"deno.lock": `{"version": "5", "specifiers": {"jsr:@s/j@1": "1.0.0", "npm:a@1": "1.0.0", "npm:c@1": "1.0.0"}, "jsr": {"@s/j@1.0.0": {"integrity": "one"}}, ` +
			`"npm": {"a@1.0.0": {"integrity": "` + hash("a") + `"}, "c@1.0.0": {"integrity": "` + hash("c") + `"}}, "remote": {"https://example.test/m.ts": "two"}}`,
	}
	for _, c := range []struct {
		title, name string
		edits, want []string
	}{
		{"an edge to another package", "pnpm-lock.yaml", []string{"b: 1.0.0", "b: c@1.0.0"}, []string{"replaced high: b now leads to another package: c@1.0.0, for a@1.0.0"}},
		{"an edge to a folder", "pnpm-lock.yaml", []string{"b: 1.0.0", "b: 'link:x'"}, []string{`replaced high: b now leads to another package: the folder "x"`}},
		{"a lost edge", "pnpm-lock.yaml", []string{"b: 1.0.0", ""}, []string{`unexplained high: "dependencies"`}},
		{"a reference with no entry", "pnpm-lock.yaml", []string{"b: 1.0.0", "b: 2.0.0"}, []string{"source high: pnpm-lock.yaml is not valid", `invalid-lockfile: "b" refers to "2.0.0"`}},
		{"a field of a resolution", "pnpm-lock.yaml", []string{"resolution: {", "resolution: {registry: x, "}, []string{`unexplained high: "resolution.registry"`}},
		{"an unknown version", "pnpm-lock.yaml", []string{"'9.0'", "'13.0'"}, []string{"source high: pnpm-lock.yaml cannot be read", "not compared"}},
		{"a new cacheKey", "yarn.lock", []string{"cacheKey: 8", "cacheKey: 10", sum("a"), "10/" + sum("1"), sum("c"), "10/" + sum("2")}, []string{"2 checksums cannot be compared"}},
		{"all checksums under one key", "yarn.lock", []string{sum("a"), sum("1"), sum("c"), "9/" + sum("2")}, []string{
			"replaced high: a", "replaced high: c", "not compared", "package-mismatch", "package-mismatch"}},
		{"conditions for a checksum", "yarn.lock", []string{"checksum: " + sum("a"), "conditions: os=linux"}, []string{"unexplained high", "source high: a 1.0.0 now has no hash"}},
		{"a trusted package", "bun.lock", []string{`"packages"`, `"trustedDependencies": ["a"], "packages"`}, []string{`unexplained high: "trustedDependencies"`}},
		{"a bundle with no owner", "bun.lock", []string{`"a@1.0.0", "", {}`, `"a@1.0.0", "", {"bundled": true}`}, []string{`unexplained high: "bundled"`}},
		{"JSR's hash", "deno.lock", []string{`"one"`, `"other"`}, []string{"replaced high: jsr:@s/j has another pin"}},
		{"JSR's version", "deno.lock", []string{`j@1": "1.0.0"`, `j@1": "1.1.0"`, "j@1.0.0", "j@1.1.0"}, []string{"comes from JSR"}},
		{"a URL's hash", "deno.lock", []string{`"two"`, `"other"`}, []string{"replaced high: https://example.test has another pin"}},
		{"another URL", "deno.lock", []string{"m.ts", "n.ts"}, []string{"source high: https://example.test serves modules"}},
		{"a URL that goes", "deno.lock", []string{`"https://example.test/m.ts": "two"`, ""}, []string{"lost the pins of 1 module"}},
	} {
		t.Run(c.title, func(t *testing.T) {
			t.Parallel()
			project := func(lockfile string) side {
				return func(*testing.T, string) testbed.Files {
					return testbed.Files{"package.json": `{"dependencies": {"a": "1", "c": "1"}}`, "other/yarn.lock": "", c.name: lockfile}
				}
			}
			newChange(t, project(lockfiles[c.name]), project(strings.NewReplacer(c.edits...).Replace(lockfiles[c.name]))).expectVerdict(c.want...)
		})
	}
}

func TestNoOutputHoldsALockfilesPassword(t *testing.T) {
	t.Parallel()
	const secret = "made-up-word"
	for _, location := range []string{
		"https://builder:" + secret + "@other.example.test/leaf/-/other-1.0.0.tgz",
		"https://" + strings.Repeat(secret, 30) + "@other.example.test/leaf.tgz",
		"git+https://builder:" + secret + "@other.example.test/leaf.git#main",
		"https://other.example.test/leaf.tgz?access_token=" + secret,
	} {
		in := newChange(t, lockedSide(nil), lockedSide(func(p lockedProject) {
			p.entry("leaf")["resolved"] = location
			p.entry("top")["dependencies"] = object{"leaf": location, "absent": location}
			p.ask("missing", location)
		}))
		var all string
		for _, command := range []string{"check --base HEAD", "check --base HEAD -f json", "check --base HEAD -f sarif", "diff HEAD --all", "diff HEAD -f json", "diff HEAD -f markdown"} {
			output, status := in.lockguard(strings.Fields(strings.Replace(command, "-f", "--format", 1))...)
			if status > 1 || strings.Contains(output, secret[:7]) || strings.Contains(output, secret[5:]) {
				t.Errorf("%s says:\n%s", command, output)
			}
			all += output
		}
		if !strings.Contains(all, "lockfile-credential") {
			t.Errorf("%s is no finding", location)
		}
	}
}

func TestBerrysReviewReadsNoNamesake(t *testing.T) {
	t.Parallel()
	registry := testbed.NewRegistry(t, testbed.Package{Name: "@acme/a", Version: "1.0.0", Files: testbed.Files{"index.js": "require('net')"}})
	const header = "__metadata: {version: 8}\n"
	in := newChange(t, files("yarn.lock", header), files("yarn.lock", header+"'@acme/a@npm:1': {resolution: '@acme/a@npm:1.0.0', checksum: "+strings.Repeat("a", 128)+"}"))
	in.env = testbed.HomeEnv(registry.Home(t))
	in.exits(0, "fetch")
	in.expectVerdict("uses low: @acme/a 1.0.0 (new) uses net")
	in.write(".yarnrc.yml", "npmScopes: {acme: {npmRegistryServer: 'https://registry.example.test'}}")
	in.expectVerdict("manager high", "a registry that your npm does not use")
}
