package resolve_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/manifest"
)

type question struct {
	From, Specifier string
	Loader          manifest.Loader
}

// An oracle is a way to start Node, and the Runtime that stands for it.
type oracle struct {
	major   string
	flags   []string
	runtime resolve.Runtime
}

func oracles() []oracle {
	return []oracle{
		{"20", []string{"--no-experimental-require-module"}, resolve.Runtime{}}, // a policy turns module-sync off, as this does
		{"22", nil, resolve.Runtime{IsCurrent: true}},
		{"24", []string{"--conditions=browser"}, resolve.Runtime{IsCurrent: true, Conditions: []string{"browser"}}},
		{"26", []string{"--no-addons"}, resolve.Runtime{IsCurrent: true, NoAddons: true}},
	}
}

const resolveWithNode = `
import { createRequire, isBuiltin } from "node:module";
import { pathToFileURL } from "node:url";
reply(input.questions.map(({ From, Specifier, Loader }) => {
	const from = pathToFileURL(input.root + "/" + From);
	try {
		const found = Loader === "require" ? createRequire(from).resolve(Specifier) : import.meta.resolve(Specifier, from);
		if (isBuiltin(found)) return "node:" + found.replace("node:", "");
		const url = Loader === "require" ? pathToFileURL(found) : new URL(found);
		return url.href.startsWith(pathToFileURL(input.root + "/").href) && fs.statSync(url).isFile() ? url.href : "";
	} catch { return "" }
}));`

// compare returns how many of the questions lead somewhere, on the Node that finds the fewest.
func compare(t *testing.T, root string, questions []question) int {
	t.Helper()
	snapshot := repo.Plain(root)
	store := facts.NewStore(t.Context(), snapshot, nil)
	defer store.Close()
	mount, err := fileurl.NewMount(root)
	testbed.Must(t, err)
	r := resolve.New(snapshot, mount, store)
	r.AddConditions([]string{"browser"})
	fewest := len(questions)
	for _, o := range oracles() {
		fewest = min(fewest, o.compare(t, r, root, questions))
	}
	return fewest
}

func (o oracle) compare(t *testing.T, r *resolve.Resolver, root string, questions []question) (resolved int) {
	t.Helper()
	var node []string
	flags := append([]string{"--experimental-import-meta-resolve", "--no-warnings"}, o.flags...)
	testbed.AskNode(t, o.major, resolveWithNode, map[string]any{"root": root, "questions": questions}, &node, flags...)
	for i, q := range questions {
		got := r.ResolveAs(o.runtime, q.From, q.Specifier, q.Loader)
		isFollowed := slices.ContainsFunc(r.Targets(q.From, q.Specifier, q.Loader), func(target resolve.Result) bool { return target.URL == node[i] })
		switch {
		case node[i] != "" && !isFollowed:
			t.Errorf("%+v: Node %s takes %q, which is not among the targets", q, o.major, node[i])
		case node[i] == "" && isKnownDifference(r, o, q, got):
		case got.URL != node[i]:
			t.Errorf("%+v: got %q, Node %s says %q", q, got.URL, o.major, node[i])
		case got.URL != "":
			resolved++
		}
	}
	return resolved
}

// isKnownDifference covers the specifiers that some versions of Node refuse, and that are followed all the same.
func isKnownDifference(r *resolve.Resolver, o oracle, q question, got resolve.Result) bool {
	requiresAliasedBuiltin := got.Kind == resolve.Builtin && q.Loader == manifest.Require && q.Specifier[0] == '#'
	// For a "main" of "lib/", current Node finds lib.js, and then asks for lib/.js.
	importsMainFolder := o.runtime.IsCurrent && q.Loader == manifest.Import && q.Specifier == "p" &&
		slices.ContainsFunc(got.Reads, func(name string) bool { return r.Package(filepath.Dir(name)).Main == "lib/" })
	return requiresAliasedBuiltin || importsMainFolder || (o.major == "22" && strings.HasPrefix(q.Specifier, "#/"))
}

func TestCorpus(t *testing.T) {
	root, err := ospath.RealDir(testbed.Corpus(t))
	testbed.Must(t, err)
	var questions []question
	for _, name := range repo.Plain(root).Files() {
		if !js.IsScript(name) {
			continue
		}
		for _, in := range imports.Scan([]byte(testbed.Read(t, filepath.Join(root, name))), imports.Script).Imports {
			if !in.Computed {
				questions = append(questions, question{name, in.Specifier, in.Loader})
			}
		}
	}
	resolved := compare(t, root, questions)
	t.Logf("%d specifiers, of which %d lead somewhere", len(questions), resolved)
	if resolved < 10_000 {
		t.Error("the corpus is not all there")
	}
}

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func randomTarget(r *rand.Rand, depth int) any {
	switch r.IntN(6 - 2*min(depth, 1)) {
	case 4:
		return []any{randomTarget(r, depth+r.IntN(2)), randomTarget(r, depth+1)}[:r.IntN(3)]
	case 5:
		conditions := map[string]any{}
		for range r.IntN(4) {
			conditions[pick(r, "import", "require", "node", "default", "browser", "module-sync", "node-addons")] = randomTarget(r, depth+r.IntN(2))
		}
		return conditions
	}
	return pick[any](r, "./index.js", "./lib/a.js", "./lib/*.js", "./lib/*", "./*", "./lib/a", "./lib/", "./gone.js", "../dep/index.js",
		"./lib/../index.js", "./node_modules/x.js", "dep", "dep/*", "fs", "node:fs", "./lib/a%20b.js", "./index.js?q", nil, 1)
}

