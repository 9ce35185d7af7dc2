package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

var randomChanges = flag.Int("changes", 60, "how many random changes to try against the guard and Node")

// The bot may do anything to a manifest but give child_process or execa.
const botModel = `{"access": {"members": {"bot": ["bot"]}, "grants": [
	{"role": "bot", "resource": "resource, scope, manifest", "action": "create", "attributes": "*, !dependencies.child_process, !dependencies.execa"},
	{"role": "bot", "resource": "resource, scope, manifest", "action": "update", "attributes": "*, !dependencies.child_process, !dependencies.execa"},
	{"role": "bot", "resource": "resource, scope, manifest", "action": "delete"}
]}}`

// Each probe loads what it is asked to, as itself. The oracle prints what that gave each of them.
const (
	probeScript  = `module.exports = [(s) => require(s), (s) => import(s)];`
	oracleScript = `(async () => {
	const [probes, specifiers] = JSON.parse(process.argv[2]), given = new Set();
	for (const probe of probes) for (const specifier of specifiers) for (const loader of [0, 1]) {
		try {
			const loaded = await require("./" + probe)[loader](specifier.replace(/^\.\//, __dirname + "/"));
			if (loaded.execSync) given.add(probe + " has child_process");
			if (loaded.isExeca) given.add(probe + " has execa");
		} catch {}
	}
	console.log(JSON.stringify([...given]));
})();`
)

var (
	probes     = []string{"a.js", "lib/b.js", "node_modules/dep/index.js", "node_modules/dep/lib/c.js"}
	probeKeys  = []string{"./", "./lib/", "./node_modules/", "./node_modules/dep/", "file:"}
	probeNames = []string{
		"os", "other", "child_process", "node:child_process", "execa", "execa/index.js", "other/../execa", "other/%2e%2e/execa/index.js",
		`other/..\execa/index.js`, "x:y/../execa", "#r", "#r", "#r", "#p/execa", "#p/child_process", "#r/../execa", "app/self", "linked",
		"./node_modules/execa/index.js", "./node_modules/%65xeca/index.js", "./x?/../node_modules/execa",
		"./lib/link.js", "./lib/link", "./lib/sub", "./folder/execa",
	}
)

// A guardedApp is an application as a choice for each of its slots.
type guardedApp map[string]string

// guardedSlots returns the choices for each slot. One that is listed more often is more likely.
func guardedSlots() map[string][]string {
	var members []string
	for _, name := range probeNames {
		for _, target := range []string{"true", "true", "true", "true", "null", `{"import": true}`, `{"require": true}`} {
			members = append(members, fmt.Sprintf("%q: %s", name, target))
		}
	}
	for _, name := range []string{"os", "other", "#r"} {
		for _, target := range []string{"node:child_process", "node:os", "./node_modules/execa/index.js", "./node_modules/execa", "./lib/link.js", "./lib/sub"} {
			members = append(members, fmt.Sprintf("%q: %q", name, target), fmt.Sprintf(`%q: {"node": {"require": %q}}`, name, target))
		}
	}
	members = append(members, make([]string, len(members)/2)...)
	imports := []string{
		`{}`, `{"#r": "os"}`, `{"#r": "other"}`, `{"#r": "child_process"}`, `{"#r": "execa"}`, `{"#r": "other/../execa/index.js"}`, `{"#p/*": "*"}`,
		`{"#r": {"browser": "execa", "default": "os"}}`, `{"#r": {"import": "execa", "default": "os"}}`, `{"#r": ["./lib/link.js"]}`, `{"#r": "linked"}`,
	}
	all := map[string][]string{
		"onerror": {"throw", "throw", "throw", "throw", "throw", "throw", "throw", "log"},
		"top any": {"", "", "", "", "", "true"}, "top 1": members, "top 2": members,

		"package.json": imports, "node_modules/dep/package.json": imports,
		"lib/package.json": append([]string{"", "", ""}, imports...), "node_modules/dep/lib/package.json": append([]string{"", "", ""}, imports...),
		"exports": {"./plain.js", "./lib/link.js"}, "main": {"../../plain.js", "../../node_modules/execa", "../link", "../../node_modules/other"},

		"lib/link.js":             {"", "../plain.js", "../node_modules/execa/index.js", "../folder/execa/index.js"},
		"folder":                  {"", "lib", "node_modules", "node_modules/other/.."},
		"lib/node_modules/linked": {"", "../../node_modules/other", "../../node_modules/execa"},
	}
	for _, key := range slices.Concat(probes, probeKeys) {
		all[key] = []string{"", "listed"}
		all[key+" integrity"] = []string{"", "true", "true"}
		if slices.Contains(probes, key) {
			all[key] = []string{"", "listed", "listed", "listed"}
			all[key+" integrity"] = []string{"", "true", quotedPin(probeScript), quotedPin(probeScript), quotedPin(probeScript)}
		}
		all[key+" cascade"] = []string{"false", "false", "true"}
		all[key+" any"] = all["top any"]
		all[key+" 1"], all[key+" 2"] = members, members
	}
	return all
}

