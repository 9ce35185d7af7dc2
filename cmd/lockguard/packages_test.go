package main

import (
	"crypto/sha512"
	"encoding/base64"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestRealInstalls(t *testing.T) {
	t.Parallel()
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := newInstallation(t, installer)
			// The lockfile edits point at these, so their tarballs are at hand too.
			decoys := in.another(testbed.Files{"package.json": `{"private": true, "dependencies": {"decoy": "1.0.0", "plain": "1.1.0"}}`})
			if !in.keepsTarballs() {
				in.lacksTarballs()
				in.exits(0, "fetch")
				decoys.exits(0, "fetch")
			}
			if installer == testbed.Berry {
				// Berry records no checksum for a package that is for some systems only, so nothing can prove it.
				in.finds("unchecked@yarn.lock")
				testbed.Must(t, os.RemoveAll(filepath.Join(in.dir, in.folder("native", "native-here"))))
			}

			in.try("clean", func(in installation) { in.finds("") })
			in.try("changed", findsChangedFiles)
			in.try("added", findsAddedFile)
			in.try("removed", findsRemovedFile)
			in.try("install script", allowsForInstallScript)
			in.try("lock", refusesToPinTamperedFile)
			in.try("staged", comparesPinsWithNothingInstalled)
			in.try("moved cache", findsMovedCache)
			in.try("stale", findsStaleInstall)
			tryWiring(in)
			tryLockfileEdits(in, decoys)
		})
	}
}

func (in installation) lacksTarballs() {
	in.Helper()
	command := "lockguard fetch"
	if in.installer == testbed.Berry {
		command = "yarn install" // its checksums are those of its own archives
	}
	if note := in.findsOnly("unchecked", audit.Note); !strings.Contains(note.Message+note.Help, command) {
		in.Errorf("the note does not name %s: %+v", command, note)
	}
}

func findsChangedFiles(in installation) {
	files := []string{
		in.folder("plain") + "/README.md",
		in.folder("twice") + "/index.js",
		in.folder("@scope/lib") + "/index.js",
		in.folder("@scope/lib", "twice") + "/index.js",
		in.folder("alias") + "/index.js",
		in.folder("tool") + "/cli.js",
		in.folder("odd-top") + "/index.js",
		in.folder("bundler", "inner") + "/index.js",
		in.folder("member", "for-member") + "/index.js",
	}
	if in.installer != testbed.Berry {
		files = append(files, in.folder("native", "native-here")+"/addon.node")
	}
	for _, file := range files {
		original := testbed.Read(in, in.dir, file)
		in.tamper(file)
		in.finds("tampered-package@" + file)
		in.write(file, original)
	}
	in.tamper("packages/member/index.js")
	in.finds("")
}

func findsAddedFile(in installation) {
	file := in.folder("plain") + "/lib/added.js"
	in.write(file, "")
	in.finds("tampered-package@" + file)
}

func findsRemovedFile(in installation) {
	file := in.folder("plain") + "/lib/extra.js"
	testbed.Must(in, os.Remove(filepath.Join(in.dir, file)))
	in.finds("tampered-package@" + file)
}

func allowsForInstallScript(in installation) {
	in.write(in.folder("scripted")+"/build/output.js", "")
	in.findsOnly("unchecked", audit.Note)
}

func refusesToPinTamperedFile(in installation) {
	in.exits(0, "lock")
	in.finds("")
	before := testbed.Read(in, in.dir, "policy.json")
	file := in.folder("plain") + "/index.js"
	in.tamper(file)
	if output := in.exits(1, "lock", "--yes"); !strings.Contains(output, file) {
		in.Errorf("lock does not name the file:\n%s", output)
	}
	if after := testbed.Read(in, in.dir, "policy.json"); after != before {
		in.Errorf("the manifest was\n%s\nand is\n%s", before, after)
	}
}

