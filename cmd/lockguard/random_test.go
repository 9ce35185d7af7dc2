package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

// A randomApp is a program in which every script runs, so that Node's verdict covers all of it.
type randomApp struct {
	*rand.Rand
	files   testbed.Files
	scripts []string
	// isCurrent adds what only current Node runs.
	isCurrent bool
	hasHooks  bool
}

// module adds a script, and some that it loads.
func (a *randomApp) module(name string, depth int) {
	a.scripts = append(a.scripts, name)
	isModule, code := path.Ext(name) == ".mjs", ""
	for range a.IntN(3) + 1 - min(depth, 3) {
		useImport := isModule || a.IntN(3) == 0
		specifier := a.dependency(name, useImport, depth)
		switch {
		case isModule && a.isCurrent && a.IntN(4) == 0:
			code += a.indirectImport(name, specifier)
		case isModule:
			code += fmt.Sprintf("import %q;\n", specifier)
		case useImport:
			code += fmt.Sprintf("import(%q);\n", specifier)
		default:
			code += fmt.Sprintf("require(%q);\n", specifier)
		}
	}
	a.files[name] = code
}

// dependency adds something to load, and returns its specifier.
func (a *randomApp) dependency(from string, useImport bool, depth int) string {
	id, dir, ext := fmt.Sprint("m", len(a.scripts), "x", len(a.files)), path.Dir(from), pick(a.Rand, ".js", ".cjs")
	if useImport && a.IntN(2) == 0 {
		ext = ".mjs"
	}
	if a.isCurrent && a.IntN(3) == 0 {
		return a.currentDependency(from, id, useImport, depth)
	}
	switch a.IntN(6) {
	case 0:
		return pick(a.Rand, "fs", "node:os", "path")
	case 1, 2:
		home := pick(a.Rand, "node_modules/", "node_modules/.pnpm/"+id+"/node_modules/", "packages/") + id
		if home != "node_modules/"+id {
			a.files["node_modules/"+id] = "-> ../" + home
		}
		a.files[home+"/package.json"] = fmt.Sprintf(`{"name": %q, %q: "./lib/main%s"}`, id, pick(a.Rand, "main", "exports"), ext)
		if a.IntN(3) == 0 {
			a.files[home+"/lib/package.json"] = "{}"
		}
		a.module(home+"/lib/main"+ext, depth+1)
		return id
	}
	name := pick(a.Rand, "", "sub/", "a b/", "ü/[x]") + id
	a.module(path.Join(dir, name+ext), depth+1)
	switch {
	case useImport:
		return "./" + name + ext + pick(a.Rand, "", "", "?v=1", "#f")
	case ext == ".js" && a.IntN(2) == 0:
		return "./" + name
	case a.IntN(4) == 0:
		a.files[path.Join(dir, "to-"+id+".cjs")] = "-> " + name + ext
		return "./to-" + id + ".cjs"
	}
	return "./" + name + ext
}

// indirectImport returns code that has Node check a specifier, with no import of it in that code.
func (a *randomApp) indirectImport(from, specifier string) string {
	if strings.HasPrefix(specifier, "./") && len(specifier) < 100 && a.IntN(2) == 0 {
		name := fmt.Sprint("w", len(a.files), ".wasm")
		a.files[path.Join(path.Dir(from), name)] = wasmThatImports("./" + name + ".mjs")
		a.files[path.Join(path.Dir(from), name+".mjs")] = fmt.Sprintf("import %q; export function f() {}", specifier)
		return fmt.Sprintf("import %q;\n", "./"+name)
	}
	if !a.hasHooks && a.IntN(2) == 0 {
		a.hasHooks = true
		a.files[path.Join(path.Dir(from), "hooks.mjs")] = `import "node:os";`
		return fmt.Sprintf(`import %q; import { register } from "node:module"; register("./hooks.mjs", import.meta.url);`, specifier)
	}
	return fmt.Sprintf("import.meta.resolve(%q);\nimport %[1]q;\nimport.meta.resolve(\"node:vm\");\n", specifier)
}

// currentDependency is dependency for what current Node resolves or runs otherwise than Node 20.
func (a *randomApp) currentDependency(from, id string, useImport bool, depth int) string {
	home := pick(a.Rand, "node_modules/", "packages/") + id
	if a.IntN(3) == 0 && useImport { // only its await makes it a module
		name := path.Join(path.Dir(from), id)
		a.files[name+".js"] = fmt.Sprintf("await import(%q);\n", "./"+id+".cjs")
		a.module(name+".cjs", depth+1)
		return "./" + id + ".js?v=2"
	}
	if a.IntN(3) == 0 && !strings.Contains(from, "node_modules") {
		a.files[path.Join(path.Dir(from), id+".cts")] = fmt.Sprintf("const n: number = 1; require(%q);\n", "./"+id+".cjs")
		a.module(path.Join(path.Dir(from), id+".cjs"), depth+1)
		return "./" + id + ".cts"
	}
	if home != "node_modules/"+id {
		a.files["node_modules/"+id] = "-> ../" + home
	}
	condition := pick(a.Rand, "module-sync", "staging")
	a.files[home+"/package.json"] = fmt.Sprintf(`{"name": %q, "exports": {%q: "./main.cjs"}, "imports": {"#a": {%[2]q: "./a.cjs"}}}`, id, condition)
	a.files[home+"/main.cjs"] = `require("#a");`
	a.module(home+"/a.cjs", depth+1)
	return id
}

