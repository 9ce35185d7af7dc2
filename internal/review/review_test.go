package review_test

import (
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// expand lets the cases write JSON with single quotes, and a pin as P1 or P2.
func expand(s string) string {
	pin := func(content string) string { return `"integrity":"` + sri.SHA384.Sum([]byte(content)).String() + `"` }
	return strings.NewReplacer("'", `"`, "P1", pin("1"), "P2", pin("2"), "H1", sri.SHA384.Sum([]byte("1")).String(),
		"H2", sri.SHA256.Sum([]byte("2")).String(), "S1", sri.SHA512.Sum([]byte("1")).String(), "DEPS", `"dependencies"`).Replace(s)
}

// open keeps a project open until the test ends.
func open(t *testing.T, files testbed.Files) *project.Project {
	t.Helper()
	all := testbed.Files{"a.js": "1", "lib/b.js": "1"}
	for name, content := range files {
		all[name] = expand(content)
	}
	o := project.Options{Dir: testbed.Dir(t, all), Env: testbed.Env(), DeployRoot: "/app"}
	next, stop := iter.Pull(func(yield func(*project.Project) bool) {
		_, err := project.Use(t.Context(), o, func(p *project.Project) (bool, error) { return yield(p), nil })
		if err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	p, opened := next()
	if !opened {
		t.FailNow()
	}
	return p
}

func compare(t *testing.T, base, head *project.Project) *review.Review {
	t.Helper()
	r, err := review.Compare(review.NewSide(base, inventory.New(base)), review.NewSide(head, inventory.New(head)),
		map[string]string{"drift": "error", "dead-entry": "warning", review.GuardRule: "error"})
	testbed.Must(t, err)
	return r
}

// describe returns the lines of a review, and its requirements. "!" marks a field that opens everything.
func describe(r *review.Review) (widenings, requirements string) {
	var lines, needs []string
	for _, l := range r.Lines(4) {
		lines = append(lines, string(l.Risk)+" "+l.Message)
	}
	for _, need := range r.Requirements {
		s := string(need.Action) + " " + need.Resource
		for _, f := range need.Fields {
			s += " " + f.String()
			if f.Opens {
				s += "!"
			}
		}
		needs = append(needs, s)
	}
	return strings.ReplaceAll(strings.Join(lines, "; "), `"`, "'"), strings.Join(needs, "; ")
}

type change struct{ name, before, now, widenings, requirements string }

func (c change) check(t *testing.T, before, now testbed.Files) {
	t.Helper()
	widenings, requirements := describe(compare(t, open(t, before), open(t, now)))
	if widenings != c.widenings || (c.requirements != "…" && requirements != c.requirements) {
		t.Errorf("%s:\n got %s\nwant %s\n got %s\nwant %s", c.name, widenings, c.widenings, requirements, c.requirements)
	}
}

func TestEntries(t *testing.T) {
	for _, c := range []change{
		{"spelling", `'./a.js':{P1,DEPS:{'fs':true,'./x':null}}`, `'file:///app/a.js':{'cascade':false,DEPS:{'./lib/../x':null,'fs':true},P1}`, "", ""},
		{"re-pin", `'./a.js':{P1}`, `'./a.js':{P2}`, "", "update resource integrity"},
		{"second hash", `'./a.js':{P1}`, `'./a.js':{'integrity':'H1 H2'}`, "medium a.js now accepts another hash beside its pin", "update resource integrity"},
		{"second algorithm", `'./a.js':{P1}`, `'./a.js':{'integrity':'H1 S1'}`, "", "update resource integrity"},
		{"any content", `'./a.js':{P1}`, `'./a.js':{'integrity':true}`, "high a.js now accepts any content ('integrity': true)", "update resource integrity!"},
		{"any specifier", `'./a.js':{P1}`, `'./a.js':{P1,DEPS:true}`, "high a.js may now load anything ('dependencies': true)", "update resource dependencies!"},
		{"narrower", `'./a.js':{P1,DEPS:true}`, `'./a.js':{P1,DEPS:{'fs':true}}`, "", "update resource dependencies dependencies.fs"},
		{"cascade", `'./a.js':{P1}`, `'./a.js':{P1,'cascade':true}`, "medium a.js now gets what the scopes around it allow ('cascade': true)", "update resource cascade!"},
		{"other spelling", `'./a.js':{P1,DEPS:{'fs':true}}`, `'./a.js':{P1,DEPS:{'fs':true,'node:fs/promises':true}}`, "", "update resource dependencies.fs"},
		{"own file", `'./a.js':{P1}`, `'./a.js':{P1,DEPS:{'./lib/b.js':true}}`, "", "update resource dependencies../lib/b.js"},
		{
			"path into a package", `'./a.js':{P1}`, `'./a.js':{P1,DEPS:{'./node_modules/shelljs/x.js':true}}`,
			"low a.js now uses shelljs", "update resource dependencies.shelljs",
		},
		{"null lifted", `'./a.js':{P1,DEPS:{'fs':null}}`, `'./a.js':{P1,DEPS:{'fs':true}}`, "high a.js had a null lifted, and may now load 'fs'", "…"},
		{"round a null", `'./a.js':{P1,DEPS:{'os':null}}`, `'./a.js':{P1,DEPS:{'os':null,'node:os':true}}`, "medium a.js had a null lifted, and may now load 'node:os'", "…"},
		{"null dropped", `'./a.js':{P1,DEPS:{'fs':null}}`, `'./a.js':{P1}`, "", "update resource dependencies.fs"},
		{"shim lifted", `'./a.js':{P1,DEPS:{'fs':'./s.js'}}`, `'./a.js':{P1,DEPS:{'fs':true}}`, "high a.js had a redirect lifted, and may now load 'fs'", "…"},
		{"condition", `'./a.js':{P1,DEPS:{'fs':{'import':true}}}`, `'./a.js':{P1,DEPS:{'fs':true}}`, "high a.js may now require 'fs'", "…"},
		{
			"redirect", `'./a.js':{P1,DEPS:{'os':true}}`, `'./a.js':{P1,DEPS:{'os':{'node':{'import':'node:child_process'}}}}`,
			"high a.js now redirects 'os' to 'node:child_process'", "update resource dependencies.os dependencies.child_process",
		},
		{"pin removed", `'./a.js':{P1},'./lib/b.js':{P1},'./gone.js':{P1}`, `'./x.js':{P2}`, "medium a.js is no longer pinned, and is still there (also lib/b.js)", "…"},
		{"other query", `'./a.js?1':{P1}`, `'./a.js?2':{P1}`, "", "create resource integrity; delete resource integrity"},
		{"own file moved", `'./old.js':{P1,DEPS:{'fs':true}}`, `'./a.js':{P1,DEPS:{'fs':true}}`, "", "…"},
		{"own file copied", `'./a.js':{P1,DEPS:{'fs':true}}`, `'./a.js':{P1,DEPS:{'fs':true}},'./c.js':{P1,DEPS:{'fs':true}}`, "high c.js now uses fs", "…"},
		{
			"powers", `'./node_modules/left-pad/i.js':{P1}`,
			`'./node_modules/left-pad/i.js':{P2,DEPS:{'node:net':true,'./node_modules/left-pad/j':true}},'./node_modules/left-pad/j.js':{P1,DEPS:{'child_process':true}},` +
				`'./node_modules/a/i.js':{P1,DEPS:{'left-pad':true}}`,
			"high left-pad now uses child_process and net; low a (new) uses left-pad", "…",
		},
		{
			"package moved", `'./node_modules/.pnpm/p@1/node_modules/p/i.js':{P1,'cascade':true,DEPS:{'net':true,'os':'./node_modules/.pnpm/p@1/node_modules/p/s.js'}},` +
				`'./node_modules/.pnpm/p@1/node_modules/p/any.js':{P1,DEPS:true}`,
			`'./node_modules/q/node_modules/p/i.js':{P2,'cascade':true,DEPS:{'os':'./node_modules/q/node_modules/p/s.js'}},` +
				`'./node_modules/q/node_modules/p/n.js':{P2,DEPS:{'node:net':true}},'./node_modules/q/node_modules/p/renamed.js':{P2,DEPS:true}`,
			"", "…",
		},
		{
			"null lost in a move", `'./node_modules/p/i.js':{P1,DEPS:{'net':null}}`, `'./node_modules/q/node_modules/p/i.js':{P1,DEPS:{'net':true}}`,
			"high node_modules/q/node_modules/p/i.js had a null lifted, and may now load 'net'", "…",
		},
	} {
		c.check(t, testbed.Files{"policy.json": "{'resources':{" + c.before + "}}"}, testbed.Files{"policy.json": "{'resources':{" + c.now + "}}"})
	}
}

func TestScopesAndTopLevel(t *testing.T) {
	const anyContent = `'scopes':{'./':{'integrity':true}}`
	for _, c := range []change{
		{
			"wider scope", `'scopes':{'./lib/':{'integrity':true}}`, anyContent,
			"high the scope './' now accepts any content ('integrity': true)", "create scope integrity!; delete scope integrity",
		},
		{"narrower scope", anyContent, `'scopes':{'./lib/':{'integrity':true}}`, "", "…"},
		{"dead scope", `'scopes':{}`, `'scopes':{'./lib':{'integrity':true}}`, "", "create scope integrity!"},
		{
			"pin falls to a scope", anyContent + `,'resources':{'./a.js':{P1}}`, anyContent,
			"high a.js now falls to a scope that accepts any content", "delete resource integrity integrity!; update resource integrity!",
		},
		{
			"barrier removed", `'scopes':{'./':{DEPS:{'net':true}},'./lib/':{}}`, `'scopes':{'./':{DEPS:{'net':true}}}`,
			"high the scope './lib/' now uses net", "delete scope dependencies.net; update scope dependencies.net",
		},
		{
			"null uncovers", `DEPS:true,'resources':{'./a.js':{P1,'cascade':true,DEPS:{'fs':null}}}`, `DEPS:true,'resources':{'./a.js':{P1,'cascade':true}}`,
			"high a.js had a null lifted, and may now load 'fs'", "update resource dependencies.fs",
		},
		{"top level", `'scopes':{}`, `DEPS:{'vm':true}`, "high the top level of policy.json now uses vm", "update manifest dependencies.vm"},
		{"log", `'scopes':{}`, `'onerror':'log'`, "high policy.json now only logs violations ('onerror': 'log', was 'throw')", "update manifest onerror!"},
		{"throw", `'onerror':'exit'`, `'scopes':{}`, "medium policy.json now lets code catch violations ('onerror': 'throw', was 'exit')", "…"},
		{"stricter", `'onerror':'log'`, `'onerror':'exit'`, "", "update manifest onerror"},
		{"broken", anyContent, "<<<", "high policy.json is not valid, so it pins nothing", "update manifest the whole file!"},
	} {
		c.check(t, testbed.Files{"policy.json": "{" + c.before + "}"}, testbed.Files{"policy.json": "{" + c.now + "}"})
	}
}

func TestWholeManifests(t *testing.T) {
	const policy, removal = `{'resources':{'./b.js':{P1,DEPS:{'fs':true}}}}`, "delete manifest the whole file!"
	before := testbed.Files{"lib/policy.json": policy}
	change{name: "removed", widenings: "high lib/policy.json was removed, which leaves 1 file with no pin", requirements: removal}.check(t, before, nil)
	change{name: "renamed", requirements: removal + "; create manifest; create resource integrity dependencies.fs"}.
		check(t, before, testbed.Files{"lib/node.policy.json": policy})
	change{name: "moved with its files", requirements: "…"}.
		check(t, testbed.Files{"x/policy.json": policy, "x/b.js": "1"}, testbed.Files{"y/policy.json": policy, "y/b.js": "1"})
	change{
		name: "hidden", requirements: removal + "; create config ignore",
		widenings: "high lib/policy.json is no longer audited, which leaves 1 file with no pin; medium .lockguardignore now exempts 'lib/'",
	}.check(t, before, testbed.Files{"lib/policy.json": policy, ".lockguardignore": "lib/"})
}

func TestAliasThatTurnsToABuiltin(t *testing.T) {
	side := func(target string) testbed.Files {
		return testbed.Files{"policy.json": `{'resources':{'./a.js':{P1,DEPS:{'#run':true}}}}`, "package.json": `{'imports':{'#run':'` + target + `'}}`}
	}
	change{name: "alias", widenings: "high a.js now uses child_process", requirements: "update resource dependencies.#run dependencies.child_process"}.
		check(t, side("./lib/b.js"), side("child_process"))
}

func TestConfig(t *testing.T) {
	const exception, bot = `'exceptions':[{'rule':'drift','reason':'r','path':'a.js'`, `'bot':{'resource':{'update':['integrity']}}`
	for _, c := range []change{
		{"comments", `'pin':['a'],'rules':{}`, `'rules':{}, /* why */ 'pin':['a'],'$schema':'x'`, "", ""},
		{"down", `'rules':{'dead-entry':'error'}`, `'rules':{'drift':'note'}`,
			"high the rule dead-entry is turned down from error to warning; high the rule drift is turned down from error to note", "update config rules.drift rules.dead-entry"},
		{"up", ``, `'rules':{'dead-entry':'error'}`, "", "update config rules.dead-entry"},
		{"guard off", ``, `'rules':{'forbidden-change':'off'}`, "high the rule forbidden-change is turned down from error to off", "update config rules.forbidden-change access"},
		{"exception", ``, exception + `}]`, "medium the rule drift has a new exception for 'a.js': 'r'", "update config exceptions"},
		{"longer", exception + `,'until':'2030-01-01'}]`, exception + `}]`, "medium the rule drift has a longer exception for 'a.js': 'r'", "…"},
		{"shorter", exception + `}]`, exception + `,'until':'2030-01-01'}]`, "", "update config exceptions"},
		{"pin", `'pin':['v/*.sh','w/*.sh']`, `'pin':['v/**']`, "medium 'w/*.sh' is no longer listed under 'pin'", "update config pin"},
		{"first guard", ``, `'access':{'grants':{` + bot + `}}`, "", "…"},
		{"no guard", `'access':{'grants':{}}`, ``, "high lockguard.json no longer has 'access', so no change will be guarded", "update config access.grants"},
		{"other form", `'access':{'grants':{` + bot + `}}`, `'access':{'grants':[{'role':'bot','resource':'resource','action':'update:own','attributes':'integrity'}]}`, "", "…"},
		{
			"promotion", `'access':{'grants':{` + bot + `}}`, `'access':{'members':{'bot':['eve']},'grants':{'bot':{'resource':{'update':['*']}}}}`,
			"high the role 'bot' has the new member eve; high the role 'bot' may now update:any resource: *", "update config access.members.bot access.grants.bot.resource.update",
		},
		{
			"denial dropped", `'access':{'grants':[{'role':'a','resource':'scope','action':'update','effect':'deny'}]}`, `'access':{'grants':{'a':{}}}`,
			"high the role 'a' is denied less of update:any scope", "…",
		},
	} {
		c.check(t, testbed.Files{"lockguard.json": "{" + c.before + "}"}, testbed.Files{"lockguard.json": "{" + c.now + "}"})
	}
	for _, c := range []change{
		{"saved on Windows", "a\n", "\uFEFF# why\r\na\r\n", "", ""},
		{"narrower", "*.js\nx", "*.js\n!a.js", "", "update config ignore"},
		{"negation dropped", "*.js\n!a.js", "*.js", "medium .lockguardignore no longer takes back 'a.js'", "…"},
		{"order", "*.js\n!a.js", "!a.js\n*.js", "medium .lockguardignore is reordered, and now exempts 'a.js'", "…"},
	} {
		c.check(t, testbed.Files{".lockguardignore": c.before}, testbed.Files{".lockguardignore": c.now})
	}
}

// Whenever Node would let a file do more, there is a widening, and the change takes a right.
func TestNoWideningIsMissed(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	deps := func() string {
		target := func() string { return pick("true", "null", "{'import':true}", "'node:os'") }
		return "DEPS:" + pick("{}", "{}", "true", "{'fs':"+target()+"}", "{'net':"+target()+",'fs':"+target()+"}")
	}
	keys := []string{"./a.js", "./lib/b.js", "./lib/", "./", "file:", "top"}
	entry := func(key string) string {
		switch {
		case key == "top":
			return deps()
		case random.IntN(3) == 0:
			return ""
		case strings.HasSuffix(key, ".js"):
			return fmt.Sprintf("'%s':{%s'cascade':%s,%s}", key, pick("P1,", "P1,", "", "'integrity':true,"), pick("true", "false"), deps())
		}
		return fmt.Sprintf("'%s':{%s'cascade':%s,%s}", key, pick("", "", "'integrity':null,", "'integrity':true,"), pick("true", "false"), deps())
	}
	write := func(p *project.Project, parts map[string]string) {
		section := func(keys []string) string {
			var entries []string
			for _, key := range keys {
				entries = append(entries, parts[key])
			}
			return strings.Join(slices.DeleteFunc(entries, func(s string) bool { return s == "" }), ",")
		}
		src := fmt.Sprintf("{'resources':{%s},'scopes':{%s},%s}", section(keys[:2]), section(keys[2:5]), parts["top"])
		p.Coverage.Policies = []*project.Policy{project.NewPolicy(p.Mount, "policy.json", []byte(expand(src)))}
	}
	base, head, widened := open(t, nil), open(t, nil), 0
	for range 6000 {
		parts := map[string]string{}
		for _, key := range keys {
			parts[key] = entry(key)
		}
		changed := maps.Clone(parts)
		for range 1 + random.IntN(2) {
			key := pick(keys...)
			changed[key] = entry(key)
		}
		write(base, parts)
		write(head, changed)
		if how := allowsMore(base.Coverage.Policies[0].Manifest, head.Coverage.Policies[0].Manifest); how != "" {
			if widened++; len(compare(t, base, head).Widenings) == 0 || len(compare(t, base, head).Requirements) == 0 {
				t.Fatalf("missed %s\nfrom %s\n  to %s", how, base.Coverage.Policies[0].Data, head.Coverage.Policies[0].Data)
			}
		}
	}
	if widened < 500 {
		t.Errorf("only %d changes allowed more", widened)
	}
}

func allowsMore(before, now *manifest.Manifest) string {
	for _, url := range []string{"file:///app/a.js", "file:///app/lib/b.js", "file:///app/lib/unlisted.js"} {
		was, is := before.Admit(url), now.Admit(url)
		if !is.Admits() {
			continue
		}
		if is.Integrity.Kind == manifest.Any && (!was.Admits() || was.Integrity.Kind != manifest.Any) {
			return "any content for " + url
		}
		for _, specifier := range []string{"fs", "net", "vm"} {
			for _, loader := range []manifest.Loader{manifest.Require, manifest.Import} {
				old, target := before.Resolve(url, specifier, loader).Target.Kind, now.Resolve(url, specifier, loader).Target.Kind
				if (target == manifest.Allow || target == manifest.Redirect) && (old != target || !was.Admits()) {
					return specifier + " for " + url
				}
			}
		}
	}
	return ""
}

func TestPages(t *testing.T) {
	const pinned = `<script src='a.js' integrity='H1'></script>`
	for _, c := range []change{
		{"layout", pinned, "<p>\n<script integrity=' H1' src=a.js></script>", "", ""},
		{"re-pin", pinned, `<script src='a.js' integrity='H2'></script>`, "", "update resource integrity"},
		{"voided", pinned, `<script src='a.js' integrity='md5-x'></script>`, "high i.html now has a pin that browsers may ignore, for 'a.js'", "update resource integrity!"},
		{"second hash", pinned, `<script src='a.js' integrity='H1 sha384-` + strings.Repeat("A", 64) + `'></script>`, "medium i.html now accepts another hash for 'a.js'", "…"},
		{"removed", pinned, `<script src='a.js?2'></script>`, "medium i.html lost a pin, and has none for 'a.js?2'", "delete resource integrity"},
		{"no longer loaded", pinned, `<p>`, "", "delete resource integrity"},
		{"other URL", pinned, `<script src='a.js?2' integrity='H1'></script>`, "", "create resource integrity; delete resource integrity"},
	} {
		c.check(t, testbed.Files{"i.html": c.before}, testbed.Files{"i.html": c.now})
	}
}
