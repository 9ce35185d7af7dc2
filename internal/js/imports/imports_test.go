package imports_test

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/manifest"
)

// summary writes each import as r:SPECIFIER or i:SPECIFIER, with ? for a computed one.
func summary(s imports.Source) string {
	var words []string
	for _, in := range s.Imports {
		word := "i:"
		if in.Loader == manifest.Require {
			word = "r:"
		}
		word += []string{imports.Resolve: "resolve:", imports.Register: "register:", imports.OtherBase: "base:", imports.Aliased: "alias:"}[in.Form]
		if in.Computed {
			word += "?"
		}
		words = append(words, word+in.Specifier)
	}
	if s.Doubt != nil {
		words = append(words, "!"+s.Doubt.Why)
	}
	return strings.Join(words, " ")
}

var javaScript = [][2]string{
	// CommonJS.
	{`require("a"); require('b'); require(` + "`c`)", "r:a r:b r:c"},
	{"require /* x */ (\n'a' , 1)", "r:a"},
	{`require(("a")); require?.("b"); (0, require)("c"); (require)("d"); new require("e")`, "r:a r:b r:c r:d r:e"},
	{`module.require("a"); other.require("b"); x.module.require("c"); x?.require("d")`, "r:a"},
	{`var e = exports, m = e && typeof module == 'object' && module && !module.nodeType && module; m && m.require && m.require("a").types`, "r:alias:a"},
	{`var e=1,m=e&&"object"==typeof module&&module&&!module.nodeType&&module,t=m.require("a");m.require(x)`, "r:alias:a r:alias:?"},
	{`function f() { m.require("a"); x.m.require("b") } const m = typeof module === "undefined" ? null : module`, "r:alias:a"},
	{`var a = module.exports, b = typeof module, c = f(module), d = submodule; x.e = module; a.require("a"); b.require("b"); c.require("c"); d.require("d"); e.require("e")`, ""},
	{`[...require("a")]`, "r:a"},
	{`require(require("a"))`, "r:? r:a"},
	{"require(x); require('a' + b); require(`a${b}`); require(c ? 'a' : 'b')", "r:? r:? r:? r:?"},
	{`require.call(null, "a"); require.main.require("b"); process.mainModule.require("c")`, "r:? r:? r:?"},
	{`require.resolve("a"); require.cache; typeof require; require(); require(4)`, ""},
	{`function require(id) {}; ({ require(id) {}, import(x) {} }); class A { static require(a, b) {} }`, ""},
	{`class A extends require(x) {}; class B extends require("b") {}`, "r:? r:b"},
	{`(function (require) { require("a") })(require)`, "r:a"},
	{`wrap(require)("a"); requires("b"); _require("c"); this.#require("d"); érequire("e")`, "r:?"},
	{`names.map(require); load(require, dir)`, "r:? r:?"},
	{`if (require) {} define(function (require) {}); function f(require) {} ({ m(require) {} }); (require) => 1`, ""},
	{`const r = require; r("a"); const x = require("b"); x("c")`, "r:a r:b"},
	{`requir\u0065("a"); \u{72}equire("b")`, "r:a r:b"},
	{`require("\x66\u0073"); require("\u{66}\163"); require("\ud83d\ude00\'"); require("a\` + "\r\n" + `b")`, "r:fs r:fs r:😀' r:ab"},
	{"require\u00a0('a');\ufeffrequire('b')", "r:a r:b"},

	// createRequire.
	{`const load = createRequire(import.meta.url); load("a"); load.resolve("b")`, "r:a"},
	{`function f() { load("a") } const load = module.createRequire(__filename)`, "r:a"},
	{`import { createRequire as make } from "module"; const r = make(__filename); r("a")`, "i:module r:a"},
	{`const { createRequire: make } = require("module"), r = make(__filename); r("a")`, "r:module r:a"},
	{`const r = require("module").createRequire(__filename); r("a")`, "r:module r:a"},
	{`const r = (0, m.createRequire)(import.meta.url); r("a")`, "r:a"},
	{`const r = ok ? require : createRequire(__filename); r("a")`, "r:a"},
	{`const x = createRequire(f(import.meta.url))("a"); x("b")`, "r:a"},
	{`const p = createRequire(__filename).resolve("a"); p("b"); const q = f(createRequire(__filename)); q("c")`, ""},

	// ES modules.
	{`import "a"; import b from "b"; import * as c from 'c'; import d, { e as f, "g" as h } from "d"`, "i:a i:b i:c i:d"},
	{`import{a}from"a";export*from"b";export*as c from"c";export{default}from"d"`, "i:a i:b i:c i:d"},
	{`import a from "a" with { type: "json" }; import b from "b" assert { type: "json" }`, "i:a i:b"},
	{`import from from "a"; import { from } from "b"; import type from "c"; import type, { x } from "d"`, "i:a i:b i:c i:d"},
	{`import defer * as a from "a"; import source b from "b"; import.source("c")`, "i:a i:b i:c"},
	{`import("a"); await import("b", { with: {} }); import(c); import("d").x`, "i:a i:b i:? i:d"},
	{`x.import("a"); ({ import: "b", export: "c", from: "d" }); import.meta.url; Array.from("f")`, ""},

	// What run checks, though it is neither import nor require.
	{`import.meta.resolve("a"); import.meta.resolve(b); import.meta.resolve; other.resolve("c")`, "i:resolve:a i:resolve:?"},
	{`import { register } from "node:module"; register("a", import.meta.url); app.register("b")`, "i:node:module i:register:a"},
	{`import m, { isBuiltin, register as r } from "module"; r("a"); m.register(new URL(b)); register("c")`, "i:module i:register:a i:register:?"},
	{`import * as m from "module"; m.register("a"); isBuiltin.register("b")`, "i:module i:register:a"},
	{`const { register: r } = require("module"); r("a"); require("node:module").register("b")`, "r:module i:register:a r:node:module i:register:b"},
	{`import { register } from "other"; import m from "module"; register("a")`, "i:other i:module"},
	{`new Function("p", "return import(p)"); eval("require")(a); eval('require("fs")')`, "i:? r:? r:?"},
	{`new Function("return this"); eval(code); x.eval("require"); eval("required")`, ""},
	{`const r = createRequire(process.cwd() + "/"); r("a"); createRequire(join(dir, "x"))("b")`, "r:base:? r:a r:base:? r:b"},
	{`const require = createRequire(new URL("../x", import.meta.url)); require("a")`, "r:base:? r:a"},
	{`const from = createRequire(dir); from.resolve("a"); createRequire(dir).resolve("b")`, ""},

	// Text that is not code.
	{"// require('a')\n/* require('b') */ 'require(\"c\")'; `require('d')`; /require('e')/", ""},
	{"`${require('a')} ${`${{ b: require('b') }.b}`} \\${require('c')}`", "r:a r:b"},
	{"// x\rrequire('a') // y\u2028require('b')", "r:a r:b"},
	{"#!/usr/bin/env node '\nrequire('a')", "r:a"},
	{"\ufeff#!/x '\nrequire('a')", "r:a"},
	{"<!-- require('a')\n--> require('b')\nx-->require('c')", "r:c"},
	{`/[/']/.test(x); /\/"/; require("a")`, "r:a"},

	// A slash that divides.
	{`a / require("a") / 1; f() / require("b") / 1; x[0] / require("c") / 1; 1. / require("d") / 1`, "r:a r:b r:c r:d"},
	{`x = {} / require("a") / 1; x = function () {} / require("b") / 1; x = class {} / require("c") / 1`, "r:a r:b r:c"},
	{`x = async function () {} / require("a") / 1; x = c ? 1 : {} / require("b") / 1`, "r:a r:b"},
	{`x++ / require("a") / 1; x.return / require("b") / 1; x.if(y) / require("c") / 1; of / require("d") / 1`, "r:a r:b r:c r:d"},
	{"`a` / require('a') / 1; /x/g / require('b') / 1", "r:a r:b"},
	{"var await = 4; await / 2\nrequire('a'); 0755", "r:a"},

	// A slash that starts a regular expression.
	{`if (x) /'/.test(y); while (x) /'/.test(y); for await (a of b) /'/.test(y); require("a")`, "r:a"},
	{`{} /'/.test(y); function f() {} /'/.test(y); class A {} /'/.test(y); require("a")`, "r:a"},
	{`a: {} /'/; switch (x) { case 1: {} /'/ } if (x) {} else /'/; require("a")`, "r:a"},
	{"x = () => {}\n/'/.test(y); for (a of /'/.exec(b)); typeof /'/; x\n++/'/.lastIndex; require('a')", "r:a"},
	{"import 'a'\n/'/.test(y); export default function () {} /'/.test(y); import 'b'", "i:a i:b"},

	// What Node cannot run.
	{`import a from "a"; const x = <p>it's {require("b")}`, "i:a r:b !an unclosed JSX element"},
	{`<p>a > b</p>`, "!JSX text that is not valid"},
	{`<p a=(1)></p>`, "!a JSX tag that is not valid"},
	{`var await, a; await <a> require("b") </a>/.x`, `!a "<" that may start JSX`},
	{"a < b; a << 1; a <= b; a <<= 1", ""},
	{"require('a'); 'b\nrequire('c')", "r:a !an unclosed string"},
	{"/* a", "!an unclosed comment"},
	{"`a", "!an unclosed template"},
	{"(]", "!a bracket that closes nothing"},
	{"{", "!a bracket that is never closed"},
	{"r\x00e\x00", "!a control character"},
}

var typeScript = [][2]string{
	{`import type A from "a"; import type { B } from "b"; import type * as C from "c"; import { type D } from "d"`, "i:d"},
	{`export type { A } from "a"; export type * from "b"; export { type C } from "c"`, "i:c"},
	{`import type {} from "a"; import type from "b"`, "i:b"},
	{`import a = require("a"); import type b = require("b"); import c = N.c; export import d = require("d")`, "r:a r:d"},
	{`let a: typeof import("a"); type B = import("b").B<1>; import("c").then(f); import("d").then<X>(f)`, "i:c i:d"},
	{`interface M { require(id: string): any; import(id?: string): void } declare function require(id: string): any`, ""},
	{`const a = <T>x; const f = <T,>(x: T) => x! / require("a") / 1`, "r:a"},
	{`const r: NodeJS.Require = createRequire(__filename); r("a")`, "r:a"},
	{"function f(): Promise<void> {}\n/'/.test(x); function g(): void {}\n/'/.test(x); require('a')", "r:a"},
	{`@Injectable() class A { m(@Inject() a?: B) { return require("a") } }`, "r:a"},
}

func TestScan(t *testing.T) {
	for dialect, cases := range map[imports.Dialect][][2]string{imports.Script: javaScript, imports.TypeScript: typeScript} {
		for _, c := range cases {
			if got := summary(imports.Scan([]byte(c[0]), dialect)); got != c[1] {
				t.Errorf("%s\n got: %s\nwant: %s", c[0], got, c[1])
			}
		}
	}
}

func TestModulesHaveNoHTMLComments(t *testing.T) {
	if got := summary(imports.Scan([]byte(`x<!--y; import("a")`), imports.Module)); got != "i:a" {
		t.Errorf("got %q", got)
	}
}

func TestFlags(t *testing.T) {
	for _, c := range []struct {
		src             string
		module, escapes bool
	}{
		{`import("a"); exports.x = { export: 1 }; typeof require; ({ require: 1 })`, false, false},
		{`export const a = 1`, true, false},
		{`import.meta.url`, true, false},
		{`names.map(require)`, false, true},
		{`return createRequire(__filename)`, false, true},
	} {
		if s := imports.Scan([]byte(c.src), imports.Script); s.ModuleSyntax != c.module || s.Escapes != c.escapes {
			t.Errorf("%s: ModuleSyntax %v, Escapes %v", c.src, s.ModuleSyntax, s.Escapes)
		}
	}
}

func TestTopLevelAwait(t *testing.T) {
	for src, want := range map[string]bool{
		`await import("a")`: true, `const a = { b: await c }`: true, `for await (const a of b) {}`: true,
		`if (a) { await b } `: true, `try { await a } finally {}`: true, "const f = () => 1\nawait f()": true,
		`async function f() { await a }`: false, `f(async () => { if (a) { await b } })`: false, `f(async () => g(await a))`: false,
		`class A { async m() { await a } }`: false, `await(a)`: false, `var await = 1; x.await`: false,
	} {
		if got := imports.Scan([]byte(src), imports.Script).TopLevelAwait; got != want {
			t.Errorf("%s: got %v", src, got)
		}
	}
}

// It imports a function from ./a.js, a memory from b, a global from ./a.js again, and a builtin of the engine.
const wasmModule = "\x00asm\x01\x00\x00\x00\x01\x04\x01\x60\x00\x00\x02\x2b\x04" +
	"\x06./a.js\x01f\x00\x00" + "\x01b\x01m\x02\x01\x01\x02" + "\x06./a.js\x01g\x03\x7f\x00" + "\x06wasm:x\x01h\x00\x00"

func TestWebAssembly(t *testing.T) {
	for src, want := range map[string]string{
		wasmModule: "i:./a.js i:b", wasmModule[:14]: "",
		wasmModule[:30]: "!bytes that are not WebAssembly", "require('a')": "!bytes that are not WebAssembly",
	} {
		if got := summary(imports.Scan([]byte(src), imports.WebAssembly)); got != want {
			t.Errorf("%q: got %q", src, got)
		}
	}
}

// Whatever follows the import section makes no difference.
func FuzzWebAssembly(f *testing.F) {
	f.Add(wasmModule, "\x02\x01")
	f.Fuzz(func(t *testing.T, module, more string) {
		alone := imports.Scan([]byte(module), imports.WebAssembly)
		longer := imports.Scan([]byte(module+more), imports.WebAssembly)
		if alone.Doubt == nil && len(alone.Imports) > 0 && summary(alone) != summary(longer) {
			t.Errorf("%q became %q", summary(alone), summary(longer))
		}
	})
}

func TestPlaces(t *testing.T) {
	found := imports.Scan([]byte("\ufeff// é\r\nconst é = require(\"a\"), b = require(x + y);\r\n"), imports.Script).Imports
	first, second := found[0].Place, found[1].Place
	if first.Line != 2 || first.Column != 19 || first.Before != "const é = require(" || first.Text != `"a"` {
		t.Errorf("literal at %+v", first)
	}
	if second.Text != "x + y" || second.After != ");" {
		t.Errorf("computed at %+v", second)
	}
}

func TestDeepNesting(t *testing.T) {
	const depth = 1_000_000
	src := strings.Repeat("[", depth) + `require("a")` + strings.Repeat("]", depth)
	if got := summary(imports.Scan([]byte(src), imports.Script)); got != "r:a" {
		t.Errorf("got %q", got)
	}
}

// Whatever stands before it, a require on a line of its own is found, or the scan says that it stopped.
func FuzzScanHidesNothing(f *testing.F) {
	for _, c := range append(javaScript, typeScript...) {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, src string) {
		for _, dialect := range []imports.Dialect{imports.Script, imports.TypeScript, imports.TSX} {
			s := imports.Scan([]byte(src+"\n;\n;require('last')"), dialect)
			if s.Doubt == nil && !strings.HasSuffix(summary(s), "r:last") {
				t.Errorf("found only %q", summary(s))
			}
		}
	})
}
