package imports

import (
	"reflect"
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
	}
}

func TestGlobals(t *testing.T) {
	t.Parallel()
	for src, want := range globalCases() {
		_, globals := ScanWithGlobals([]byte("\n"+src), Script)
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
		with, _ := ScanWithGlobals([]byte(src), Script)
		if without := Scan([]byte(src), Script); !reflect.DeepEqual(with, without) && (with.Doubt == nil || !with.Doubt.IsLimit) {
			t.Errorf("with globals: %+v\nwithout: %+v", with, without)
		}
	})
}