// damage makes one change that may or may not matter, and describes it.
func (a *randomApp) damage(t *testing.T, dir string) string {
	t.Helper()
	var policy map[string]map[string]map[string]any
	testbed.Must(t, json.Unmarshal([]byte(testbed.Read(t, dir, "policy.json")), &policy))
	resources := policy["resources"]
	keys := slices.Sorted(maps.Keys(resources))
	key, what := pick(a.Rand, keys...), a.IntN(5)
	if packages := slices.DeleteFunc(keys, func(key string) bool { return !strings.HasSuffix(key, ".json") }); what == 0 && len(packages) > 0 {
		key = pick(a.Rand, packages...)
	}
	switch what {
	case 0, 1:
		delete(resources, key)
	case 2:
		delete(resources[key], "dependencies")
	case 3:
		key = pick(a.Rand, a.scripts...)
		testbed.Write(t, dir, testbed.Files{key: a.files[key] + "//"})
	case 4: // leave it to scopes
		policy["scopes"] = map[string]map[string]any{}
		for scope := path.Dir(key); scope != ".."; scope = path.Join(scope, "..") {
			policy["scopes"]["./"+scope+"/"] = pick(a.Rand, map[string]any{"cascade": true}, map[string]any{"integrity": true, "dependencies": true})
		}
		if resources[key] = map[string]any{"cascade": true}; a.IntN(3) > 0 {
			delete(resources, key)
		}
	}
	src, err := json.MarshalIndent(policy, "", " ")
	testbed.Must(t, err)
	testbed.Write(t, dir, testbed.Files{"policy.json": string(src)})
	return fmt.Sprint("change ", what, " to ", key)
}

func TestRandomApplicationsAgainstNode(t *testing.T) {
	node := testbed.Node(t, "20")
	for seed := range uint64(*randomApps) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			app := randomApp{Rand: rand.New(rand.NewPCG(seed, 0)), files: testbed.Files{}}
			if app.IntN(3) > 0 {
				app.files["package.json"] = "{}"
			}
			entry := pick(app.Rand, "", "src/") + "main" + pick(app.Rand, ".js", ".cjs", ".mjs")
			app.module(entry, 0)
			dir := testbed.Dir(t, app.files)
			mustRun(t, dir, "lock")
			for change := "lock"; ; change = app.damage(t, dir) {
				output, err := testbed.Command(t, dir, node, "--experimental-policy=policy.json", filepath.FromSlash(entry)).CombinedOutput()
				report := check(t, dir)
				if slices.ContainsFunc(report.Findings, blocks) != (err != nil) || (change == "lock" && (err != nil || len(report.Findings) > 0)) {
					t.Fatalf("after %s, found %q, and Node said:\n%s\n%q\n%s", change, summary(report), output, app.files, testbed.Read(t, dir, "policy.json"))
				}
				if change != "lock" {
					break
				}
			}
		})
	}
}

// After lock, a random application starts on current Node by its own start command. After a change, check
// finds something exactly if it no longer does.
func TestRandomApplicationsAgainstCurrentNode(t *testing.T) {
	for seed := range uint64(*randomApps) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			app := randomApp{Rand: rand.New(rand.NewPCG(seed, 2)), files: testbed.Files{".gitignore": "node_modules\ndist\n"}, isCurrent: true}
			entry := pick(app.Rand, "main.js", "dist/main.mjs", "dist/main.cjs", "bin/www", "src/main.ts")
			app.module(entry, 0)
			command := []string{"node", "--conditions", "staging"}
			if preload := pick(app.Rand, "", "--require", "--import"); preload != "" {
				app.module("dist/setup.cjs", 2)
				command = append(command, preload, "./dist/setup.cjs")
			}
			command = append(command, entry)
			app.files["package.json"] = fmt.Sprintf(`{"scripts": {"start": %q}}`, strings.Join(command, " "))
			dir, major := testbed.Dir(t, app.files), pick(app.Rand, preloadedNodes()...)
			testbed.Git(t, dir, "init", "-q")
			mustRun(t, dir, "lock")
			compare := func(change string) (starts bool) {
				output, status := enforced(t, dir, runEnv(t, major), command...)
				report := check(t, dir, "--only", "drift,unlisted-file,unknown-specifier,incomplete-manifest")
				if len(report.Findings) > 0 != (status != 0) && (status != 0 || !isKnownExcess(change)) {
					t.Fatalf("after %s, found %q, and Node %s said:\n%s\n%q", change, summary(report), major, output, app.files)
				}
				return status == 0
			}
			if !compare("lock") {
				t.Fatalf("it does not start: %q", app.files)
			}
			compare(app.damage(t, dir))
		})
	}
}

// isKnownExcess covers a change to the plain URL of a script that only runs with a query, and only as a module
// for its await. That URL is pinned for Node 20, which takes the script for CommonJS.
func isKnownExcess(change string) bool {
	return regexp.MustCompile(`/m\d+x\d+\.js$`).MatchString(change)
}
