package imports

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func globalCases() map[string]string {
	return map[string]string{
		`fetch(url)`:                                          "fetch",
		`await globalThis.fetch(url)`:                         "fetch",
		`window?.fetch(url)`:                                  "fetch",
		`self["fetch"](url)`:                                  "fetch",
		`const send = options.send || fetch`:                  "fetch",
		`const send = fetch, other = 1`:                       "fetch",
		`const { fetch } = globalThis`:                        "fetch",
		`const { fetch: send } = globalThis`:                  "fetch",
		`client({ fetch })`:                                   "fetch",
		`retry(fetch, 3)`:                                     "fetch",
		`retry(globalThis.fetch, 3)`:                          "fetch",
		`let a = 1, b = ok ? fetch : other`:                   "fetch",
		`fetch.call(null, url)`:                               "fetch",
		`if (fetch) { fetch(url) }`:                           "fetch",
		`function a(fetch) { fetch(1) } fetch(2)`:             "fetch",
		`function a() { const fetch = 1 } fetch(2)`:           "fetch",
		`const fetch = globalThis.fetch`:                      "fetch",
		"`${fetch(url)}`":                                     "fetch",
		`new XMLHttpRequest`:                                  "XMLHttpRequest",
		`new WebSocket(url); new WebSocket(url)`:              "WebSocket",
		`eval(code)`:                                          "eval",
		`(0, eval)(code)`:                                     "eval",
		`new Function("a", body); eval(code)`:                 "Function eval",
		`Function(body)()`:                                    "Function",
		`fetch(url, { body: JSON.stringify(process.env) })`:   "fetch process.env",
		`spawn(a, { env: { ...process.env } })`:               "process.env",
		`for (const name in process.env) send(name)`:          "process.env",
		`const { HOME, ...rest } = process.env`:               "process.env",
		`Object.keys(globalThis.process["env"])`:              "process.env",
		`const env = process.env`:                             "process.env",
		`db.fetch(id); db?.fetch(id); a.window.fetch()`:       "",
		"// fetch(url)\n/* eval(x) */ 'process.env'":          "",
		`x = { fetch: 1, eval(a) {}, async fetch(a) {} }`:     "",
		`class A { fetch(a) {} static eval() {} }`:            "",
		`const fetch = require("a"); fetch(url)`:              "",
		`const { fetch } = require("a"); fetch(url)`:          "",
		`const { get: fetch } = require("a"); fetch(1)`:       "",
		`import fetch from "a"; fetch(url)`:                   "",
		`import { a, WebSocket } from "a"; WebSocket.x`:       "",
		`import { get as fetch } from "a"; fetch(url)`:        "",
		`fetch(1); function fetch() {}`:                       "",
		`function a({ fetch } = {}) { fetch(1) }`:             "",
		`a((b, fetch) => fetch(1), fetch => fetch(2))`:        "",
		`typeof fetch; typeof window.fetch`:                   "",
		`globalThis.fetch = mine`:                             "",
		`a instanceof Function; Function.prototype.x`:         "",
		`Function("return this")()`:                           "",
		`process.env.DEBUG; process.env["A"]; process.env[b]`: "",
		`const { A, B = 1 } = process.env`:                    "",
		`"CI" in process.env; typeof process.env`:             "",
		`process.env && process.env?.A; if (process.env) a`:   "",
		`job.process.env; send(job.process.env)`:              "",

		// Scopes, JSX, and the other names of process.
		`var a, Function = root.Function; Function(b)`:                                  "Function",
		`fetch => fetch(1); fetch(2)`:                                                   "fetch",
		`a = (url, fetch) => fetch(url); fetch(2)`:                                      "fetch",
		`const own = 1; export { own as fetch }; fetch(1)`:                              "fetch",
		`const own = 1; export { own as fetch }`:                                        "",
		`const a = x as WebSocket; new WebSocket(url)`:                                  "WebSocket",
		`f\u0065tch(url)`:                                                               "fetch",
		`"use strict"; { function fetch() {} } fetch(1)`:                                "fetch",
		`{ async function* fetch() {} fetch(1) }`:                                       "",
		`function a() { fetch(1); function fetch() {} }`:                                "",
		`(function fetch() { fetch(1) })`:                                               "",
		`(function fetch() {}); (class eval {}); fetch(1); eval(a)`:                     "fetch eval",
		`class A { static { var fetch } } fetch(1)`:                                     "fetch",
		`class A { [fetch(1)]() {} m(fetch) {} }`:                                       "fetch",
		`class A extends fetch(1) {}`:                                                   "fetch",
		`function a(b = fetch(1)) { var fetch }`:                                        "fetch",
		`function a(b = () => fetch(1)) { var fetch }`:                                  "fetch",
		`try {} catch (fetch) {} fetch(1)`:                                              "fetch",
		`for (const fetch of a) fetch(1)`:                                               "",
		`for (const fetch of a); fetch(1)`:                                              "fetch",
		`switch (fetch(1)) { case 1: let fetch }`:                                       "fetch",
		`switch (a) { case fetch: }`:                                                    "fetch",
		`function a() { fetch(1); if (b) { var fetch } }`:                               "",
		`(fetch, a) => 1; (fetch)(1)`:                                                   "fetch",
		`typeof fetch; a(fetch => fetch(1))`:                                            "",
		`a(Function => Function(b))`:                                                    "",
		`chmod(0755); a(fetch => fetch(1)); return`:                                     "",
		`import a from "a" assert { type: "json" }; a(fetch => fetch(1))`:               "",
		`import * as fetch from "a"; fetch(1)`:                                          "",
		`a(fetch => <p {...b} c={fetch(1)}>{}</p>)`:                                     "",
		`<p>fetch(1) {eval(a)}</p>; new WebSocket(a)`:                                   "eval WebSocket",
		`a(fetch => fetch(1)); not valid`:                                               "fetch",
		`import process from "node:process"; send(process.env)`:                         "process.env",
		`import p from "process"; send(p.env)`:                                          "process.env",
		`import p, { argv } from "process"; send(p.env)`:                                "process.env",
		`import * as p from "process"; send(p.default.env)`:                             "process.env",
		`import { default as p } from "process"; send(p.env)`:                           "process.env",
		`import { env } from "node:process"; send(env)`:                                 "process.env",
		`import { env } from "node:process"; export { env }`:                            "process.env",
		`export { env } from "node:process"`:                                            "process.env",
		`function a() { send(e) } import { env as e } from "process"`:                   "process.env",
		`import { env } from "node:process"; env.DEBUG; a(env => send(env))`:            "",
		`import { env } from "other"; send(env)`:                                        "",
		`import process from "other"; send(process.env)`:                                "",
		`send(require("process").env)`:                                                  "process.env",
		`send((await import("node:process")).env)`:                                      "process.env",
		`const process = require("process"); a(process => 1); send(process.env)`:        "process.env",
		`var p = __toESM(require("process"), 1); send(p.default.env)`:                   "process.env",
		`const p = globalThis.process, { env } = p; send({ ...env })`:                   "process.env",
		`const { process: p } = globalThis; send(p.env)`:                                "process.env",
		`const { env } = require("node:process"); send(env)`:                            "process.env",
		`const { env } = process; send(env)`:                                            "process.env",
		`let env; function a() { const { env } = process; send(env) }`:                  "process.env",
		`let env; ({ env } = process); send(env)`:                                       "process.env",
		`class A { [(() => { const { env } = process; send(env) })()](env) {} }`:        "process.env",
		`const { env: { ...all } } = process`:                                           "process.env",
		`const { env: { HOME } } = process`:                                             "",
		`const { env } = process; env.DEBUG; "CI" in env; const { A } = env`:            "",
		`function a() { const { env } = process; env.A } function b(env) { send(env) }`: "",
		`function a(process) { send(process.env) }`:                                     "",
	}
}

