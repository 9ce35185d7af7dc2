package imports_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
)

// signs returns the names of those of some kinds, in the order written.
func signs(src string, kinds ...imports.SignKind) (names []string) {
	for _, s := range imports.Inspect([]byte(src), imports.Script).Signs {
		if slices.Contains(kinds, s.Kind) {
			names = append(names, s.Name)
		}
	}
	return names
}

func expectSigns(t *testing.T, cases map[string]string, kinds ...imports.SignKind) {
	t.Helper()
	for src, want := range cases {
		if got := strings.Join(signs(src, kinds...), ", "); got != want {
			t.Errorf("%+.200q: got %q, want %q", src, got, want)
		}
	}
}

func inertCases() map[string]string {
	return map[string]string{
		`require("http").METHODS`:                                                                                       "http",
		`require("node:http")["STATUS_CODES"][code]`:                                                                    "http",
		`const { METHODS, /* all */ STATUS_CODES: codes } = require("http")`:                                            "http",
		`var http = require("http"); http.METHODS.map(f); typeof http`:                                                  "http",
		`const http_1 = __importDefault(require("http")); http_1.default.METHODS`:                                       "http",
		`import { STATUS_CODES as codes } from "http"`:                                                                  "http",
		`import * as h from "http"; h.METHODS; x = { h: 1 }; x.h.get()`:                                                 "http",
		`import net, { isIP } from "net"; net.isIPv6(a)`:                                                                "net",
		`export { METHODS } from "http"`:                                                                                "http",
		`const { METHODS } = await import("http")`:                                                                      "http",
		`import { createRequire } from "module"; const r = createRequire(import.meta.url); r("http").METHODS; r("net")`: "http, module",

		`require("http")`:                                                         "",
		`import "http"`:                                                           "",
		`const http = require("http")`:                                            "",
		`require("http").METHODS; require("http").get(a)`:                         "",
		`require("http").METHODS; import("http").then(f)`:                         "",
		`require("http").METHODS; require("http", 1)`:                             "",
		`const { METHODS, request } = require("http")`:                            "",
		`const { METHODS, ...rest } = require("http")`:                            "",
		`const { METHODS, [key]: a } = require("http")`:                           "",
		`const { Agent: { METHODS } } = require("http")`:                          "",
		`const { get = {}, METHODS } = require("http")`:                           "",
		`const http = require("http"); http.METHODS; http[key](a)`:                "",
		`const http = require("http"); http.METHODS; use(http)`:                   "",
		`const http = require("http"); http.METHODS; use({ http })`:               "",
		`const http = require("http"); http.METHODS; h\u0074tp.get(a)`:            "",
		`const http = require("http"), other = http; http.METHODS; other.get()`:   "",
		`function a() { http.get(b) } const http = require("http"); http.METHODS`: "",
		`export const http = require("http"); http.METHODS`:                       "",
		`exports.a = http = require("http"); http.METHODS`:                        "",
		`use(require("http")).METHODS`:                                            "",
		`import http, { METHODS } from "http"; export { http }`:                   "",
		`import { METHODS } from "http"; export * from "http"`:                    "",
		`import { METHODS, default as h } from "http"; h.get(a)`:                  "",
		`import { createRequire, register } from "module"`:                        "",
	}
}

func TestInertBuiltins(t *testing.T) {
	t.Parallel()
	for src, want := range inertCases() {
		if got := strings.Join(imports.Inspect([]byte(src), imports.Script).Inert, ", "); got != want {
			t.Errorf("%s: got %q, want %q", src, got, want)
		}
	}
}

