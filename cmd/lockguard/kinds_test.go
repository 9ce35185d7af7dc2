package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// A kindFixture is a change that widens in one way, at the usual risk of its kind. A side is a function of the
// home folder, whose cache it may stock.
type kindFixture struct{ before, now side }

type side func(t *testing.T, home string) testbed.Files

// files lets JSON be written with single quotes. PIN is the hash of a.js.
func files(pairs ...string) side {
	return func(*testing.T, string) testbed.Files {
		expand := strings.NewReplacer("'", `"`, "PIN", sri.SHA384.Sum([]byte("1")).String(), "OTHER", sri.SHA384.Sum([]byte("2")).String())
		all := testbed.Files{}
		for pair := range slices.Chunk(pairs, 2) {
			all[pair[0]] = expand.Replace(pair[1])
		}
		return all
	}
}

func stocked(packages ...testbed.Package) side {
	return func(t *testing.T, home string) testbed.Files {
		t.Helper()
		return testbed.Stock(t, home, packages...)
	}
}

// edited replaces a text in one file of a side.
func edited(s side, name, text, replacement string) side {
	return func(t *testing.T, home string) testbed.Files {
		t.Helper()
		all := s(t, home)
		all[name] = strings.Replace(all[name], text, replacement, 1)
		return all
	}
}

func tiny(version string, pairs ...string) testbed.Package {
	p := testbed.Package{Name: "tiny", Version: version, Files: testbed.Files{"index.js": ""}}
	for pair := range slices.Chunk(pairs, 2) {
		p.Files[pair[0]] = pair[1]
	}
	return p
}

func packageFixtures() map[kind.Kind]kindFixture {
	old := stocked(tiny("1.0.0"))
	return map[kind.Kind]kindFixture{
		kind.InstallScript: {old, stocked(tiny("2.0.0", "binding.gyp", "{}"))},
		kind.Source:        {old, files("package.json", "{'dependencies': {'tiny': '1.0.0'}}", "policy.json", "{}")},
		kind.Replaced:      {old, stocked(tiny("1.0.0", "index.js", "1"))},
		kind.Uses:          {old, stocked(tiny("2.0.0", "index.js", "require('net')"))},
		kind.Global:        {old, stocked(tiny("2.0.0", "index.js", "fetch(url)"))},
		kind.Obfuscated:    {old, stocked(tiny("2.0.0", "index.js", "eval(atob('MQ=='))"))},
		kind.Bin:           {old, stocked(tiny("2.0.0", "package.json", `{"name": "tiny", "version": "2.0.0", "bin": {"git": "index.js"}}`))},
		kind.Activity:      {old, stocked(tiny("1.0.1", "index.js", "process.env.NPM_TOKEN"))},
		kind.Binary:        {old, stocked(tiny("2.0.0", "tool", "\x7fELF"))},
		kind.Manager:       {files("policy.json", "{}"), files("policy.json", "{}", ".pnpmfile.cjs", "")},
		kind.Young:         {old, fetchedWhileYoung},
		kind.Unexplained:   {old, edited(old, "package-lock.json", `"integrity"`, `"novel": true, "integrity"`)},
	}
}

func pinFixtures() map[kind.Kind]kindFixture {
	entry := func(fields string, more ...string) side {
		return files(append(more, "policy.json", "{'resources': {'./a.js': {"+fields+"}}}")...)
	}
	loads := func(dependencies string, more ...string) side {
		return entry("'integrity': 'PIN', 'dependencies': "+dependencies, more...)
	}
	pinned := entry("'integrity': 'PIN'")
	return map[kind.Kind]kindFixture{
		kind.AnyIntegrity:    {pinned, entry("'integrity': true")},
		kind.AnyDependency:   {pinned, loads("true")},
		kind.NullLifted:      {loads("{'os': null}"), loads("{'os': true}")},
		kind.RedirectLifted:  {loads("{'os': './a.js'}"), loads("{'os': true}")},
		kind.Redirect:        {pinned, loads("{'os': './a.js'}")},
		kind.Rerouted:        {loads("{'#a': true}", "package.json", "{}"), loads("{'#a': true}", "package.json", "{'imports': {'#a': '#b'}}")},
		kind.Condition:       {loads("{'os': {'import': true}}"), loads("{'os': true}")},
		kind.Cascade:         {entry("'integrity': 'PIN', 'cascade': false"), entry("'integrity': 'PIN', 'cascade': true")},
		kind.ExtraHash:       {pinned, entry("'integrity': 'PIN OTHER'")},
		kind.PinRemoved:      {pinned, files("policy.json", "{}")},
		kind.ManifestRemoved: {pinned, files()},
		kind.OnError:         {files("policy.json", "{}"), files("policy.json", "{'onerror': 'log'}")},
	}
}

