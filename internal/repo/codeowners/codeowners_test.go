package codeowners

import (
	"slices"
	"strings"
	"testing"
)

func TestOwners(t *testing.T) {
	github := parse("# all\r\n*  @all\r\n*.js @js dev@example.com # why\r\n/build/logs/ @logs\ndocs/* @docs\napps/ @apps\n**/tmp @tmp\n" +
		"/apps/free\n/café/ @accent\n/my\\ dir/ @space\n/pages/[id].js @route\n/ @nothing\n")
	gitlab := parse("* @all\n[Docs] @writers\n*.md\n!secret.md\n^[Database][2] @dba\n/db/ @lead\n[docs]\nREADME.md @readme")
	for _, c := range []struct {
		Owners
		file, want string
	}{
		{github, "a/b.txt", "@all"}, {github, "a/b.js", "@js dev@example.com"}, {github, "build/logs/x/y.js", "@logs"},
		{github, "x/build/logs/y", "@all"}, {github, "docs/a.md", "@docs"}, {github, "docs/deep/a.md", "@all"},
		{github, "x/apps/a", "@apps"}, {github, "a/tmp/b", "@tmp"}, {github, "apps/free/a.js", ""}, {github, "café/a.js", "@accent"},
		{github, "my dir/a", "@space"}, {github, "pages/[id].js", "@route"}, {github, "pages/i.js", "@js dev@example.com"},
		{gitlab, "db/a.md", "@all @writers @lead"}, {gitlab, "secret.md", "@all"}, {gitlab, "README.md", "@all @readme"},
	} {
		if got := strings.Join(c.Of(c.file), " "); got != c.want {
			t.Errorf("%s is of %q, want %q", c.file, got, c.want)
		}
	}
}

// Whatever comes before it, a last line that matches counts. And no owner is made up.
func FuzzOwners(f *testing.F) {
	for _, seed := range []string{"* @a", "[S] @a\nx", "\\", "!x @a", "/ @a", "a\\ b #c", "***/[ @a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, src string) {
		if !slices.Contains(parse(src+"\n/x/y @last").Of("x/y"), "@last") {
			t.Error("the last line is lost")
		}
		for _, name := range parse(src).Of("x/y") {
			if !strings.Contains(src, name) {
				t.Errorf("%q is made up", name)
			}
		}
	})
}
