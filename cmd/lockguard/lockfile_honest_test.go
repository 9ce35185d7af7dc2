package main

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/semver"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

type specs = map[string]string

func tangledPackages() []testbed.Package {
	return []testbed.Package{
		{Name: "leaf", Version: "1.0.0"}, {Name: "leaf", Version: "1.1.0"}, {Name: "leaf", Version: "2.0.0"},
		{Name: "pinned", Version: "1.0.0"}, {Name: "pinned", Version: "2.0.0"},
		{Name: "nested", Version: "1.0.0"}, {Name: "nested", Version: "2.0.0"},
		{Name: "swapped", Version: "1.0.0"}, {Name: "@fork/swapped", Version: "3.0.0"},
		{Name: "host", Version: "1.0.0"}, {Name: "extra", Version: "1.0.0"}, {Name: "helper", Version: "1.0.0"},
		{Name: "forked", Version: "1.0.0"}, {Name: "by-url", Version: "1.0.0"},
		{Name: "elsewhere", Version: "1.0.0", OS: []string{"aix", "win32"}, CPU: []string{"!x64"}},
		{Name: "top", Version: "1.0.0", OptionalDependencies: specs{"elsewhere": "1.0.0"}, Dependencies: specs{
			"leaf": "^1.0.0", "old": "npm:leaf@1.0.0", "pinned": "^1.0.0", "nested": "^1.0.0", "swapped": "^1.0.0", "forked": "^1.0.0",
		}},
		{
			Name: "plugin", Version: "1.0.0", PeerDependencies: specs{"host": "^1.0.0", "absent": "*"},
			PeerDependenciesMeta: map[string]map[string]bool{"absent": {"optional": true}},
		},
		{Name: "tool", Version: "1.0.0", Bin: specs{"tool": "./cli.js"}, Dependencies: specs{"helper": "*"}, Files: testbed.Files{"cli.js": ""}},
		{Name: "tool", Version: "1.0.1", Bin: specs{"tool": "./cli.js"}, Dependencies: specs{"helper": "*"}, Files: testbed.Files{"cli.js": ""}},
		// pnpm gives this release an optional peer by itself.
		{Name: "debug", Version: "2.6.9"}, {Name: "supports-color", Version: "5.0.0"},
	}
}

// tangledWorkspace has overrides, aliases, peers, catalogs, extensions and each kind of source, as far as a manager has them.
func tangledWorkspace(t *testing.T, installer testbed.Installer, registry *testbed.Registry) testbed.Files {
	t.Helper()
	fork := testbed.Dir(t, testbed.Files{"package.json": `{"name": "forked", "version": "1.0.1"}`})
	testbed.Commit(t, fork)
	overrides := map[string]any{"pinned": "2.0.0", "swapped": "npm:@fork/swapped@3"}
	if installer != testbed.Berry { // which packs a repository with a package manager from the network
		overrides["forked"] = "git+file://" + fork + "#" + strings.TrimSpace(testbed.Git(t, fork, "rev-parse", "HEAD"))
	}
	direct := specs{
		"top": "^1", "leaf": "2", "renamed": "npm:leaf@^1.1", "plugin": "latest", "host": "1.x", "member": "workspace:*", "debug": "2.6.9",
		"supports-color": "5", "by-url": registry.Releases["by-url@1.0.0"].URL, "folder": "file:./vendor/folder",
	}
	root := map[string]any{
		"name": "app", "private": true, "workspaces": []string{"packages/*"}, "dependencies": direct, "devDependencies": specs{"tool": "1.0.0 - 1.0.0"},
	}
	member := `{"name": "member", "version": "1.0.0", "dependencies": {"leaf": "catalog:"}, "peerDependencies": {"host": "*"}}`
	files := testbed.Files{".gitignore": "node_modules/\n.yarn/\n", "vendor/folder/package.json": `{"name": "folder", "version": "1.0.0"}`}
	const extensions = `{"plugin@*": {"dependencies": {"extra": "1"}}}`
	switch installer {
	case testbed.Npm, testbed.Bun:
		overrides["top"] = specs{"nested": "2"}
		root["overrides"], root["catalog"] = overrides, specs{"leaf": "~1.0"}
	case testbed.Pnpm:
		overrides["top>nested"] = "2"
		files["pnpm-workspace.yaml"] = "packages: [packages/*]\ncatalog: {leaf: ~1.0}\nblockExoticSubdeps: false\n" +
			"overrides: " + asJSON(t, overrides) + "\npackageExtensions: " + extensions + "\n"
	default:
		overrides["top/nested"] = "2"
		root["resolutions"] = overrides
		files[".yarnrc.yml"] = "catalog: {leaf: ~1.0}\npackageExtensions: " + extensions + "\n"
	}
	if installer == testbed.Npm || installer == testbed.Yarn {
		direct["member"] = "^1.0.0"
		member = strings.Replace(member, "catalog:", "~1.0", 1)
	}
	files["package.json"], files["packages/member/package.json"] = asJSON(t, root), member
	return files
}

func asJSON(t *testing.T, value any) string {
	t.Helper()
	content, err := json.Marshal(value)
	testbed.Must(t, err)
	return string(content)
}