func settingFixtures() map[kind.Kind]kindFixture {
	config := func(members string, more ...string) side {
		return files(append(more, "policy.json", "{}", "lockguard.json", "{"+members+"}")...)
	}
	const access = "'access': {'members': {'lead': ['lead']}, 'grants': [{'role': 'lead', 'resource': 'config', 'action': 'update'}]}"
	start := func(command string) side { return config("", "package.json", "{'scripts': {'start': '"+command+"'}}") }
	return map[kind.Kind]kindFixture{
		kind.RuleLowered:    {config(""), config("'rules': {'dead-entry': 'off'}")},
		kind.Exception:      {config(""), config("'exceptions': [{'rule': 'drift', 'path': 'a.js', 'reason': 'generated'}]")},
		kind.Ignore:         {config(""), config("", ".lockguardignore", "a.js")},
		kind.PinGlobRemoved: {config("'pin': ['a.js']"), config("")},
		kind.Trust:          {config(""), config("'trust': ['a.js']")},
		kind.Loads:          {config(""), config("'loads': {'a.js': ['os']}")},
		kind.Permission:     {start("deno run a.js"), start("deno run --allow-env=HOME a.js")},
		kind.Unenforced:     {start("lockguard run -- node a.js"), start("node a.js")},
		kind.Access:         {config(access), config("")},
		kind.Owners:         {config(access), config(access, "CODEOWNERS", "* @lead")},
	}
}

// newChange commits one side of a change, and leaves the other in the working tree.
func newChange(t *testing.T, before, now side) installation {
	t.Helper()
	home := testbed.Dir(t, nil)
	in := installation{T: t, installer: testbed.Npm, home: home, env: testbed.HomeEnv(home), dir: testbed.Dir(t, testbed.Files{"a.js": "1"})}
	old := before(t, home)
	testbed.Write(t, in.dir, old)
	testbed.Commit(t, in.dir)
	for name := range old {
		testbed.Must(t, os.Remove(filepath.Join(in.dir, name)))
	}
	testbed.Write(t, in.dir, now(t, home))
	return in
}

func TestEachKindIsDeclaredAndHasAFixture(t *testing.T) {
	t.Parallel()
	fixtures := packageFixtures()
	maps.Copy(fixtures, pinFixtures())
	maps.Copy(fixtures, settingFixtures())
	for _, k := range kind.All() {
		t.Run(k.String(), func(t *testing.T) {
			t.Parallel()
			d := k.Declaration()
			if parsed, _ := kind.Parse(d.ID); parsed != k || slices.Contains([]string{d.ID, string(d.Risk), d.Summary, d.Help}, "") {
				t.Fatalf("kind number %d has no whole declaration of its own: %+v", k, d)
			}
			fixture, exists := fixtures[k]
			if !exists {
				t.Fatal("it has no fixture")
			}
			in := newChange(t, fixture.before, fixture.now)
			lines := in.diff("HEAD").Widenings
			if !slices.ContainsFunc(lines, func(l review.Line) bool { return l.Kind == k && l.Risk == d.Risk }) {
				t.Errorf("no line is of this kind and of %s risk: %+v", d.Risk, lines)
			}
			if explained := in.exits(0, "rules", d.ID); !strings.HasPrefix(explained, d.ID+": a kind of widening\nrisk: "+string(d.Risk)) {
				t.Errorf("rules says: %s", explained)
			}
		})
	}
}

// expectGenerated holds the part of a page between two comments to what it should be.
func expectGenerated(t *testing.T, page, name, want string) {
	t.Helper()
	start, end := "<!-- generated: "+name+" -->\n", "<!-- end -->\n"
	before, rest, hasStart := strings.Cut(testbed.Read(t, testbed.Root(), page), start)
	_, after, hasEnd := strings.Cut(rest, end)
	if !hasStart || !hasEnd {
		t.Fatalf("%s has no part between %q and %q", page, start, end)
	}
	expectFile(t, page, before+start+want+end+after)
}

func TestDocsListTheKinds(t *testing.T) {
	tables := map[kind.Topic]string{}
	var attributes []string
	for _, k := range kind.All() {
		d := k.Declaration()
		tables[d.Topic] += fmt.Sprintf("| `%s` | %s | %s |\n", d.ID, d.Risks(), d.Summary)
		if d.Topic == kind.OfPackages {
			attributes = append(attributes, "`"+d.ID+"`")
		}
	}
	for topic, rows := range tables {
		expectGenerated(t, "docs/review.md", "kinds of "+string(topic), "| kind | risk | now, and not at the base |\n|---|---|---|\n"+rows)
	}
	expectGenerated(t, "docs/access.md", "attributes", "The kinds are "+strings.Join(attributes, ", ")+".\n")
}
