package access_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// define reads lines such as "role grant read:any *,!a" and "role extends base". The resource is "r".
func define(tb testing.TB, lines ...string) (d access.Definition) {
	tb.Helper()
	for _, line := range lines {
		words := strings.Fields(line)
		if words[1] == "extends" {
			d.Bases = append(d.Bases, access.Link{Role: words[0], Name: words[2]})
			continue
		}
		op, err := access.ParseOperation(words[2])
		testbed.Must(tb, err)
		list, err := access.ParseList(strings.Split(words[3], ",")...)
		testbed.Must(tb, err)
		d.Rules = append(d.Rules, access.Rule{Role: words[0], Resource: "r", Operation: op, Deny: words[1] == "deny", Attributes: list})
	}
	return d
}

func ask(tb testing.TB, d access.Definition, roles string, possession access.Possession) access.Permission {
	tb.Helper()
	m, fault := access.New(d)
	if fault != nil {
		tb.Fatal(fault.Message)
	}
	p, err := m.Can(strings.Fields(roles), access.Operation{Action: access.Read, Possession: possession}, "r")
	testbed.Must(tb, err)
	return p
}

func grant(tb testing.TB, globs string) access.Permission {
	tb.Helper()
	return ask(tb, define(tb, "u grant read "+globs), "u", access.Any)
}

func filter(tb testing.TB, p access.Permission, data string) string {
	tb.Helper()
	doc, err := jsontree.Parse([]byte(data))
	testbed.Must(tb, err)
	return strings.Join(strings.Fields(string((&jsontree.Document{Root: p.Filter(doc.Root)}).Bytes())), "")
}

