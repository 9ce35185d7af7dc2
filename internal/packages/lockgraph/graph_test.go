package lockgraph

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// graphsOf takes pairs of a path and a content, in which single quotes stand for double ones.
func graphsOf(t *testing.T, pairs ...string) (graphs []*Graph) {
	t.Helper()
	files := testbed.Files{}
	for pair := range slices.Chunk(pairs, 2) {
		files[pair[0]] = strings.ReplaceAll(pair[1], "'", `"`)
	}
	var lockfiles []*lockfile.Lockfile
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if lockfile.IsLockfile(name) {
			lockfiles = append(lockfiles, lockfile.Parse(name, []byte(files[name])))
		}
	}
	byLockfile := Read(repo.Plain(testbed.Dir(t, files)), lockfiles)
	for _, l := range lockfiles {
		graphs = append(graphs, byLockfile[l])
	}
	return graphs
}

func noTarballs(*lockfile.Package) *tarball.Declaration { return nil }

func TestUnmet(t *testing.T) {
	t.Parallel()
	const (
		npm = `{'packages': {'node_modules/a': {'version': '1.0.0', 'dependencies': {'b': '^1'}, 'peerDependencies': {'p': '1'}},
			'node_modules/b': {'version': '1.2.0'}, 'node_modules/unused': {'version': '1.0.0', 'dependencies': {'gone': '1'}}}}`
		pnpm = "lockfileVersion: '9.0'\nimporters: {.: {dependencies: {a: {specifier: '1', version: 1.0.0}}}}\n" +
			"packages: {a@1.0.0: {resolution: {}}, b@1.2.0: {resolution: {}}}\nsnapshots: {a@1.0.0: {dependencies: {b: 1.2.0}}, b@1.2.0: {}}\n"
		yarn = "a@1:\n  version '1.0.0'\n  dependencies:\n    b '^1'\nb@^1:\n  version '1.2.0'\n"
		bun  = `{'lockfileVersion': 3, 'packages': {'a': ['a@1.0.0', '', {'dependencies': {'b': '^1'}}], 'b': ['c@1.2.0', '', {}]}}`
		deno = `{'version': '5', 'specifiers': {'npm:a@1': '1.0.0'}, 'npm': {'a@1.0.0': {}}}`
	)
	asks := func(more string) string { return "{'dependencies': {'a': '1'}" + more + "}" }
	for title, c := range map[string]struct {
		files []string
		want  string
	}{
		"peers and unused entries":  {[]string{"package-lock.json", npm, "package.json", asks("")}, ""},
		"outside the range":         {[]string{"package-lock.json", npm, "package.json", "{'devDependencies': {'a': '>1.0.0'}}"}, `package.json: a ">1.0.0"`},
		"either of two sections":    {[]string{"package-lock.json", npm, "package.json", asks(", 'devDependencies': {'a': '2'}")}, ""},
		"another source":            {[]string{"package-lock.json", npm, "package.json", "{'dependencies': {'a': 'o/a'}}"}, `package.json: a "o/a"`},
		"a nested override":         {[]string{"package-lock.json", npm, "package.json", asks(", 'overrides': {'a': {'b': '1.3.0'}}")}, `a@1.0.0: b "1.3.0"`},
		"another parent's override": {[]string{"package-lock.json", npm, "package.json", asks(", 'overrides': {'x': {'b': '1.3.0'}}")}, ""},
		"an override of a range":    {[]string{"package-lock.json", npm, "package.json", asks(", 'overrides': {'b@<1.3': '1.3.0'}")}, `a@1.0.0: b "1.3.0"`},
		"an override of another":    {[]string{"package-lock.json", npm, "package.json", asks(", 'overrides': {'b@<1.1': '1.3.0'}")}, ""},
		"another manager's field":   {[]string{"package-lock.json", npm, "package.json", asks(", 'resolutions': {'b': '1.3.0'}")}, ""},
		"pnpm's override":           {[]string{"pnpm-lock.yaml", pnpm, "package.json", asks(", 'pnpm': {'overrides': {'a>b@>1': '2', 'a>b': '1.3'}}")}, `a@1.0.0: b "1.3"`},
		"a catalog": {[]string{"pnpm-lock.yaml", pnpm, "package.json", "{'dependencies': {'a': 'catalog:new'}}",
			"pnpm-workspace.yaml", "catalogs: {new: {a: ^2}}"}, `package.json: a "^2"`},
		"a branch's lockfile": {[]string{"pnpm-lock.yaml", "lockfileVersion: '9.0'", "pnpm-lock.topic.yaml", pnpm, "package.json", asks("")}, ""},
		"a workspace with its own lockfile": {[]string{"pnpm-lock.yaml", "lockfileVersion: '9.0'", "pnpm-workspace.yaml", "packages: [w]",
			"w/pnpm-lock.yaml", pnpm, "w/package.json", asks("")}, ""},
		"workspaces": {[]string{"yarn.lock", yarn, "package.json", "{'workspaces': ['./w/*', '!w/out'], 'dependencies': {'one': '^1', 'two': '^1'}}",
			"w/one/package.json", "{'name': 'one', 'version': '1.0.0', 'dependencies': {'a': '^1'}}", "w/two/package.json", "{'name': 'two', 'version': '2.0.0'}",
			"w/out/package.json", "{'dependencies': {'x': '1'}}", "w/.hidden/package.json", "{'dependencies': {'x': '1'}}"}, `package.json: two "^1"; w/one/package.json: a "^1"`},
		"Yarn's resolution":        {[]string{"yarn.lock", yarn, "package.json", asks(", 'resolutions': {'**/b': 'npm:c@1', 'a': '2'}")}, `a@1.0.0: b "c@1"`},
		"another name":             {[]string{"bun.lock", bun, "package.json", asks("")}, `a@1.0.0: b "^1"`},
		"another name, overridden": {[]string{"bun.lock", bun, "package.json", asks(", 'resolutions': {'b': 'npm:c@1'}")}, ""},
		"Deno":                     {[]string{"deno.lock", deno, "package.json", "{'dependencies': {'a': '^1.0.0', 'b': '1'}}"}, `package.json: b "1"`},
		"Deno beside npm":          {[]string{"deno.lock", `{'version': '5'}`, "package-lock.json", npm, "package.json", asks("")}, ""},
	} {
		var got []string
		for _, g := range graphsOf(t, c.files...) {
			if len(g.Lockfile.Faults) > 0 {
				t.Errorf("%s: %v", title, g.Lockfile.Faults)
			}
			for _, u := range g.Unmet(noTarballs) {
				got = append(got, u.Label()+": "+u.Wanted())
			}
		}
		if strings.Join(got, "; ") != c.want {
			t.Errorf("%s: got %q, want %s", title, got, c.want)
		}
	}
}