// installHonestly commits the lockfile that a manager writes, with each tarball at hand and nothing installed.
func installHonestly(t *testing.T, installer testbed.Installer, registry *testbed.Registry, files testbed.Files) installation {
	t.Helper()
	in := installation{T: t, installer: installer, registry: registry, home: registry.Home(t)}
	in.env = testbed.HomeEnv(in.home)
	in = in.another(files)
	in.forgetInstall()
	return in
}

func (in installation) forgetInstall() {
	in.Helper()
	shell(in.T, in.dir, "git clean -qdfX")
	if !in.keepsTarballs() {
		in.exits(0, "fetch")
	}
}

// isNotAccused allows for the notes on what no cache can have, such as a tarball from a URL.
func (in installation) isNotAccused() {
	in.Helper()
	report, output := in.check()
	for _, f := range report.Findings {
		// Some managers record no hash for a URL, or only SHA-1.
		if f.Rule != "unchecked" && (f.Rule != "unpinned-package" || !strings.HasSuffix(f.Message, ": by-url@1.0.0")) {
			in.Fatalf("check says:\n%s", output)
		}
	}
}

func TestHonestWorkspacesAreNotAccused(t *testing.T) {
	t.Parallel()
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			registry := testbed.NewRegistry(t, tangledPackages()...)
			in := installHonestly(t, installer, registry, tangledWorkspace(t, installer, registry))
			in.isNotAccused()

			in.replace("package.json", `"1.0.0 - 1.0.0"`, `"1.0.1"`)
			in.findsStale("package.json", `asks for tool "1.0.1"`)
			installer.Install(in, in.home, in.dir)
			in.forgetInstall()
			in.isNotAccused()
			got := in.diff("HEAD")
			want := []change.Package{{Name: "tool", From: "1.0.0", To: "1.0.1", IsDevOnly: true}}
			if len(got.Widenings)+len(got.NotCompared) > 0 || !slices.Equal(got.Packages, want) {
				t.Errorf("the review of an update is %+v", got)
			}

			in.try("a workspace asks for more", func(in installation) {
				in.write("packages/new/package.json", `{"name": "new", "dependencies": {"absent": "^1"}}`)
				in.findsStale("packages/new/package.json", `asks for absent "^1"`)
			})
			in.try("an override is not applied", func(in installation) {
				file := "package.json"
				if installer == testbed.Pnpm {
					file = "pnpm-workspace.yaml"
				}
				in.replace(file, `"2.0.0"`, `"npm:leaf@2.0.0"`)
				in.findsStale(installer.Lockfile(), "pinned")
			})
		})
	}
}

// findsStale expects a warning in a file, and a line of the review that says the same.
func (in installation) findsStale(file, part string) {
	in.Helper()
	report, output := in.check()
	if !strings.Contains(summary(report), "stale-lockfile@"+file) || !strings.Contains(strings.ReplaceAll(output, `\"`, `"`), part) {
		in.Errorf("check says:\n%s", output)
	}
	if shown := in.exits(1, "diff", "HEAD", "--fail-on-risk", "high"); !strings.Contains(shown, "does not pin") {
		in.Errorf("diff says:\n%s", shown)
	}
}

// republished returns the packages that are installed in a folder, each with no file but its package.json.
func republished(t *testing.T, dir string) []testbed.Package {
	t.Helper()
	byID := map[string]testbed.Package{}
	testbed.Must(t, filepath.WalkDir(filepath.Join(dir, "node_modules"), func(name string, _ fs.DirEntry, err error) error {
		if home, _ := js.Installed(filepath.ToSlash(name)); err != nil || filepath.ToSlash(name) != packagejson.In(home) {
			return err
		}
		content, err := os.ReadFile(name)
		f, _ := packagejson.Parse(content)
		p := testbed.Package{Name: f.Name(), Version: f.Version(), Bin: specs{}, Files: testbed.Files{}}
		var sections struct {
			Dependencies, OptionalDependencies, PeerDependencies specs
			PeerDependenciesMeta                                 map[string]map[string]bool
		}
		testbed.Must(t, json.Unmarshal(content, &sections))
		p.Dependencies, p.OptionalDependencies = sections.Dependencies, sections.OptionalDependencies
		p.PeerDependencies, p.PeerDependenciesMeta = sections.PeerDependencies, sections.PeerDependenciesMeta
		for _, command := range f.Commands() {
			p.Bin[command.Name] = command.Text
			p.Files[filepath.Clean(command.Text)] = ""
		}
		byID[p.Name+"@"+p.Version] = p
		return err
	}))
	return slices.SortedFunc(maps.Values(byID), func(a, b testbed.Package) int { return semver.Compare("v"+a.Version, "v"+b.Version) })
}

func TestLockfilesOfRealApplicationsAreNotAccused(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("this installs three applications with each manager")
	}
	for app, manifest := range map[string]string{"express": "package.json", "nest": "package.json", "fastify": "api/package.json"} {
		for _, installer := range testbed.Installers() {
			t.Run(app+"/"+string(installer), func(t *testing.T) {
				t.Parallel()
				dir, err := filepath.EvalSymlinks(testbed.Tool(t, "apps/"+app))
				testbed.Must(t, err)
				files := testbed.Files{
					".gitignore":   "node_modules/\n.yarn/\n",
					"package.json": strings.Replace(testbed.Read(t, dir, manifest), `"greeting": "workspace:*",`, "", 1),
				}
				installHonestly(t, installer, testbed.NewRegistry(t, republished(t, dir)...), files).finds("")
			})
		}
	}
}