func TestGlobalsInTypeScript(t *testing.T) {
	t.Parallel()
	for src, want := range map[string][]Global{
		"const a = b as WebSocket":                                 nil,
		"class A { fetch(a: B): C {} }; interface D { fetch?: E }": nil,
		"const a = b as WebSocket\nnew WebSocket(c)":               {{"WebSocket", 2}},
		"const a: B = c ? fetch(d) : e":                            {{"fetch", 1}},
		"declare const fetch: F\nfetch(a)":                         {{"fetch", 2}},
	} {
		if got := Inspect([]byte(src), TypeScript).Globals; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", src, got, want)
		}
	}
}

func TestTheLineIsThatOfAFreeUse(t *testing.T) {
	t.Parallel()
	for _, src := range []string{
		"a(fetch => fetch(1))\ntypeof fetch\nfetch(2)\nfetch(3)",
		"function a(fetch) {\nfetch(1) }\nfunction b() { fetch(2) }\nfetch(3)",
		"class A { fetch(a)\n{} }\nfetch(2)\n{}",
		"import { env } from 'process'\na(env => send(env))\nsend(env)",
		"const { env } = process\nenv.DEBUG\nsend(env)",
	} {
		if got := Inspect([]byte(src), Script).Globals; len(got) != 1 || got[0].Line != 3 {
			t.Errorf("%s: got %v", src, got)
		}
	}
}

