package imports_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	esbuild "github.com/evanw/esbuild/pkg/api"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func concealments(src string) []string { return signs(src, imports.Disguise, imports.Invisible) }

func repeat(count int, item func(i int) string) string {
	var all strings.Builder
	for i := range count {
		all.WriteString(item(i))
	}
	return all.String()
}

func concealmentCases() map[string]string {
	const reordered = "bidirectional characters that reorder a line"
	return map[string]string{
		repeat(10, func(i int) string { return fmt.Sprintf("var _0x%x;", 0xa100+i) }): "generated names",
		repeat(4, func(i int) string { return fmt.Sprintf("a[t[%d]](b);", i) }):       "hidden names of members",
		`require("\x70\x61\x74\x68")`:                                  "text spelled in escapes",
		`a["\u006c\u006f\u0067"](1)`:                                   "text spelled in escapes",
		strings.Repeat("(![]+[])[+[]]+", 60) + "[]":                    "code spelled in symbols",
		`eval(Buffer.from("MQ==", "base64").toString())`:               "code that is decoded and run",
		`new Function("a", window.atob(b))`:                            "code that is decoded and run",
		`eval(function(p,a,c,k,e,d){return p}("1"))`:                   "code that is decoded and run",
		`Function("a", "` + strings.Repeat("a[f(0x1)](b);", 40) + `")`: "code that is decoded and run",
		"const { a, \u3164 } = b":                                      "invisible characters in a name",
		"isAdmin\u200c = 1":                                            "invisible characters in a name",
		"a(`" + strings.Repeat("\U000e0151\U000e0120\ufe03", 8) + "`)": "data in invisible characters",
		"if (a != \"user\u202e \u2066// check\u2069 \u2066\") b()":     reordered,
		"/*\u202e } \u2066if (a)\u2069 \u2066 only admins */ b()":      reordered,

		`a["push"](b); Module["_malloc"](1); a[Symbol.iterator]()`:                        "",
		`eval("` + strings.Repeat("a.push(b);", 80) + `")`:                                "",
		`signature = "\x52\x49\x46\x46"; b = "\x00\x01\x41"; c = /[\x41-\x5a]/`:           "",
		"a = '\U0001f3f4\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f'":    "",
		"a = 'price \u202b\u05d0\u202c'; b = ['\u202a', '\u202e']; c = /[\u202a-\u202e]/": "",
		"a = 0x202e // override \u202e\n":                                                 "",
		"\u0645\u06cc\u200c\u0631\u0648\u0645 = 1":                                        "",

		// Generated tables.
		"a = '" + repeat(240, func(i int) string { return string(rune(0xe0100 + i)) }) + "'":                        "",
		"a = 'tree " + repeat(0x200, func(i int) string { return string(rune(0x1f28 + i/2*2 + i%2*0x1000)) }) + "'": "",
		"a = [" + repeat(4096, func(i int) string { return fmt.Sprintf("0x%08x,", i*0x9e3779b) }) + "]":             "",
		"a = '" + repeat(256, func(i int) string { return fmt.Sprintf(`\x%02x`, i) }) + "'":                         "",
		"a = [" + repeat(95, func(i int) string { return fmt.Sprintf(`"\x%02x",`, 32+i) }) + "]":                    "",
		"a = [" + strings.Repeat("[[],[]],", 500) + "]":                                                             "",
		repeat(200, func(i int) string { return fmt.Sprintf("m[at(0x%x)] = s[b[%d]] ^ 0x1b * 0x2;", i, i) }):        "",
	}
}

func TestConcealments(t *testing.T) {
	t.Parallel()
	expectSigns(t, concealmentCases(), imports.Disguise, imports.Invisible)
}

const harmless = `function greet(names) {
  const lines = [];
  for (const name of names.slice().sort()) lines.push("Hello, " + name.trim().toUpperCase());
  console.log(lines.join("\n"));
  return lines.length;
}
module.exports = greet;
`

const obfuscate = `
import { createRequire } from "node:module";
const obfuscator = createRequire(input.tool + "/")("javascript-obfuscator");
reply(input.jobs.map(({ source, settings }) => obfuscator.obfuscate(source, { ...JSON.parse(settings), seed: 1 }).getObfuscatedCode()));`