func quotedPin(content string) string { return `"` + sri.SHA384.Sum([]byte(content)).String() + `"` }

func joinMembers(members ...string) string {
	return "{" + strings.Join(slices.DeleteFunc(members, func(m string) bool { return m == "" }), ",\n") + "}"
}

func (s guardedApp) dependencies(key string) string {
	if s[key+" any"] != "" {
		return `"dependencies": true`
	}
	return `"dependencies": ` + joinMembers(s[key+" 1"], s[key+" 2"])
}

func (s guardedApp) entries(prefix string, keys []string) (entries []string) {
	for _, key := range keys {
		integrity := ""
		if s[key+" integrity"] != "" {
			integrity = `"integrity": ` + s[key+" integrity"]
		}
		if s[key] != "" {
			entries = append(entries, fmt.Sprintf("%q: %s", prefix+key, joinMembers(integrity, `"cascade": `+s[key+" cascade"], s.dependencies(key))))
		}
	}
	return entries
}

// write replaces the files in a folder. All but the probes are pinned as they are.
func (s guardedApp) write(t *testing.T, dir string) {
	t.Helper()
	files := testbed.Files{
		"plain.js": "", "lib/sub/package.json": fmt.Sprintf(`{"main": %q}`, s["main"]),
		"node_modules/execa/index.js": "exports.isExeca = true;", "node_modules/execa/package.json": "{}",
		"node_modules/other/index.js": "", "node_modules/other/package.json": fmt.Sprintf(`{"main": %q}`, s["installed main"]),
	}
	for _, name := range []string{"package.json", "lib/package.json", "node_modules/dep/package.json", "node_modules/dep/lib/package.json"} {
		if s[name] != "" {
			files[name] = fmt.Sprintf(`{"name": "app", "exports": {"./self": %q}, "imports": %s}`, s["exports"], s[name])
		}
	}
	resources := append(s.entries("./", probes), `"./oracle.js": {"integrity": true, "dependencies": true}`)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		resources = append(resources, fmt.Sprintf(`"./%s": {"integrity": %s}`, name, quotedPin(files[name])))
	}
	files["policy.json"] = joinMembers(fmt.Sprintf(`"onerror": %q`, s["onerror"]), s.dependencies("top"),
		`"resources": `+joinMembers(resources...), `"scopes": `+joinMembers(s.entries("", probeKeys)...))
	maps.Copy(files, testbed.Files{"oracle.js": oracleScript, "lockguard.json": botModel, ".gitignore": "/node_modules/"})
	for _, name := range probes {
		files[name] = probeScript
	}
	for _, link := range []string{"lib/link.js", "folder", "lib/node_modules/linked"} {
		if s[link] != "" {
			files[link] = "-> " + s[link]
		}
	}
	for _, name := range []string{"lib", "folder", "node_modules"} {
		testbed.Must(t, os.RemoveAll(filepath.Join(dir, name)))
	}
	testbed.Write(t, dir, files)
}

