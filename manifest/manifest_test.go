package manifest_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/manifest"
)

const base = "file:///srv/app/policy.json"

func TestFaults(t *testing.T) {
	kinds := map[manifest.FaultKind]string{manifest.Syntax: "syntax", manifest.Invalid: "invalid", manifest.Dead: "dead", manifest.Incompatible: "node20"}
	for src, want := range map[string]string{
		`{"resources": null, "x": 1, "dependencies": null}`: "",
		``:                               "syntax 1:1",
		`[]`:                             "syntax 1:1",
		"{\n\"a\": 1,\n}":                "syntax 2:7",
		`{} {}`:                          "syntax 1:4",
		"\ufeff{}":                       "node20 1:1",
		"\xff\xfe{\x00}\x00":             "node20 1:1",
		`{"é": 0, "onerror": 1}`:         "invalid 1:21",
		`{"resources": [], "scopes": 1}`: "invalid 1:15, invalid 1:29",
		`{"resources": {"a": {"integrity": "md5-AA", "cascade": 1, "dependencies": {"x": 1, "y*": true}}}}`: "invalid 1:16, invalid 1:35, invalid 1:56, invalid 1:81, invalid 1:84",
		`{"resources": {"./a": {}, "./b/../a": {}, "./policy.json": {}}}`:                                   "dead 1:16, dead 1:43",
		`{"resources": {"./a": {}, "./a": {}}}`:                                                             "dead 1:16",
		`{"dependencies": {"./a": true, "../app/a": null}}`:                                                 "dead 1:19",
		`{"scopes": {"./a": {}, "./b/?q": {}, "FILE:": {}, "data:x": {}, "": {}, "file:": {}}}`:             "dead 1:13, dead 1:24, dead 1:38, dead 1:51",
		`{"scopes": {"./": {"integrity": null}, "../": {"integrity": "sha256-AAAA"}}}`:                      "node20 1:33, invalid 1:61",
	} {
		var got []string
		for _, f := range manifest.Parse([]byte(src), base).Faults {
			got = append(got, fmt.Sprintf("%s %d:%d", kinds[f.Kind], f.At.Line, f.At.Column))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%q\n got: %s\nwant: %s", src, strings.Join(got, ", "), want)
		}
	}
}

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

var specifiers = []string{"fs", "node:fs", "./x.js", "../x.js", "./lib/x.js", "/x.js", "pkg", "#a", "data:,x", "HTTPS://Example.test/a"}

func randomManifest(r *rand.Rand) map[string]any {
	target := func() any { return pick[any](r, true, nil, "./patched.js", "node:os") }
	dependencies := func() any {
		deps := map[string]any{}
		for range r.IntN(4) {
			deps[pick(r, specifiers...)] = pick(r, target(), target(), any(map[string]any{
				pick(r, "import", "require", "default"): target(), "node": map[string]any{pick(r, "import", "require"): target()},
			}))
		}
		return pick[any](r, deps, deps, deps, deps, true)
	}
	section := func(keys ...string) map[string]any {
		entries := map[string]any{}
		for range r.IntN(5) {
			entry := map[string]any{"cascade": r.IntN(3) > 0}
			if r.IntN(3) == 0 {
				entry["integrity"] = true
			}
			if r.IntN(4) > 0 {
				entry["dependencies"] = dependencies()
			}
			entries[pick(r, keys...)] = entry
		}
		return entries
	}
	return map[string]any{
		"resources":    section("./a.js", "./lib/a.js", "./lib/a.js?q", "data:text/javascript,1", "https://example.test/lib/a.js"),
		"scopes":       section("./", "./lib/", "../", "/", "file:", "", "data:", "blob:", "https:", "https://example.test/", "./lib"),
		"dependencies": dependencies(),
	}
}

// The oracle is the class that Node 20 enforces a policy with.
func TestDecidesAsNodeDoes(t *testing.T) {
	urls := []string{
		"file:///srv/app/a.js", "file:///srv/app/lib/a.js", "file:///srv/app/lib/a.js?q", "file:///srv/app/lib/deep/b.js#f", "file:///c.js",
		"data:text/javascript,1", "data:text/javascript,2", "https://example.test/lib/a.js", "blob:https://example.test/1", "blob:nodedata:1",
	}
	r := rand.New(rand.NewPCG(1, 2))
	var sources []string
	for range 300 {
		src, err := json.Marshal(randomManifest(r))
		testbed.Must(t, err)
		sources = append(sources, string(src))
	}
	var node [][]string
	testbed.AskNode(t, "20", `
		import { createRequire } from "node:module";
		const { Manifest } = createRequire(import.meta.url)("internal/policy/manifest");
		const attempt = (f) => { try { return f() } catch { return null } };
		reply(input.sources.map((source) => {
			const m = new Manifest(JSON.parse(source), input.base);
			return input.urls.flatMap((url) => [
				attempt(() => m.assertIntegrity(url, "")) ?? "refused",
				...input.specifiers.flatMap((s) => ["require", "import"].map((loader) =>
					attempt(() => m.getDependencyMapper(url).resolve(s, new Set(["node", loader]))) || "refused")),
			].map(String));
		}));`, map[string]any{"sources": sources, "urls": urls, "specifiers": specifiers, "base": base}, &node, "--expose-internals")

	for i, src := range sources {
		m, answers := manifest.Parse([]byte(src), base), node[i]
		expect := func(allowed bool, answer, question string) {
			if !allowed {
				answer = "refused"
			}
			if answer != answers[0] {
				t.Fatalf("%s\n%s: got %s, Node says %s", src, question, answer, answers[0])
			}
			answers = answers[1:]
		}
		for _, url := range urls {
			expect(m.Admit(url).Admits() && m.Node20Refusal(url, manifest.Require) == "", "true", url)
			for _, s := range specifiers {
				for _, loader := range []manifest.Loader{manifest.Require, manifest.Import} {
					target := m.Resolve(url, s, loader).Target
					answers := map[manifest.TargetKind]string{manifest.Allow: "true", manifest.Redirect: target.URL}
					answer := answers[target.Kind]
					expect(answer != "", answer, fmt.Sprint(url, " ", loader, " ", s))
				}
			}
		}
	}
}

func FuzzParseLocatesFaults(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 10 {
		src, _ := json.MarshalIndent(randomManifest(r), "", " ")
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		m := manifest.Parse(src, base)
		for _, fault := range m.Faults {
			if fault.At.Line < 1 || fault.At.Column < 1 || fault.Message == "" || fault.Help == "" {
				t.Errorf("%+v", fault)
			}
		}
		for _, e := range m.Resources {
			if chain := slices.Collect(m.Chain(e.URL)); chain[0] != e {
				t.Errorf("the entry %q is not the first for its own URL", e.Key)
			}
			m.Node20Refusal(e.URL, manifest.Import)
		}
	})
}