func callCases() map[string]string {
	const exec = "child_process.exec"
	return map[string]string{
		`require("child_process").exec(a)`:                                                                          exec,
		`const cp = require("child_process"); cp.exec(a); /a/.exec(b); cp["exec"](c)`:                               exec + ", " + exec,
		`import { ` + strings.Repeat("a, ", 30) + `exec as run } from "child_process"; run(a)`:                      exec,
		`const { exec } = require("child_process"); promisify(exec); ({ exec: 1 })`:                                 exec,
		`const { exec } = require("child_process")`:                                                                 "",
		`const cp_1 = require("child_process"); (0, cp_1.exec)(a)`:                                                  exec,
		`import { a as __require } from "./chunk.js"; __require("child_process").exec(a)`:                           exec,
		`var e = require("child_process"); e.exec(a); f(e => e.exec(b))`:                                            exec,
		`import fs from "fs"; fs.promises.rm(a); fs.readFileSync(b); fs.rmSync(c)`:                                  "fs.rm, fs.rmSync",
		`const https = require("https"); const { get } = https; get(a); map.get(b)`:                                 "https.get",
		`fetch(a); globalThis.fetch(b); db.fetch(c); navigator.sendBeacon(d)`:                                       "fetch, fetch, sendBeacon",
		`const net = require("net"); const net__default = _interopDefault(net); net__default["default"].connect(a)`: "net.connect",
		`let fs = require("fs"); fs = __toESM(fs, 1); fs.default.rm(a)`:                                             "fs.rm",
		`function a(fetch) { fetch(b) }`:                                                                            "",
		`send(process.env); keep(process.env); process.env.A`:                                                       "process.env, process.env",
	}
}

func TestCalls(t *testing.T) {
	t.Parallel()
	expectSigns(t, callCases(), imports.Call)
}

func TestHosts(t *testing.T) {
	t.Parallel()
	expectSigns(t, map[string]string{
		`a = "https://user@A.example.test:8/b"`:                   "a.example.test",
		"a = `wss://b.example.test/${c}`":                         "b.example.test",
		`run("curl -s http://192.0.2.1/a")`:                       "192.0.2.1",
		`a({ hostname: "c.example.test" }); b(80, "192.0.2.2")`:   "c.example.test, 192.0.2.2",
		`throw Error("see https://docs.example.test")`:            "",
		"// https://docs.example.test":                            "",
		`a("http://localhost:80", "http://127.0.0.1", "0.0.0.0")`: "",
		`new URL(request.url, "http://base.example.test")`:        "",
	}, imports.Host)
	expectSigns(t, map[string]string{
		`client.post("https://a.example.test", b)`: "a.example.test",
		`a = "aHR0cHM6Ly9iLmV4YW1wbGUudGVzdC9h"`:   "b.example.test",
		`a = "687474703a2f2f632e74657374"`:         "c.test",
		`a = "https://d.example.test"`:             "",
	}, imports.Contact)
}

func TestSecrets(t *testing.T) {
	t.Parallel()
	expectSigns(t, map[string]string{
		`read(join(home, ".npmrc"))`:                      ".npmrc",
		"read(`${home}/.ssh/id_rsa`)":                     ".ssh, id_rsa",
		`process.env.NPM_TOKEN; env["STRIPE_SECRET_KEY"]`: "NPM_TOKEN, STRIPE_SECRET_KEY",
		`window.ethereum.request(a); document.cookie`:     "window.ethereum, document.cookie",
		`process.env.DEBUG; kind.END_TOKEN; a("TOKEN")`:   "",
		"// .npmrc\nprocess.env.LOG_TOKENS; a.cookie":     "",
	}, imports.Secret)
}

func TestASignKeepsItsContextWhenItMoves(t *testing.T) {
	t.Parallel()
	before := imports.Inspect([]byte("fetch(a)\n"), imports.Script).Signs
	now := imports.Inspect([]byte("fetch(b)\n\n  fetch(a)\nc"), imports.Script).Signs
	if len(now) != 2 || now[0].Context == before[0].Context || now[1].Context != before[0].Context || now[1].Line != 3 {
		t.Errorf("before: %+v\nnow: %+v", before, now)
	}
}

func FuzzInspect(f *testing.F) {
	for _, cases := range []map[string]string{inertCases(), callCases(), concealmentCases()} {
		for src := range cases {
			f.Add(src)
		}
	}
	f.Fuzz(func(t *testing.T, src string) {
		for _, s := range imports.Inspect([]byte(src), imports.Script).Signs {
			if s.Name == "" || s.Line < 1 || s.Line > 1+strings.Count(src, "\n") {
				t.Errorf("a sign is %+v", s)
			}
		}
	})
}