func TestOnlyWhatNoProductionEdgeReachesIsForDevelopment(t *testing.T) {
	t.Parallel()
	g := graphsOf(t, "package.json", "{'dependencies': {'app': '1'}, 'devDependencies': {'tool': '1', 'unmarked': '1'}}", "package-lock.json", `{'packages': {
		'node_modules/app': {'dependencies': {'shared': '1'}, 'peerDependencies': {'tool': '1'}, 'peerDependenciesMeta': {'tool': {'optional': true}}},
		'node_modules/tool': {'devOptional': true, 'dependencies': {'shared': '1', 'inner': '1'}}, 'node_modules/inner': {'dev': true},
		'node_modules/shared': {'dev': true}, 'node_modules/unmarked': {}, 'node_modules/unused': {'dev': true}}}`)[0]
	var got []string
	for _, p := range g.Lockfile.Packages {
		if g.IsDevOnly(p) {
			got = append(got, p.Name)
		}
	}
	if !slices.Equal(got, []string{"tool", "inner"}) {
		t.Errorf("got %q", got)
	}
}

func TestRangesAgreeWithNodeSemver(t *testing.T) {
	t.Parallel()
	versions := strings.Fields("0.0.1 0.0.2 0.1.0 0.1.9 0.2.0 1.0.0-0 1.0.0-rc.1 1.0.0-rc.10 1.0.0 1.2.3-beta 1.2.3 1.2.3+build 1.9.0 2.0.0-alpha 2.0.0 10.0.0")
	var specs []string
	for bound := range strings.FieldsSeq("0 0.0 0.0.1 0.1 0.1.x 1 1.x 1.2 1.2.3 v1.2.3 1.0.0-rc.2 1.2.3-beta 2.0.0-0 2.*") {
		for _, form := range []string{"@", "=@", "^@", "~@", "~>@", ">@", ">= @", "<@", "<=@", "@ - 2", "0.1 - @", ">=@ <2", "^0.2 || ^@"} {
			specs = append(specs, strings.ReplaceAll(form, "@", bound))
		}
	}
	var allowed [][]bool
	question := map[string]any{"from": testbed.Corpus(t) + "/", "specs": specs, "versions": versions}
	testbed.AskNode(t, "24", `import { createRequire } from "node:module";
		const semver = createRequire(input.from)("semver");
		reply(input.specs.map((spec) => input.versions.map((version) => semver.satisfies(version, spec, true))));`, question, &allowed)
	known := ranges{}
	for i, spec := range specs {
		for j, version := range versions {
			if got := known.allow(spec, version); got != allowed[i][j] {
				t.Errorf("%q allows %s: got %v", spec, version, got)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(`{"workspaces": ["*"], "dependencies": {"a": "npm:b@^1"}, "overrides": {"a@<2": {".": "$a", "b": "1"}}, "resolutions": {"**/a/@s/b@1": "-"}}`)
	f.Add(`{"dependencies": {"a": ">=1 <2 || 3.x - 4"}, "pnpm": {"overrides": {"a@1>b@>2": "catalog:"}}}`)
	f.Fuzz(func(t *testing.T, manifest string) {
		for _, g := range graphsOf(t, "package.json", manifest, "yarn.lock", "a@1:\n  version '1.0.0'\n", "pnpm-lock.yaml", "lockfileVersion: '9.0'",
			"package-lock.json", "{'packages': {'node_modules/a': {'version': '1.0.0', 'dependencies': {'a': '1'}}}}") {
			for _, u := range g.Unmet(noTarballs) {
				if u.Need.IsPeer() || u.Label() == "" {
					t.Errorf("got %+v", u)
				}
			}
		}
	})
}