func TestWhatAnObfuscatorMakes(t *testing.T) {
	t.Parallel()
	const mangled = `"identifierNamesGenerator": "mangled"`
	// Known difference: this hides nothing that a minifier does not.
	const likeAMinifier = `{` + mangled + `, "stringArray": false}`
	type job struct {
		Source   string `json:"source"`
		Settings string `json:"settings"`
	}
	honest := testbed.Read(t, testbed.Corpus(t), "node_modules/express/lib/response.js")
	var jobs []job
	for _, source := range []string{harmless, testbed.Read(t, testbed.Corpus(t), "node_modules/ms/index.js")} {
		for _, settings := range []string{
			`{}`, `{"optionsPreset": "low-obfuscation"}`, `{"optionsPreset": "medium-obfuscation"}`, `{"optionsPreset": "high-obfuscation"}`,
			`{"compact": false, "renameGlobals": true, "identifiersPrefix": "lib"}`,
			`{` + mangled + `}`,
			`{` + mangled + `, "optionsPreset": "high-obfuscation"}`,
			`{` + mangled + `, "stringArrayRotate": false, "stringArrayThreshold": 1}`,
			`{` + mangled + `, "stringArrayIndexesType": ["hexadecimal-numeric-string"], "stringArrayEncoding": ["base64"]}`,
			`{` + mangled + `, "stringArray": false, "unicodeEscapeSequence": true}`,
			`{` + mangled + `, "stringArray": false, "splitStrings": true, "splitStringsChunkLength": 3, "numbersToExpressions": true}`,
			`{"identifierNamesGenerator": "mangled-shuffled", "stringArrayCallsTransform": true, "stringArrayCallsTransformThreshold": 1}`,
			`{"identifierNamesGenerator": "dictionary", "identifiersDictionary": ["value", "index", "result"], "stringArrayCallsTransform": true}`,
			likeAMinifier,
		} {
			jobs = append(jobs, job{source, settings})
		}
	}
	var outputs []string
	testbed.AskNode(t, "24", obfuscate, map[string]any{"tool": testbed.Tool(t, "obfuscator"), "jobs": jobs}, &outputs)
	for i, j := range jobs {
		for _, src := range []string{outputs[i], honest + outputs[i]} {
			if found := concealments(src); (len(found) == 0) != (j.Settings == likeAMinifier) {
				t.Errorf("%d bytes under %s: found %q in %.600s", len(j.Source), j.Settings, found, outputs[i])
			}
		}
	}
}

const minify = `
import { createRequire } from "node:module";
const { minify_sync } = createRequire(input.corpus + "/")("terser");
const settings = [{ toplevel: true }, { compress: { unsafe: true }, mangle: { properties: true }, format: { ascii_only: true } }];
reply(input.sources.flatMap((source) => settings.map((s) => minify_sync(source, structuredClone(s)).code)));`

func TestMinifyingIsNoDisguise(t *testing.T) {
	t.Parallel()
	corpus := testbed.Corpus(t)
	sources := []string{harmless}
	for _, name := range []string{"express/lib/response.js", "iconv-lite/encodings/sbcs-data-generated.js", "esquery/parser.js"} {
		sources = append(sources, testbed.Read(t, corpus, "node_modules", name))
	}
	var outputs []string
	testbed.AskNode(t, "24", minify, map[string]any{"corpus": corpus, "sources": sources}, &outputs)
	for _, source := range append(sources, testbed.Read(t, corpus, "node_modules/lodash/lodash.js")) {
		for _, charset := range []esbuild.Charset{esbuild.CharsetASCII, esbuild.CharsetUTF8} {
			options := esbuild.TransformOptions{MinifyWhitespace: true, MinifyIdentifiers: true, MinifySyntax: true, Charset: charset, MangleProps: "."}
			outputs = append(outputs, string(esbuild.Transform(source, options).Code))
		}
	}
	for _, output := range outputs {
		if found := concealments(output); len(found) > 0 || output == "" {
			t.Errorf("found %q in %.200q", found, output)
		}
	}
}

func TestRealPackagesConcealNothing(t *testing.T) {
	t.Parallel()
	for _, name := range filesUnder(t, filepath.Join(testbed.Corpus(t), "node_modules"), ".js", ".cjs", ".mjs") {
		if found := concealments(testbed.Read(t, name)); len(found) > 0 {
			t.Errorf("%s: %q", name, found)
		}
	}
}
