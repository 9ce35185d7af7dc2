package rcfile_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func read(t *testing.T, dir string, files testbed.Files) rcfile.Folder {
	t.Helper()
	snapshot := repo.Plain(testbed.Dir(t, files))
	folder := rcfile.Read(snapshot, dir)
	testbed.Must(t, snapshot.Close())
	return folder
}

func TestReleaseAge(t *testing.T) {
	const week = 7 * 24 * time.Hour
	for _, c := range []struct {
		manager lockfile.Manager
		files   testbed.Files
		want    time.Duration
	}{
		{lockfile.NPM, testbed.Files{".npmrc": "min-release-age=7\nmin-release-age-exclude[]=@own/*\nmin-release-age-exclude[]=b"}, week},
		{lockfile.NPM, testbed.Files{".npmrc": "minimum-release-age=10080"}, 0},
		{lockfile.NPM, testbed.Files{".npmrc": "[x]\nmin-release-age=7"}, 0},
		{lockfile.PNPM, testbed.Files{".npmrc": "minimum-release-age=1", "pnpm-workspace.yaml": "minimumReleaseAge: 10080\nminimumReleaseAgeExclude: ['@own/*', 'a@2.0.0', 'b@0.9.0 || 1.0.0']"}, week},
		{lockfile.PNPM, testbed.Files{".npmrc": "minimum-release-age=10080", "package.json": `{"packageManager":"pnpm@11.0.0"}`}, 0},
		{lockfile.Berry, testbed.Files{".yarnrc.yml": "npmMinimalAgeGate: 1w\nnpmPreapprovedPackages: ['@own/*', 'b@npm:1.0.0']"}, week},
		{lockfile.Bun, testbed.Files{"bunfig.toml": "[install]\nminimumReleaseAge = 604_800\nminimumReleaseAgeExcludes = ['@own/c', 'b']"}, week},
		{lockfile.Deno, testbed.Files{"deno.jsonc": `{"minimumDependencyAge": {"age": "P7D", "exclude": ["npm:@own/c", "npm:b"]},}`}, week},
	} {
		settings := read(t, ".", c.files).For(c.manager)
		for name, want := range map[string]time.Duration{"a": c.want, "b": 0, "@own/c": 0} {
			if got, _ := settings.ReleaseAge(name, "1.0.0"); got != want {
				t.Errorf("%v: the age of %s is %v, want %v", c.files, name, got, want)
			}
		}
	}
}

func TestRegistry(t *testing.T) {
	const all, own = "https://all.example.test/", "https://own.example.test/"
	for _, c := range []struct {
		manager       lockfile.Manager
		name, content string
	}{
		{lockfile.NPM, "app/.npmrc", "@own:registry=%[2]s\nregistry = %[1]s ; a comment"},
		{lockfile.Yarn1, ".yarnrc", "registry %q\n\"@own:registry\" %q"},
		{lockfile.Berry, ".yarnrc.yml", "npmRegistryServer: %s\nnpmScopes: {own: {npmRegistryServer: %q}}"},
		{lockfile.PNPM, "app/pnpm-workspace.yaml", "registries: {default: %q, '@own': %q}"},
		{lockfile.PNPM, "app/pnpm-workspace.yaml", "registry: %s\nregistries: {%q: {scopes: ['@own']}}"},
		{lockfile.Bun, "app/bunfig.toml", "[install]\nregistry = %q\n[install.scopes]\nown = {token = '$T', url = %q}"},
	} {
		settings := read(t, "app", testbed.Files{c.name: fmt.Sprintf(c.content, all, own), "app/package.json": "{}"}).For(c.manager)
		for name, want := range map[string]string{"own": all, "@other/a": all, "@own/a": own} {
			if got, _ := settings.Registry(name); got.URL != want {
				t.Errorf("%s: %s comes from %q, want %q", c.name, name, got.URL, want)
			}
		}
	}
}

func TestPatchesAndWorkspaces(t *testing.T) {
	settings := read(t, ".", testbed.Files{
		"package.json":        `{"pnpm": {"patchedDependencies": {"a@1.0.0": "patches/a.patch"}}, "workspaces": ["unread/*"]}`,
		"pnpm-workspace.yaml": "packages: [apps/*]\ncatalog: {x: &v 1.0.0, y: *v}\npatchedDependencies:\n  b: patches/b.patch",
	}).For(lockfile.PNPM)
	var got []string
	for _, p := range settings.Patches() {
		got = append(got, fmt.Sprint(p.Subject, " ", p.Text(), " ", p.Path, ":", p.At.Line))
	}
	got = append(append(got, settings.WorkspacePatterns()...), settings.Value(rcfile.Catalog).GetString("y"))
	const want = "a@1.0.0 patches/a.patch package.json:1, b patches/b.patch pnpm-workspace.yaml:4, apps/*, 1.0.0"
	if strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"a[]='b' ; c\n[d]\n//e/:f", "a: &b [c]\nd: *b", "[install]\nscopes.a = {url = 'b'}\nc = [1, [2]]", `{"pnpm":{"a":1}}`, "--install.a true\nb:\n  c d"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		for _, format := range rcfile.Formats() {
			file := rcfile.Parse(string(format), content)
			if file.Doubt != nil && len(file.Settings) > 0 {
				t.Errorf("%s has both a doubt and settings", format)
			}
			settings := rcfile.Settings(file.Settings)
			settings.ReleaseAge("a", "1.0.0")
			settings.Registry("a")
			for _, s := range settings {
				if s.At.Line < 1 || s.Key() == "" || s.At.Before+s.At.After != "" {
					t.Errorf("%s: the key %q is at %+v", format, s.Key(), s.At)
				}
			}
		}
	})
}

func TestDoubtsSayWhereAndWhy(t *testing.T) {
	for _, c := range []struct {
		name, content, want string
		isLimit             bool
	}{
		{"package.json", "{\n\"a\": 1,\n}", "2: it is not valid JSON", false},
		{"package.json", strings.Repeat("[", 300), "1: it is past the limit of 256 levels of nesting", true},
		{".yarnrc", strings.Repeat("a b\n", 10_001), "0: its settings are past the limit of 10,000 values", true},
		{"bunfig.toml", "a = [" + strings.Repeat("1,", 10_000) + "]", "0: its settings are past the limit of 10,000 values", true},
		{".yarnrc.yml", "a: &a " + strings.Repeat("a", 1<<20) + "\nb: *a", "2: it is past the limit of 1 MiB for what its aliases stand for", true},
	} {
		d := rcfile.Parse(c.name, []byte(c.content)).Doubt
		if d == nil || fmt.Sprint(d.At.Line, ": ", d.Why) != c.want || d.IsLimit != c.isLimit {
			t.Errorf("%s: got %+v, want %s", c.name, d, c.want)
		}
	}
	if f := rcfile.Parse(".yarnrc", []byte(strings.Repeat("a b\n", 10_000))); len(f.Settings) != 10_000 {
		t.Errorf("at the limit, the doubt is %+v", f.Doubt)
	}
}
