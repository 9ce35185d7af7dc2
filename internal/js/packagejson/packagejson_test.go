package packagejson_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func parse(t *testing.T, src string) *packagejson.File {
	t.Helper()
	f, unread := packagejson.Parse([]byte(src))
	if unread != nil {
		t.Fatal(unread.Err())
	}
	return f
}

func list(entries []packagejson.Entry) string {
	var words []string
	for _, e := range entries {
		words = append(words, e.Name+"="+e.Text)
	}
	return strings.Join(words, " ")
}

func TestFields(t *testing.T) {
	f := parse(t, text.BOM+`{"name": "first", "name": "@s/p", "version": 1, "private": true, "gypfile": false, "bin": "cli.js",
		"scripts": {"a": "x", "b": 1}, "browser": {"./a.js": "./b.js", "fs": false}, "workspaces": {"packages": ["w/*"]},
		"dependencies": {"a": "npm:@s/b@1", "c": "^1"}, "bundledDependencies": ["c"],
"pnpm": {"overrides": {"a": "`+"\xff"+`"}}}`)
	bundled, isAll := f.Bundled()
	dependencies := f.Dependencies(packagejson.Production, packagejson.Peer)
	for _, c := range []struct{ got, want any }{
		{f.Name(), "@s/p"},
		{f.Version(), ""},
		{f.IsPrivate(), true},
		{f.AllowsGyp(), false},
		{list(f.Commands()), "p=cli.js"},
		{list(parse(t, `{"bin": ["bin/a"]}`).Commands()), "a=bin/a"},
		{list(f.Scripts()), "a=x"},
		{list(f.Browser()), "./a.js=./b.js"},
		{list(f.Workspaces()), "=w/*"},
		{dependencies[0].Package() + " " + dependencies[1].Package(), "@s/b c"},
		{fmt.Sprint(bundled, isAll), "[c] false"},
		{f.Text("pnpm", "overrides", "a"), "\uFFFD"},
		{f.Place(f.Field("pnpm")).Line, 4},
	} {
		if c.got != c.want {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
}

func TestWhatCannotBeReadIsADoubt(t *testing.T) {
	for name, c := range map[string]struct {
		src     string
		isLimit bool
	}{
		"a comma":   {`{"a": 1,}`, false},
		"UTF-16":    {"\xff\xfe{\x00}\x00", false},
		"too deep":  {strings.Repeat("[", 300) + strings.Repeat("]", 300), true},
		"cut short": {`{"a": "` + strings.Repeat("a", packagejson.MaxSize-len(`{"a": "`)), true},
	} {
		f, unread := packagejson.Parse([]byte(c.src))
		if f != nil || unread == nil || unread.IsLimit != c.isLimit || unread.At.Line != 1 {
			t.Errorf("%s: got %+v", name, unread)
		}
	}
}

// The resolver's tests hold Exactly against Node itself.
func TestLookup(t *testing.T) {
	f := parse(t, `{"exports": {".": {"browser": "./b.js", "import": ["../out.js", "./m.js"], "default": "./d.js"},
		"./*": "./*", "./x/*.js": {"default": "./lib/*.js"}, "./x/hidden.js": null}, "imports": {"#a/*": "dep/*"}}`)
	isImport := func(condition string) bool { return condition == "import" || condition == "default" }
	for _, c := range []struct {
		table      packagejson.Map
		key        string
		conditions packagejson.Conditions
		want       string
	}{
		{f.Exports(), ".", packagejson.Exactly(isImport), "./m.js"},
		{f.Exports(), ".", packagejson.AnyOf(isImport), "../out.js ./m.js ./d.js"},
		{f.Exports(), ".", packagejson.All(), "./b.js ../out.js ./m.js ./d.js"},
		{f.Exports(), "./x/a.js", packagejson.Exactly(isImport), "./lib/a.js"},
		{f.Exports(), "./x/a.js", packagejson.All(), "./x/a.js ./lib/a.js"},
		{f.Exports(), "./x/hidden.js", packagejson.Exactly(isImport), ""},
		{f.Exports(), "./x/../a", packagejson.Exactly(isImport), ""},
		{f.Imports(), "#a/b", packagejson.All(), "dep/b"},
		{packagejson.ParseExports(`"./a.js"`), ".", packagejson.All(), "./a.js"},
		{packagejson.ParseExports(`"./a.js"`), "./a.js", packagejson.All(), ""},
		{packagejson.ParseImports(""), "#a", packagejson.All(), ""},
	} {
		var got []string
		for _, target := range c.table.Lookup(c.key, c.conditions) {
			got = append(got, target.Text())
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %q", c.key, got, c.want)
		}
	}
}

func TestFingerprintTellsOrderAndNothingElse(t *testing.T) {
	of := func(src string) string { return packagejson.ParseImports(src).Fingerprint("#a") }
	plain := of(`{"#a": {"node": "x", "default": "y"}}`)
	if plain == of(`{"#a": {"default": "y", "node": "x"}}`) {
		t.Error("the order of conditions does not show")
	}
	if plain != of(`{"#b": "z", "#a": { "node": "x", "default": "y" }}`) {
		t.Error("another key shows")
	}
}

func TestPattern(t *testing.T) {
	p, _ := packagejson.PatternOf("./lib/x-*.js")
	if p.Folder() != "lib" || !p.Covers("lib/x-a/b.js") || p.Covers("lib/x-a.json") || p.Covers("lib/y.js") {
		t.Errorf("%+v covers the wrong files", p)
	}
}

func TestSearchAsksForMainOnlyAfterTheFiles(t *testing.T) {
	var got []string
	mainOf := func(dir string) string {
		got = append(got, "?")
		return dir + "/m"
	}
	for name := range packagejson.Search("a", false, mainOf) {
		got = append(got, name)
	}
	want := strings.Fields(`a a.js a.json a.node ? a/m a/m.js a/m.json a/m.node a/m/index.js a/m/index.json a/m/index.node
		a/index.js a/index.json a/index.node`)
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
