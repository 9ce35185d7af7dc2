package review_test

import (
	"maps"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestSpellingsOfAPackage(t *testing.T) {
	side := func(members string) testbed.Files {
		return testbed.Files{"policy.json": "{'resources':{'./a.js':{P1,DEPS:{" + members + "}}}}"}
	}
	for members, want := range map[string]string{
		`'os':'./node_modules/execa/index.js'`: "update resource dependencies.os dependencies.execa",
		`'dep/../execa':true`:                  "update resource dependencies.dep/../execa dependencies.dep/../execa!",
		`'dep/%2e%2e/execa':true`:              "update resource dependencies.dep/%2e%2e/execa dependencies.dep/%2e%2e/execa!",
		`'dep/node_modules/execa':true`:        "update resource dependencies.dep/node_modules/execa dependencies.execa",
		`'dep/../execa':null`:                  "update resource dependencies.dep/../execa",
	} {
		if _, got := describe(compare(t, open(t, side("")), open(t, side(members)))); got != want {
			t.Errorf("%s:\n got %s\nwant %s", members, got, want)
		}
	}
}

func TestSpecifierThatLeadsElsewhereUnderTheSameManifest(t *testing.T) {
	const gainsExeca = "low a.js now uses execa"
	side := func(files testbed.Files) testbed.Files {
		all := testbed.Files{"policy.json": `{'resources':{'./a.js':{P1,DEPS:{'#run':true,'./lib/link.js':true,'./lib':true}}}}`}
		maps.Copy(all, files)
		return all
	}
	before := side(testbed.Files{"package.json": `{'imports':{'#run':'./lib/b.js'}}`})
	for _, c := range []struct{ file, content, widenings, requirements string }{
		{"package.json", `{'imports':{'#run':{'browser':'execa','default':'./lib/b.js'}}}`, gainsExeca, "update resource dependencies.#run dependencies.execa"},
		{"lib/link.js", "-> ../node_modules/execa/index.js", gainsExeca, "update resource dependencies../lib/link.js dependencies.execa"},
		{"lib/package.json", `{'main':'../node_modules/execa'}`, gainsExeca, "update resource dependencies../lib dependencies.execa"},
		{
			"lib/link.js", "-> ../../outside.js", "medium a.js may now load something else for './lib/link.js'",
			"update resource dependencies../lib/link.js dependencies../lib/link.js!",
		},
		{"package.json", `{'imports':{'#run':'./a.js','#unused':'execa'}}`, "", ""},
		{"lib/link.js", "-> b.js", "", ""},
	} {
		now := maps.Clone(before)
		now[c.file] = c.content
		change{name: c.file + ": " + c.content, widenings: c.widenings, requirements: c.requirements}.check(t, before, now)
	}
}

// Git does not hold the package, so only the pin of its package.json tells that an alias may have changed.
func TestAliasOfAnInstalledPackage(t *testing.T) {
	side := func(code, manifest string) testbed.Files {
		return testbed.Files{"policy.json": `{'resources':{'./node_modules/p/i.js':{` + code + `,DEPS:{'#run':true}},` +
			`'./node_modules/p/package.json':{` + manifest + `}}}`}
	}
	change{
		name: "new code", widenings: "high p has other bytes under the same version: i.js",
		requirements: "update resource integrity; update package replaced",
	}.check(t, side("P1", "P1"), side("P2", "P1"))
	change{
		name: "new package.json", widenings: "medium node_modules/p/i.js may now load something else for '#run'",
		requirements: "update resource dependencies.#run dependencies.#run!; update resource integrity",
	}.check(t, side("P1", "P1"), side("P1", "P2"))
}
