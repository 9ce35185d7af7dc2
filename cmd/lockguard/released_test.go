package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// A manifest that covers only what Node 20 loads by import and require stays valid, and what it lacks is a
// note whose command works.
func TestManifestForNode20StillPasses(t *testing.T) {
	files := testbed.Files{
		".gitignore":   "node_modules\ndist\n",
		"package.json": `{"scripts": {"start": "node dist/main.js"}, "dependencies": {"web": "1"}}`,
		"a.mjs":        `import "dual"; import "./b.js?v=1"; import "./m.wasm"; import.meta.resolve("web");`,
		"b.js":         `await import("./c.mjs");`,
		"c.mjs":        "export function f() {}",
		"m.wasm":       wasmThatImports("./c.mjs"),
		"dist/main.js": `require("web")`,

		"node_modules/web/package.json":  "{}",
		"node_modules/web/index.js":      `require("net")`,
		"node_modules/dual/package.json": `{"exports": {"module-sync": "./m.mjs"}}`,
		"node_modules/dual/m.mjs":        "",
	}
	var entries []string
	for key, dependencies := range map[string]string{
		"package.json": "", "a.mjs": `"./b.js?v=1": true, "./m.wasm": true, "dual": true`, "b.js": `"./c.mjs": true`, "b.js?v=1": "",
		"c.mjs": "", "m.wasm": "", "node_modules/dual/package.json": "",
	} {
		pin := sri.SHA384.Sum([]byte(files[strings.TrimSuffix(key, "?v=1")]))
		entries = append(entries, `"./`+key+`": {"integrity": "`+pin.String()+`", "dependencies": {`+dependencies+`}}`)
	}
	slices.Sort(entries)
	files["policy.json"] = `{"resources": {` + strings.Join(entries, ",\n") + "}}"
	dir := testbed.Dir(t, files)
	testbed.Commit(t, dir)

	output := mustRun(t, dir, "check", "--fail-on", "warning")
	for _, want := range []string{"1 entry point", "1 production dependency", "1 file that current Node loads", "3 specifiers"} {
		if !strings.Contains(output, "lacks "+want) {
			t.Errorf("check does not tell of %s:\n%s", want, output)
		}
	}
	mustRun(t, dir, "check", "--staged", "--fail-on", "warning")
	if output := mustRun(t, dir, "lock"); !strings.Contains(output, "lockguard lock --yes") || testbed.Read(t, dir, "policy.json") != files["policy.json"] {
		t.Errorf("lock says:\n%s", output)
	}
	mustRun(t, dir, "lock", "--yes")
	mustRun(t, dir, "check", "--fail-on", "note")
	for _, script := range []string{"a.mjs", "dist/main.js"} {
		if output, status := enforced(t, dir, runEnv(t, "24"), "node", script); status != 0 {
			t.Errorf("%s exits with %d:\n%s", script, status, output)
		}
	}
}

// wasmThatImports returns a module that imports the function f from a short specifier.
func wasmThatImports(specifier string) string {
	entry := string([]byte{byte(len(specifier))}) + specifier + "\x01f\x00\x00"
	return "\x00asm\x01\x00\x00\x00\x01\x04\x01\x60\x00\x00\x02" + string([]byte{byte(len(entry) + 1)}) + "\x01" + entry
}
