package main

import (
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func newInstallationOf(t *testing.T, installer testbed.Installer, files testbed.Files, published ...testbed.Package) installation {
	t.Helper()
	in := installation{T: t, installer: installer, registry: testbed.NewRegistry(t, published...)}
	in.home = in.registry.Home(t)
	in.env = testbed.HomeEnv(in.home)
	files[".gitignore"] = "node_modules/\n.yarn/*\n!.yarn/patches\n"
	return in.another(files)
}

// widens requires the kinds of the lines against HEAD, and that everything was compared.
func (in installation) widens(want ...string) {
	in.Helper()
	report := in.diff("HEAD")
	var kinds []string
	for _, w := range report.Widenings {
		kinds = append(kinds, w.Kind.String())
	}
	slices.Sort(kinds)
	if !slices.Equal(kinds, want) || len(report.NotCompared) > 0 {
		in.Fatalf("diff should have %v:\n%s", want, in.exits(0, "diff", "HEAD", "--all"))
	}
}

func (in installation) installAgain(flags ...string) {
	in.Helper()
	shell(in.T, in.dir, "rm -rf node_modules packages/*/node_modules")
	in.installer.Install(in, in.home, in.dir, flags...)
}

func TestCommittedTarballs(t *testing.T) {
	t.Parallel()
	pack := func(code string) string {
		return string(testbed.Package{Name: "leaf", Version: "1.0.0", Files: testbed.Files{"index.js": code}}.Tarball(t))
	}
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := newInstallationOf(t, installer, testbed.Files{
				"package.json":                 `{"name": "app", "private": true, "workspaces": ["packages/*"]}`,
				"pnpm-workspace.yaml":          "packages: [packages/*]\n",
				"packages/member/package.json": `{"name": "member", "version": "1.0.0", "dependencies": {"alias": "file:../../vendor/leaf.tgz"}}`,
				"vendor/leaf.tgz":              pack("1"),
			})
			if installer != testbed.Berry { // whose own archive proves the files
				in.env = in.env.With("HOME", testbed.Dir(t, nil))
			}
			in.finds("")
			in.widens()
			in.try("tampered", func(in installation) {
				file := shell(in.T, in.dir, `cd packages/member; "`+testbed.Node(in, "24")+`" -p 'path.relative("../..", require.resolve("alias"))'`)
				in.tamper(strings.TrimSpace(file))
				in.findsOnly("tampered-package", audit.Error)
			})
			in.try("replaced", func(in installation) {
				in.write("vendor/leaf.tgz", pack("require('child_process')"))
				in.widens("replaced", "uses")
				if report, output := in.check(); !strings.Contains(summary(report), "package-mismatch@"+installer.Lockfile()) {
					in.Errorf("check says:\n%s", output)
				}

				if testing.Short() {
					return
				}
				testbed.Must(in, os.Remove(filepath.Join(in.dir, installer.Lockfile())))
				in.home = in.registry.Home(in)
				in.installAgain()
				in.env = testbed.HomeEnv(in.home)
				in.finds("")
				in.widens("replaced", "uses")
			})
		})
	}
}

const patchedSource = "// one\n// two\nexports.a = 1;\n// three\n"

// patchOf changes a line, adds a file and deletes one. Its paths are under a prefix.
func patchOf(prefix, line string) string {
	return fmt.Sprintf(`diff --git a/%[1]sindex.js b/%[1]sindex.js
index 1111111..2222222 100644
--- a/%[1]sindex.js
+++ b/%[1]sindex.js
@@ -1,4 +1,5 @@
 // one
 // two
-exports.a = 1;
+exports.a = 2;
+require("./new.js");
 // three
diff --git a/%[1]snew.js b/%[1]snew.js
new file mode 100644
index 0000000..3333333
--- /dev/null
+++ b/%[1]snew.js
@@ -0,0 +1 @@
+%[2]s
diff --git a/%[1]sold.js b/%[1]sold.js
deleted file mode 100644
index 4444444..0000000
--- a/%[1]sold.js
+++ /dev/null
@@ -1 +0,0 @@
-// old
`, prefix, line)
}

func patchedReleases() (releases []testbed.Package) {
	for _, version := range []string{"1.0.0", "1.1.0"} {
		releases = append(releases, testbed.Package{Name: "leaf", Version: version, Files: testbed.Files{"index.js": patchedSource, "old.js": "// old\n"}})
	}
	return releases
}

// patchedProject asks for a version of leaf, and patches one. It patches none if that is "".
func patchedProject(installer testbed.Installer, version, patched string) testbed.Files {
	setting := map[testbed.Installer]string{
		testbed.Pnpm:  `, "pnpm": {"patchedDependencies": {"leaf@%[1]s": "fix.patch"}}`,
		testbed.Bun:   `, "patchedDependencies": {"leaf@%[1]s": "fix.patch"}`,
		testbed.Berry: `, "resolutions": {"leaf@npm:%[1]s": "patch:leaf@npm%%3A%[1]s#./fix.patch"}`,
	}[installer]
	setting = fmt.Sprintf(setting, patched)
	if patched == "" {
		setting = ""
	}
	return testbed.Files{"package.json": `{"name": "app", "private": true, "dependencies": {"leaf": "` + version + `"}` + setting + "}"}
}

