package config_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/permissions"
)

const root = "/repo"

// apply takes steps such as "+read=a" (grant), "!net" (deny) and "-env" (revoke).
func apply(set *permissions.Set, steps string) (*permissions.Set, error) {
	for step := range strings.FieldsSeq(steps) {
		d, err := permissions.Parse(step[1:], root)
		if err != nil {
			return nil, err
		}
		side := permissions.Deny
		if step[0] == '+' {
			side = permissions.Allow
		}
		if step[0] == '-' {
			set, _ = set.Revoke(d)
		} else if set, err = set.Record(permissions.Entry{Descriptor: d, Side: side, IsRelative: !strings.Contains(step, "=/")}); err != nil {
			return nil, err
		}
	}
	return set, nil
}

func edit(src, steps string) (string, error) {
	edited, err := config.EditPermissions(config.Name, []byte(src), root, func(s *permissions.Set) (*permissions.Set, error) { return apply(s, steps) })
	return string(edited), err
}

var edits = []struct{ src, steps, want string }{
	{"{}\n", "+read=a +read=../b +read=/c !run", "{\n  \"permissions\": {\n    \"read\": [\"./a\", \"../b\", \"/c\"],\n    \"run\": { \"deny\": true }\n  }\n}\n"},
	{"\uFEFF{\r\n\t\"pin\": [] // #1\r\n} // #2", "+env", "\uFEFF{\r\n\t\"pin\": [], // #1\r\n\t\"permissions\": {\r\n\t\t\"env\": true\r\n\t}\r\n} // #2"},
	{`{"permissions": {"env": ["A"]}}`, "!env=B", `{"permissions": {"env": { "allow": ["A"], "deny": ["B"] }}}`},
	{"{\"permissions\": {\"env\": [\n  \"A\", // #1\n]}}", "+env=B", "{\"permissions\": {\"env\": [\n  \"A\", // #1\n  \"B\",\n]}}"},
	{"{\"permissions\": {\"env\": [\n  // #1\n  \"A\",\n  \"B\", // #2\n  \"C\"\n]}}", "-env=A -env=C", "{\"permissions\": {\"env\": [\n  // #1\n  \"B\" // #2\n]}}"},
	{`{"permissions": {"env": ["A", "B", "C"], "sys": ["uid"]}}`, "-env=A -env=C -sys", `{"permissions": {"env": ["B"], "sys": []}}`},
	{`{"permissions": {"env": ["A" /* #1 */, "B"]}}`, "+env", `{"permissions": {"env": /* #1 */ true}}`},
	{`{"permissions": {"all": true, "net": {"deny": ["a.test"]}}}`, "-read=a -net=b.test", `{"permissions": {"all": true, "net": {"deny": ["a.test"], "allow": false}, "read": false}}`},
	{`{"permissions": {"read": true}}`, "-read=a -env", `{"permissions": {"read": false}}`},
	{"\xff\xfe" + wide(`{"permissions": {"env": true}}`), "-env", "\xff\xfe" + wide(`{"permissions": {"env": false}}`)},
}

func wide(ascii string) string { return strings.Join(strings.Split(ascii, ""), "\x00") + "\x00" }

func TestEditPermissions(t *testing.T) {
	for _, c := range edits {
		if got, err := edit(c.src, c.steps); got != c.want || err != nil {
			t.Errorf("%q after %s: %v\n got: %q\nwant: %q", c.src, c.steps, err, got, c.want)
		}
	}
}

func FuzzAnEditMeansItsChangeAndKeepsComments(f *testing.F) {
	for _, c := range edits {
		for _, other := range edits {
			f.Add(c.src, other.steps)
		}
		f.Add(c.src, "+import=a.test -import=jsr.io:443 !env=A* -env +env=Z")
	}
	f.Fuzz(func(t *testing.T, src, steps string) {
		before, err := config.Parse(config.Name, []byte(src))
		if err != nil || steps != strings.ToValidUTF8(steps, "") {
			return
		}
		want, err := apply(before.Permissions(root), steps)
		if err != nil {
			return
		}
		edited, err := edit(src, steps)
		if err != nil {
			t.Fatal(err)
		}
		after, _ := config.Parse(config.Name, []byte(edited))
		if got := after.Permissions(root); len(slices.Concat(permissions.Beyond(got, want), permissions.Beyond(want, got))) > 0 {
			t.Errorf("this is another set:\n%s", edited)
		}
		if strings.Count(edited, "/ #")+strings.Count(edited, "* #") < strings.Count(src, "// #")+strings.Count(src, "/* #") {
			t.Errorf("a comment is lost:\n%s", edited)
		}
	})
}