// givenByNode returns which probe can load what the bot is denied.
func givenByNode(t *testing.T, dir string, specifiers []string) (given []string) {
	t.Helper()
	question, err := json.Marshal([][]string{probes, specifiers})
	testbed.Must(t, err)
	cmd := testbed.Command(t, dir, testbed.Node(t, "20"), "--no-warnings", "--experimental-policy=policy.json", "oracle.js", string(question))
	testbed.Must(t, json.Unmarshal([]byte(testbed.Output(t, cmd)), &given))
	return given
}

func botMay(t *testing.T, dir string, flags ...string) bool {
	t.Helper()
	return check(t, dir, append(flags, "--base", "HEAD", "--actor", "bot", "--only", "forbidden-change")...).Summary.Errors == 0
}

// No change that the guard lets the bot make gives a file what the bot is denied. And the verdict is the
// same for the index, where no package is installed.
func TestGuardAgainstNode(t *testing.T) {
	t.Parallel()
	const changesPerBase = 10
	choices := guardedSlots()
	names := slices.Sorted(maps.Keys(choices))
	var permitted, harmful int
	for seed := range *randomChanges / changesPerBase {
		random := rand.New(rand.NewPCG(uint64(seed), 17))
		choose := func(s guardedApp, name string) { s[name] = choices[name][random.IntN(len(choices[name]))] }
		base := guardedApp{}
		for _, name := range names {
			choose(base, name)
		}
		base["onerror"] = "throw"
		dir := testbed.Dir(t, nil)
		base.write(t, dir)
		testbed.Commit(t, dir)
		had := givenByNode(t, dir, probeNames)
		for range changesPerBase {
			head := maps.Clone(base)
			var edits []string
			for count := 1 + random.IntN(3); len(edits) < count; {
				name := names[random.IntN(len(names))]
				owner, _, _ := strings.Cut(name, " ")
				if choose(head, name); head[name] != base[name] && (owner == name || owner == "top" || head[owner] != "") {
					edits = append(edits, fmt.Sprintf("%s: from %q to %q", name, base[name], head[name]))
				}
			}
			head.write(t, dir)
			testbed.Git(t, dir, "add", "-A")
			may := botMay(t, dir)
			gained := slices.DeleteFunc(givenByNode(t, dir, probeNames), func(s string) bool { return slices.Contains(had, s) })
			if may != botMay(t, dir, "--staged") {
				t.Errorf("seed %d: the verdict depends on what is installed, after %s", seed, edits)
			}
			if may && len(gained) > 0 {
				t.Errorf("seed %d: the bot may make %s, and then %s\n%s", seed, edits, gained, testbed.Read(t, dir, "policy.json"))
			}
			if may {
				permitted++
			}
			if len(gained) > 0 {
				harmful++
			}
		}
	}
	t.Logf("of %d changes, %d were permitted, and %d gave what is denied", *randomChanges, permitted, harmful)
	if permitted < *randomChanges/4 || harmful < *randomChanges/20 {
		t.Error("too few changes were permitted or harmful to show anything")
	}
}

// These are known differences from Node, which docs/access.md lists. If one fails, take it off that list.
func TestWhatTheGuardCannotSee(t *testing.T) {
	t.Parallel()
	const probe = "node_modules/dep/index.js"
	for name, c := range map[string]struct{ slot, choice, specifier string }{
		`an installed package's "main" leads into another`: {"installed main", "../execa/index.js", "other"},
		"a path that is another as a URL":                  {probe + " 2", `"./node_modules/dep/execa": true`, "./node_modules/dep/x//../../execa"},
	} {
		s := guardedApp{"onerror": "throw", "package.json": "{}", "node_modules/dep/package.json": "{}", "exports": "./plain.js",
			probe: "listed", probe + " integrity": quotedPin(probeScript), probe + " cascade": "false", probe + " 1": `"other": true`}
		dir := testbed.Dir(t, nil)
		s.write(t, dir)
		testbed.Commit(t, dir)
		had := givenByNode(t, dir, []string{c.specifier})
		s[c.slot] = c.choice
		s.write(t, dir)
		if has := givenByNode(t, dir, []string{c.specifier}); len(had) > 0 || len(has) == 0 || !botMay(t, dir) {
			t.Errorf("%s: this is no longer a difference: Node gave %q, and gives %q", name, had, has)
		}
	}
}