func TestPastTheParsersLimitsAMentionCounts(t *testing.T) {
	t.Parallel()
	for what, rest := range map[string]string{
		"depth":    "var " + strings.Repeat("[", 100_000) + "a" + strings.Repeat("]", 100_000) + " = b",
		"size":     strings.Repeat("0;", maxOutlineSize/2),
		"cost":     strings.Repeat("a => ", 400) + "[" + strings.Repeat("b,", 4000) + "]",
		"mentions": "fetch => {" + strings.Repeat("fetch();", 1<<16) + "}",
	} {
		if got := Inspect([]byte("a(fetch => fetch(1));"+rest), Script).Globals; len(got) != 1 {
			t.Errorf("%s: got %v", what, got)
		}
	}
}

// Whatever stands in a function before it, a call of fetch is found, or the scan says that it stopped.
func FuzzAFunctionHidesNoGlobal(f *testing.F) {
	for src := range globalCases() {
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, body string) {
		if Scan([]byte(body), Script).Doubt != nil {
			return
		}
		found := Inspect([]byte("(function () {\n"+body+"\n});\nfetch(1)"), Script)
		if found.Doubt == nil && !slices.ContainsFunc(found.Globals, func(g Global) bool { return g.Name == "fetch" }) {
			t.Errorf("found only %v", found.Globals)
		}
	})
}

func TestGlobals(t *testing.T) {
	t.Parallel()
	for src, want := range globalCases() {
		globals := Inspect([]byte("\n"+src), Script).Globals
		var names []string
		for _, g := range globals {
			names = append(names, g.Name)
			if g.Line != 2 {
				t.Errorf("%s: %s is on line %d", src, g.Name, g.Line)
			}
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s: got %q, want %q", src, got, want)
		}
	}
}

func FuzzGlobalsChangeNoImport(f *testing.F) {
	for src := range globalCases() {
		f.Add(src + `; eval("require('a')"); require(fetch)`)
	}
	f.Fuzz(func(t *testing.T, src string) {
		if strings.Contains(src, bundlersRequire) || strings.Contains(src, `\u`) {
			return
		}
		with := Inspect([]byte(src), Script).Source
		if without := Scan([]byte(src), Script); !reflect.DeepEqual(with, without) && (with.Doubt == nil || !with.Doubt.IsLimit) {
			t.Errorf("with globals: %+v\nwithout: %+v", with, without)
		}
	})
}