func TestPatchesOfManagers(t *testing.T) {
	t.Parallel()
	for _, installer := range []testbed.Installer{testbed.Pnpm, testbed.Berry, testbed.Bun} {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := newInstallationOf(t, installer, patchedProject(installer, "1.0.0", ""), patchedReleases()...)
			install := func(in installation, version, patched string) {
				testbed.Write(in, in.dir, patchedProject(installer, version, patched))
				in.installAgain()
				in.exits(0, "fetch")
			}
			in.write("fix.patch", patchOf("", "require('os');"))
			install(in, "1.0.0", "1.0.0")
			in.finds("") // so the manager has made of the patch what lockguard does
			in.widens("replaced")
			testbed.Commit(t, in.dir)

			in.try("edited", func(in installation) {
				in.write("fix.patch", patchOf("", "require('child_process');"))
				in.widens("replaced", "uses")
				if output := in.exits(0, "diff", "HEAD", "--package", "leaf"); !strings.Contains(output, "require('child_process');") {
					in.Errorf("the code is not shown:\n%s", output)
				}
			})
			in.try("a comment", func(in installation) {
				in.write("fix.patch", "Until the next release.\n"+patchOf("", "require('os');"))
				in.widens()
			})
			in.try("unfit", func(in installation) {
				in.replace("fix.patch", " // two", " // other")
				if report, output := in.check(); !strings.Contains(summary(report), "stale-lockfile@fix.patch") {
					in.Errorf("check says:\n%s", output)
				}
				if report := in.diff("HEAD"); len(report.Widenings) != 1 || len(report.NotCompared) != 1 {
					in.Errorf("diff has %+v", report)
				}
			})
			if testing.Short() {
				return
			}
			in.try("carried along", func(in installation) {
				install(in, "1.1.0", "1.1.0")
				in.finds("")
				in.widens()
			})
			in.try("dropped", func(in installation) {
				install(in, "1.0.0", "")
				in.widens("replaced")
			})
			in.try("orphaned", func(in installation) {
				install(in, "1.1.0", "")
				testbed.Write(in, in.dir, patchedProject(installer, "1.1.0", "1.0.0"))
				in.finds("stale-lockfile@package.json")
			})
		})
	}
}

func TestPatchPackage(t *testing.T) {
	t.Parallel()
	const file, prefix = "patches/leaf+1.0.0.patch", "node_modules/leaf/"
	in := newInstallationOf(t, testbed.Npm, testbed.Files{
		"package.json": `{"dependencies": {"leaf": "1.0.0"}, "scripts": {"postinstall": "sh after.sh"}}`,
		"after.sh":     "patch-package\n",
		file:           patchOf(prefix, "require('os');"),
	}, patchedReleases()...)
	in.finds("stale-lockfile@" + file)
	testbed.Git(t, in.dir, "apply", file)
	in.finds("")
	in.widens()

	in.try("edited", func(in installation) {
		in.write(file, patchOf(prefix, "require('child_process');"))
		in.widens("replaced", "uses")
	})
	in.try("the project's files", func(in installation) {
		in.write(file, patchOf(prefix, "require('os');")+patchOf("src/", "1"))
		in.widens("replaced")
	})
	in.try("other bytes", func(in installation) {
		in.tamper(prefix + "new.js")
		in.findsOnly("unchecked", audit.Note)
	})
	in.try("never run", func(in installation) {
		in.write("after.sh", "")
		in.finds("stale-lockfile@" + file)
	})
	in.try("upgraded", func(in installation) {
		in.replace("package.json", "1.0.0", "1.1.0")
		in.installAgain()
		testbed.Git(in, in.dir, "apply", file)
		in.finds("stale-lockfile@" + file)
		in.widens()
	})
	in.try("not a diff", func(in installation) {
		in.replace(file, "+++ b/"+prefix+"index.js", "+++ b/"+prefix+"other.js")
		if report := in.diff("HEAD"); len(report.Widenings) != 1 || len(report.NotCompared) != 1 {
			in.Errorf("diff has %+v", report)
		}
	})
}

// The lockfile is as npm 12 writes it.
func TestPatchOfNpm(t *testing.T) {
	t.Parallel()
	in := installation{T: t, home: testbed.Dir(t, nil)}
	in.env = testbed.HomeEnv(in.home)
	in.dir = testbed.Dir(t, testbed.Stock(t, in.home, patchedReleases()[0]))
	src := patchOf("", "1")
	digest := sha512.Sum512([]byte(src))
	in.write("fix.patch", src)
	testbed.Commit(t, in.dir)
	in.replace("package.json", `"name"`, `"patchedDependencies": {"leaf@^1": "fix.patch"}, "name"`)
	in.finds("stale-lockfile@package.json")
	in.widens("replaced")
	in.replace("package-lock.json", `"integrity"`, `"patched": {"path": "fix.patch", "integrity": "sha512-`+base64.StdEncoding.EncodeToString(digest[:])+`"}, "integrity"`)
	in.finds("")
	testbed.Commit(t, in.dir)
	in.write("fix.patch", patchOf("", "require('net')"))
	in.finds("stale-lockfile@package.json")
	in.widens("replaced", "uses")
}