func comparesPinsWithNothingInstalled(in installation) {
	in.exits(0, "lock")
	file := in.folder("plain") + "/index.js"
	pin := pinOf(testbed.Read(in, in.dir, file))
	shell(in.T, in.dir, "rm -rf node_modules packages/member/node_modules; git add -A")
	if report, output := in.check("--staged"); report.Reaches(audit.Warning) {
		in.Fatalf("with the right pins, check says:\n%s", output)
	}

	in.replace("policy.json", pin, pinOf("exports.tampered = true;\n"))
	testbed.Git(in, in.dir, "add", "-A")
	report, output := in.check("--staged")
	if report.Summary.Errors != 1 || !strings.Contains(summary(report), "tampered-package@"+file) {
		in.Errorf("with a wrong pin, check says:\n%s", output)
	}
}

func pinOf(content string) string {
	digest := sha512.Sum384([]byte(content))
	return "sha384-" + base64.StdEncoding.EncodeToString(digest[:])
}

// findsMovedCache gives lockguard an empty home folder, and names the cache in each way that the manager knows.
func findsMovedCache(in installation) {
	file := in.folder("plain") + "/index.js"
	in.tamper(file)
	in.env = in.env.With("HOME", testbed.Dir(in, nil))
	in.lacksTarballs()

	settings := map[string]string{"npm_config_cache": in.home + "/.npm", "HOME": testbed.Dir(in, testbed.Files{".npmrc": "cache=" + in.home + "/.npm\n"})}
	switch {
	case in.installer == testbed.Berry:
		settings = map[string]string{"YARN_GLOBAL_FOLDER": in.home + "/.yarn/berry"}
	case in.installer == testbed.Yarn && runtime.GOOS == "darwin":
		settings = map[string]string{"YARN_CACHE_FOLDER": in.home + "/Library/Caches/Yarn"}
	case in.installer == testbed.Yarn:
		settings = map[string]string{"YARN_CACHE_FOLDER": in.home + "/.cache/yarn", "XDG_CACHE_HOME": in.home + "/.cache"}
	}
	for name, value := range settings {
		in.try(name, func(in installation) {
			in.env = in.env.With(name, value)
			in.finds("tampered-package@" + file)
		})
	}
}

// findsStaleInstall brings back the packages of before an upgrade, as after a pull with no install.
func findsStaleInstall(in installation) {
	old := testbed.Dir(in, nil)
	shell(in.T, in.dir, "cp -RP node_modules '"+old+"'")
	in.replace("package.json", `"plain": "1.0.0"`, `"plain": "1.1.0"`)
	in.installer.Install(in, in.home, in.dir)
	shell(in.T, in.dir, "rm -r node_modules; mv '"+old+"/node_modules' .")
	in.findsOnly("stale-install", audit.Warning)
}

func TestFetchGoesOnAfterMissingPackage(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, testbed.Pnpm)
	var remaining []testbed.Package
	for _, p := range publishedPackages() {
		if p.Name != "odd-top" {
			remaining = append(remaining, p)
		}
	}
	in.env = in.env.With("HOME", testbed.NewRegistry(t, remaining...).Home(t))
	if output := in.exits(1, "fetch"); !strings.Contains(output, "odd-top@1.0.0") {
		t.Errorf("fetch does not name the package:\n%s", output)
	}
	in.lacksTarballs()
	for _, name := range []string{"@scope/lib", "plain", "twice"} {
		in.tamper(in.folder(name) + "/index.js")
	}
	if report, output := in.check(); report.Summary.Errors != 3 {
		t.Errorf("the other packages are not compared:\n%s", output)
	}
}

func TestProjectsNpmrcHasNoSay(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, testbed.Npm)
	file := in.folder("plain") + "/index.js"
	in.tamper(file)
	empty := testbed.NewRegistry(t)
	in.write(".npmrc", "registry="+empty.URL+"\n@scope:registry="+empty.URL+"\ncache="+in.home+"/.npm\n")

	// The full cache that the project names is not this user's.
	in.env = in.env.With("HOME", in.registry.Home(t))
	in.lacksTarballs()
	// The scope's names are private, so no registry hears of them. The rest comes from the user's.
	if output, status := in.lockguard("fetch"); status != 1 || !strings.Contains(output, "@scope:registry="+empty.URL) {
		t.Errorf("fetch exits %d, and says:\n%s", status, output)
	}
	if _, output := in.check(); !strings.Contains(output, "tampered-package") || !strings.Contains(output, file) {
		t.Errorf("the other packages are not compared:\n%s", output)
	}
}
