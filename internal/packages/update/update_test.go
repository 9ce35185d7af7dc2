package update_test

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func entries(versions string) (list []*lockfile.Package) {
	for version := range strings.FieldsSeq(versions) {
		list = append(list, &lockfile.Package{Name: "a", Version: version})
	}
	return list
}

func TestVersionsArePaired(t *testing.T) {
	t.Parallel()
	version := func(p *lockfile.Package) string {
		if p == nil {
			return ""
		}
		return p.Version
	}
	for _, c := range []struct{ before, now, want string }{
		{"1.0.0 1.0.0", "1.0.0", ""},
		{"", "1.0.0 1.0.0", ">1.0.0()"},
		{"1.9.0 2.0.0", "2.1.0 1.10.0", "2.0.0>2.1.0(2.0.0) 1.9.0>1.10.0(1.9.0)"},
		{"1.0.0 2.0.0", "3.0.0 2.1.0", "1.0.0>3.0.0(1.0.0) 2.0.0>2.1.0(2.0.0)"},
		{"1.0.0 3.0.0", "1.0.0 2.0.0 3.0.0", ">2.0.0(1.0.0)"},
		{"1.0.0 2.0.0", "2.0.0", "1.0.0>()"},
		{"2.0.0", "1.0.0", "2.0.0>1.0.0(2.0.0)"},
	} {
		var got []string
		for _, change := range update.Between(entries(c.before), entries(c.now)) {
			got = append(got, version(change.From)+">"+version(change.To)+"("+version(change.Baseline)+")")
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("from %s to %s: got %s, want %s", c.before, c.now, got, c.want)
		}
	}
}

func TestViaTellsVersionsApart(t *testing.T) {
	t.Parallel()
	for name, src := range map[string]string{
		"package-lock.json": `{"packages": {
			"node_modules/a": {"version": "1.0.0", "dependencies": {"c": "1"}}, "node_modules/b": {"version": "1.0.0", "dependencies": {"c": "2"}},
			"node_modules/c": {"version": "1.0.0"}, "node_modules/b/node_modules/c": {"version": "2.0.0"}}}`,
		"pnpm-lock.yaml": "lockfileVersion: '9.0'\npackages: {a@1.0.0: {resolution: {}}, b@1.0.0: {resolution: {}}, c@1.0.0: {resolution: {}}, c@2.0.0: {resolution: {}}}\n" +
			"importers: {.: {dependencies: {a: {version: 1.0.0}, b: {version: 1.0.0}}}}\n" +
			"snapshots: {c@1.0.0: {}, c@2.0.0(a@1.0.0): {}, a@1.0.0: {dependencies: {c: 1.0.0}}, b@1.0.0: {dependencies: {alias: c@2.0.0(a@1.0.0)}}}",
		"yarn.lock": "a@1:\n  version \"1.0.0\"\n  dependencies:\n    c \"1\"\nb@1:\n  version \"1.0.0\"\n  dependencies:\n    c \"2\"\n" +
			"c@1:\n  version \"1.0.0\"\nc@2:\n  version \"2.0.0\"\n",
	} {
		l := lockfile.Parse(name, []byte(src))
		s := repo.Plain(testbed.Dir(t, testbed.Files{"package.json": `{"dependencies": {"a": "1", "b": "1"}}`}))
		packages := l.Packages
		via := update.Via(lockgraph.Read(s, []*lockfile.Lockfile{l})[l], nil)
		var got []string
		for _, p := range packages {
			got = append(got, via[p])
		}
		if strings.Join(got, ",") != ",,a,b" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
