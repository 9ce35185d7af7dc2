package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"path/filepath"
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
}

// module adds a script, and some that it loads.
func (a *randomApp) module(name string, depth int) {
	a.scripts = append(a.scripts, name)
	isModule, code := path.Ext(name) == ".mjs", ""
	for range a.IntN(3) + 1 - min(depth, 3) {
		useImport := isModule || a.IntN(3) == 0
		specifier := a.dependency(name, useImport, depth)
		switch {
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
				if slices.ContainsFunc(report.Findings, blocks) != (err != nil) || change == "lock" && (err != nil || len(report.Findings) > 0) {
					t.Fatalf("after %s, found %q, and Node said:\n%s\n%q\n%s", change, summary(report), output, app.files, testbed.Read(t, dir, "policy.json"))
				}
				if change != "lock" {
					break
				}
			}
		})
	}
}
