package codeowners

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func expectOwners(t *testing.T, forge Forge, src string, want map[string]string) {
	t.Helper()
	o, _ := parse("CODEOWNERS", src, forge)
	for file, names := range want {
		if got := strings.Join(o.Of(file), " "); got != names {
			t.Errorf("%s is of %q, want %q, in\n%s", file, got, names, src)
		}
	}
}

func TestGitHub(t *testing.T) {
	const src = "# all\r\n*  @all\r\n*.js @js dev@example.com # why @not\r\n/build/logs/ @logs\ndocs/* @docs\napps/ @apps\n**/tmp @tmp\n" +
		"/apps/free\n/café/ @accent\n/my\\ dir/ @space\n/pages/[id].js @route\n/ @nothing\n"
	expectOwners(t, GitHub, src, map[string]string{
		"a/b.txt": "@all", "a/b.js": "@js dev@example.com", "build/logs/x/y.js": "@logs", "x/build/logs/y": "@all",
		"docs/a.md": "@docs", "docs/deep/a.md": "@all", "x/docs/a.md": "@all", "x/apps/a": "@apps", "a/tmp/b": "@tmp", "apps/free/a.js": "",
		"café/a.js": "@accent", "my dir/a": "@space", "pages/[id].js": "@route", "pages/i.js": "@js dev@example.com",
	})
}

func TestGitLab(t *testing.T) {
	for src, want := range map[string]map[string]string{
		"* @all\nauth/login.js @auth\n/top.js @top": {"svc/auth/login.js": "@auth", "auth/login.js": "@auth", "x/top.js": "@all", ".hidden/a": "@all"},
		"/lib @a\n/src/ @b\n/doc/** @c\nout/ @d":    {"lib/a.js": "", "lib": "@a", "src/x/a.js": "@b", "doc/a": "@c", "doc/x/a": "", "x/out/y/a": "@d"},
		"/db/**/i.md @a\n/p/[ab].js @b":             {"db/i.md": "@a", "db/x/y/i.md": "@a", "p/a.js": "@b", "p/[ab].js": ""},
		"* @all\n!/config/**/*.js\n/config/r.js @r": {"config/r.js": "", "config/r.md": "@all"},
		"a @a plain dev@example.com # and @b":       {"a": "@a dev@example.com @b"},
		"\\#a @a\nmy\\ dir/ @b":                     {"#a": "@a", "my dir/x": "@b"},
		"* @all\n[Broken\ndocs/ @docs":              {"docs/a": "@docs"},
		"* @all\n[Docs] @writers\n*.md\n!secret.md\n^[Database][2] @dba\n/db/ @lead\n[docs]\nREADME.md @readme": {
			"db/a.md": "@all @writers @lead", "secret.md": "@all", "README.md": "@all @readme",
		},
	} {
		expectOwners(t, GitLab, src, want)
	}
}

func TestGitea(t *testing.T) {
	const src = `.*\\.js @js # why` + "\n" + `!web/.* @server` + "\n" + `/docs/a\ b\#.md @docs @org/team` + "\n* @glob"
	expectOwners(t, Gitea, src, map[string]string{
		"web/a.js": "@js", "api/a.js": "@js @server", "web/ajs": "", "web/a.json": "", "docs/a b#.md": "@server @docs @org/team",
	})
	expectOwners(t, Gitea, "!web|api @rest", map[string]string{"web/a.js": "", "api/a.js": "@rest"})
	if _, caveat := parse("CODEOWNERS", "(?!x).* @a", Gitea); !strings.HasPrefix(caveat, "CODEOWNERS:1 gives no file an owner") {
		t.Errorf("the caveat is %q", caveat)
	}
}

// Each forge gives this file to other owners.
func TestWhichForgeReads(t *testing.T) {
	const src = "x/.* @gitea\n*.js @github\nb/c.js @gitlab\n"
	for _, c := range []struct {
		files     testbed.Files
		env, want string
	}{
		{testbed.Files{"CODEOWNERS": src}, "", "@github"},
		{testbed.Files{"CODEOWNERS": "[Section]\n" + src}, "", "@gitlab"},
		{testbed.Files{"CODEOWNERS": "[id].js @route\n" + src}, "", "@github"},
		{testbed.Files{"docs/CODEOWNERS": src}, "GITLAB_CI=true", "@gitlab"},
		{testbed.Files{"CODEOWNERS": src}, "GITHUB_ACTIONS=true GITEA_ACTIONS=true", "@gitea"},
		{testbed.Files{".gitlab/CODEOWNERS": src}, "", "@gitlab"},
		{testbed.Files{".forgejo/CODEOWNERS": src}, "", "@gitea"},
		{testbed.Files{".github/CODEOWNERS": src}, "GL_USERNAME=a", "@github"},
		{testbed.Files{".github/CODEOWNERS": src, ".gitlab/CODEOWNERS": src}, "GL_USERNAME=a", "@gitlab"},
	} {
		o, _, err := Read(repo.Plain(testbed.Dir(t, c.files)), ForgeOf(environ.Env(strings.Fields(c.env)).Get))
		testbed.Must(t, err)
		if got := strings.Join(o.Of("x/b/c.js"), " "); got != c.want {
			t.Errorf("%q with %q: the owner is %q, want %q", c.files, c.env, got, c.want)
		}
	}
}

// Whatever comes before it, a last line that matches counts. And no owner is made up.
func FuzzOwners(f *testing.F) {
	for _, seed := range []string{"* @a", "[S] @a\nx", "\\", "!x @a", "/ @a", "a\\ b #c", "***/[ @a", "(x @a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, src string) {
		for _, forge := range []Forge{GitHub, GitLab, Gitea} {
			o, _ := parse("CODEOWNERS", strings.ToValidUTF8(src, "")+"\n[a section of its own]\n/x/y @last", forge)
			if !slices.Contains(o.Of("x/y"), "@last") {
				t.Error("the last line is lost on", forge)
			}
			o, _ = parse("CODEOWNERS", src, forge)
			for _, name := range o.Of("x/y") {
				if !strings.Contains(src, name) {
					t.Errorf("%q is made up on %s", name, forge)
				}
			}
		}
	})
}