func TestFilter(t *testing.T) {
	for _, c := range [][3]string{
		{"*,!a,a.b", `{"a":{"b":1,"c":2},"d":null}`, `{"a":{"b":1},"d":null}`},
		{"s,a.*,!a", `{"a":{"b":1},"s":1}`, `{"s":1}`},
		{"a.*,!a,a.b", `{"a":{"b":1,"c":2}}`, `{"a":{"b":1}}`},
		{"a,!a", `{"a":1}`, `{}`},
		{"a.*,b.*", `{"a":false,"b":{}}`, `{"a":false,"b":{}}`},
		{"*,!a.*", `{"a":{"b":1}}`, `{"a":{}}`},
		{"*,!a.b", `{"a":true}`, `{"a":true}`},
		{"a.b", `{"a":{"c":1}}`, `{}`},
		{"*.b,!a.*", `{"a":{"b":1,"c":2},"s":1}`, `{"a":{"b":1}}`},
		{"!*.b,a.*", `{"a":{"b":1,"c":2}}`, `{"a":{"c":2}}`},
		{"a", `[{"a":1,"b":2},{"b":3},4]`, `[{"a":1},{}]`},
		{"*,!l.x", `{"l":[{"x":1,"y":1e400},3]}`, `{"l":[{"y":1e400},3]}`},
		{"d.node:fs,d.@s/p,d.socket.io", `{"d":{"fs":1,"node:fs":2,"@s/p":3,"socket.io":4,"socket":5}}`, `{"d":{"node:fs":2,"@s/p":3,"socket.io":4}}`},
		{"a", `{"ab":1,"a.b":2}`, `{}`},
		{"!a", `{"a":1,"b":2}`, `{}`},
	} {
		if got := filter(t, grant(t, c[0]), c[1]); got != c[2] {
			t.Errorf("%s of %s is %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestDenialsAndUnions(t *testing.T) {
	for _, c := range []struct {
		rules, roles string
		possession   access.Possession
		want         string
	}{
		{"u grant read *; v extends u; v deny read *", "v", access.Any, ""},
		{"u grant read *; v extends u; v deny read *", "v", access.Own, ""},
		{"u grant read *; v extends u; v deny read *", "u", access.Any, "*"},
		{"u grant read *; v extends u; v deny read *", "u v", access.Any, "*"},
		{"u deny read *; v extends u; v grant read *", "v", access.Any, ""},
		{"u grant read *; u deny read a.b", "u", access.Any, "* !a.b"},
		{"u grant read *; u deny read *,!a", "u", access.Any, "a"},
		{"u grant read:own *; u deny read:any *", "u", access.Own, "*"},
		{"u grant read:any *; u deny read:own *", "u", access.Own, ""},
		{"u grant read:any *; u deny read:own *", "u", access.Any, "*"},
		{"u grant read:own *", "u", access.Any, ""},
		{"u grant read *; u grant read b,a", "u", access.Any, "b a"},
		{"u grant read *,!a; v extends u; v grant read *,!b", "v", access.Any, "*"},
		{"u grant read *,!a; v grant read a.b", "u v", access.Any, "* !a a.b"},
	} {
		p := ask(t, define(t, strings.Split(c.rules, "; ")...), c.roles, c.possession)
		if got := strings.Join(p.Attributes(), " "); got != c.want || p.Granted() != (c.want != "") {
			t.Errorf("%s; %s of %s: %v and %q, want %q", c.rules, c.possession, c.roles, p.Granted(), got, c.want)
		}
	}
}

func TestSpecifiersAreOneAttribute(t *testing.T) {
	p := grant(t, "*,!dependencies.node:fs/promises,!dependencies.net,!dependencies.socket.io,!dependencies.@s,dependencies.@s/ok,!dependencies../lib")
	for specifier, want := range map[string]bool{
		"fs": false, "node:fs": false, "node:net": false, "socket.io/client": false, "@s/p": false, "./lib/a.js": false,
		"fs-extra": true, "socket": true, "@s/ok/x": true, "./library.js": true,
	} {
		if p.Allows("dependencies", specifier) != want {
			t.Errorf("%s: want %v", specifier, want)
		}
	}
}

func TestAllowsAll(t *testing.T) {
	for rules, want := range map[string]bool{
		"u grant read *": true, "u grant read *,!a": false, "u grant read a.*": false, "u grant read *; u deny read a": false,
		"u grant read *,!a; u extends v; v grant read *": true,
	} {
		if ask(t, define(t, strings.Split(rules, "; ")...), "u", access.Any).AllowsAll() != want {
			t.Errorf("%s: want %v", rules, want)
		}
	}
}

func TestModelIsImmutable(t *testing.T) {
	d := define(t, "u grant read a", "v grant read *", "w extends u")
	d.Members = []access.Link{{Role: "w", Name: "@Kim"}}
	m, _ := access.New(d)
	d.Rules[0], d.Bases[0].Name, d.Members[0].Role = d.Rules[1], "v", "v"
	m.RolesOf("kim")[0] = "v"
	p, err := m.Can(m.RolesOf("KIM"), d.Rules[0].Operation, "r")
	if err != nil || fmt.Sprint(p.Attributes()) != "[a]" {
		t.Error(p.Attributes(), err)
	}
	if roles := m.RolesOf("\u212Aim"); roles != nil {
		t.Error("the Kelvin sign passes for a K:", roles)
	}
}

// There are 2^5000 ways from the last role to the first.
func TestDiamondsDoNotBlowUp(t *testing.T) {
	lines := []string{"a0 grant read *", "b0 deny read x"}
	for i := range 5000 {
		for _, link := range []string{"a%d extends a%d", "a%d extends b%d", "b%d extends a%d", "b%d extends b%d"} {
			lines = append(lines, fmt.Sprintf(link, i+1, i))
		}
	}
	if got := ask(t, define(t, lines...), "a5000", access.Own).Attributes(); fmt.Sprint(got) != "[* !x]" {
		t.Error(got)
	}
}

// The attributes of an answer, taken as one list, keep the same leaves as the answer does.
func TestAttributesAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	patterns := []string{"*", "a", "b", "a.*", "b.*", "a.x", "a.y", "b.x", "*.x", "*.y"}
	list := func() string {
		var globs []string
		for range 1 + random.IntN(4) {
			globs = append(globs, []string{"", "", "!"}[random.IntN(3)]+patterns[random.IntN(len(patterns))])
		}
		return strings.Join(globs, ",")
	}
	for range 3000 {
		rules := []string{"u grant read " + list(), "v grant read " + list(), "v " + []string{"grant", "deny"}[random.IntN(2)] + " read " + list()}
		p := ask(t, define(t, rules...), "u v", access.Any)
		merged := grant(t, strings.Join(append(p.Attributes(), "unrelated"), ","))
		for leaf := range strings.FieldsSeq("a.x a.y a.z b.x b.y b.z c.x c.y c.z") {
			if names := strings.Split(leaf, "."); p.Allows(names...) != merged.Allows(names...) {
				t.Fatalf("%q gives %q, which differs at %s", rules, p.Attributes(), leaf)
			}
		}
	}
}

// A list that is accepted is written back as one that means the same, and its own negation cancels a glob.
func FuzzParseList(f *testing.F) {
	for _, seed := range []string{"*", "a.b", "*.fs", "dependencies../a.js", "integ*", "!", "a..b", " a "} {
		f.Add(seed, "a")
	}
	f.Fuzz(func(t *testing.T, glob, name string) {
		l, err := access.ParseList(glob)
		if err != nil || l.OnlyNegates() {
			return
		}
		clean := l.Strings()[0]
		if !grant(t, clean).Granted() {
			t.Errorf("%q grants nothing", clean)
		}
		if !strings.HasSuffix(clean, ".*") && grant(t, clean+",!"+clean).Allows(strings.Split(name, "|")...) {
			t.Errorf("%q and its negation keep %q", clean, name)
		}
	})
}