func randomPackage(r *rand.Rand) string {
	table := func(keys ...string) any {
		entries := map[string]any{}
		for range 1 + r.IntN(4) {
			entries[pick(r, keys...)] = randomTarget(r, 0)
		}
		return entries
	}
	fields := map[string]any{
		"name":    pick(r, "p", "other"),
		"main":    pick[any](r, nil, "lib/a", "./lib/a.js", "lib", "lib/", ".", "gone", "data", "../dep", ""),
		"exports": pick(r, nil, nil, randomTarget(r, 0), table(".", "./a", "./*", "./lib/*", "./lib/*.js", "./lib/"), table(".", "./*", "import")),
		"imports": table("#a", "#*", "#/*", "#lib/*", "#lib/*.js"),
	}
	src, _ := json.Marshal(fields)
	return string(src)
}

func TestRandomPackages(t *testing.T) {
	specifiers := []string{
		"p", "p/", "p/a", "p/lib/a", "p/lib/a.js", "p/lib", "p/lib/", "p/index.js", "p/lib/a b.js", "p/lib/../index.js", "p/data", "p/package.json",
		"#a", "#lib/a", "#lib/a.js", "#", "#/a", "#/lib/a.js", "#index.js", "dep", "@s/q", "@s", "fs", "fs/", "node:nope", "",
		".", "..", "./", "../", "./lib", "./lib/a", "./lib/a.js?x#y", "./lib/a.js?", "./lib/a%20b.js", "./lib//a.js", "./link", "./link.js", "./loop", "./lib/a.js/",
	}
	r := rand.New(rand.NewPCG(1, 2))
	files, questions := testbed.Files{}, []question{}
	for i := range 150 {
		app := fmt.Sprint(i, "/")
		home := app + pick(r, "node_modules/p/", "node_modules/.pnpm/p@1/node_modules/p/", "packages/p/")
		if home != app+"node_modules/p/" {
			files[app+"node_modules/p"] = "-> ../" + home[len(app):]
		}
		for _, name := range []string{"index.js", "lib/a.js", "lib/a b.js", "lib/index.json", "lib.js", "data.json"} {
			if r.IntN(5) > 0 {
				files[home+name] = "0"
			}
		}
		if r.IntN(10) > 0 {
			files[home+"package.json"] = randomPackage(r)
		}
		files[home+"link.js"], files[home+"loop"] = "-> lib/a.js", "-> loop"
		files[app+"node_modules/dep/index.js"], files[app+"node_modules/@s/q/index.node"] = "", ""
		for _, from := range []string{app + "src/main.js", home + "from.js"} {
			files[from] = ""
			for _, s := range specifiers {
				questions = append(questions, question{from, s, manifest.Require}, question{from, s, manifest.Import})
			}
		}
	}
	if resolved := compare(t, testbed.Dir(t, files), questions); resolved < len(questions)/5 {
		t.Errorf("only %d of %d lead somewhere", resolved, len(questions))
	}
}

func TestKnowsTheBuiltins(t *testing.T) {
	for _, o := range oracles() {
		var names []string
		testbed.AskNode(t, o.major, `import { builtinModules } from "node:module"; reply([...builtinModules, "node:test"])`, nil, &names)
		for _, name := range names {
			if !js.IsBuiltin(name) {
				t.Errorf("%s of Node %s is not known", name, o.major)
			}
		}
	}
	if js.IsBuiltin("test") {
		t.Error("test needs its scheme")
	}
}

// Whatever a package exports, that is none of another's files.
func FuzzExportsStayInTheirPackage(f *testing.F) {
	dir := testbed.Dir(f, testbed.Files{"a.js": "", "node_modules/p/a.js": "", "node_modules/p/d/a.js": "", "node_modules/q/a.js": ""})
	mount, err := fileurl.NewMount(dir)
	testbed.Must(f, err)
	f.Add(`{"./*": "./*.js"}`, "/d/a")
	f.Add(`{"./*": [{"node": "./d/*"}]}`, "/../../q/a.js")
	f.Add(`"./%2e%2e/q/a.js"`, "")
	f.Fuzz(func(t *testing.T, exports, subpath string) {
		testbed.Write(t, dir, testbed.Files{"node_modules/p/package.json": `{"exports": ` + exports + "}"})
		snapshot := repo.Plain(dir)
		store := facts.NewStore(t.Context(), snapshot, nil)
		defer store.Close()
		r := resolve.New(snapshot, mount, store)
		got := r.Resolve("a.js", "p"+subpath, manifest.Import)
		if strings.HasPrefix(subpath+"/", "/") && r.Package("node_modules/p").Exports != "" && got.Path != "" && !repo.Within("node_modules/p", got.Path) {
			t.Error("it leads to", got.Path)
		}
	})
}

func TestIsTest(t *testing.T) {
	for want, names := range map[bool]string{
		true:  "test/a.js /lib/__tests__/a.json bench.js /examples/x/y.mjs lib/a.test.ts a.spec.cjs tests.mjs /eslint.config.js",
		false: "index.js lib/testing/a.js latest.js test.json test.ts a.test.js.map contest/a.js test lib/config.js",
	} {
		for name := range strings.FieldsSeq(names) {
			if js.IsTest(name) != want {
				t.Errorf("IsTest(%q) is not %v", name, want)
			}
		}
	}
}
