package main

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// One package is updated and another removed. The first no longer needs a copy of its own of a third.
// Each ships a test, and a linter's settings.
func TestManifestFollowsAnUpdateAndARemoval(t *testing.T) {
	t.Parallel()
	release := func(name, version, main string, dependencies map[string]string) testbed.Package {
		return testbed.Package{Name: name, Version: version, Dependencies: dependencies, Files: testbed.Files{
			"index.js": main, "test/" + version + ".js": "require('child_process')", "eslint.config.js": "require('linter-" + version + "')",
		}}
	}
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := installation{T: t, installer: installer, registry: testbed.NewRegistry(t,
				release("kept", "1.0.0", "require('inner')", map[string]string{"inner": "1.0.0"}),
				release("kept", "2.0.0", "require('inner')", map[string]string{"inner": "2.0.0"}),
				release("inner", "1.0.0", "", nil), release("inner", "2.0.0", "", nil),
				release("gone", "1.0.0", "require('inner')", map[string]string{"inner": "1.0.0"}),
			)}
			in.home = in.registry.Home(t)
			in.env = testbed.HomeEnv(in.home)
			in = in.another(testbed.Files{
				".gitignore": "node_modules/\n.yarn/\n", "index.js": "require('kept')",
				"package.json": `{"private": true, "dependencies": {"kept": "1.0.0", "gone": "1.0.0", "inner": "2.0.0"}}`,
			})
			in.exits(0, "lock")
			testbed.Commit(t, in.dir)
			in.write("package.json", `{"private": true, "dependencies": {"kept": "2.0.0", "inner": "2.0.0"}}`)
			installer.Install(t, in.home, in.dir)
			in.exits(0, "fetch", "--base", "HEAD")

			testbed.Git(t, in.dir, "add", "-A")
			for _, flag := range []string{"--staged=false", "--staged"} {
				output, _ := in.lockguard("check", flag)
				namesUpdate := strings.Contains(output, "kept@2.0.0, which the lockfile now lists")
				if strings.Contains(output, "tampered") || (installer == testbed.Npm && !namesUpdate) {
					t.Errorf("before lock, check %s says:\n%s", flag, output)
				}
			}

			in.exits(0, "lock") // it has nothing to ask
			testbed.Git(t, in.dir, "add", "-A")
			in.exits(0, "check", "--staged")
			if widenings := in.diff("HEAD").Widenings; len(widenings) > 0 {
				t.Errorf("the update widens %+v", widenings)
			}
			shell(t, in.dir, "rm -r node_modules")
			installer.Install(t, in.home, in.dir)
			in.exits(0, "check")
			in.exits(0, "check", "--staged")
			in.exits(0, "lock", "--prune")
			if written := testbed.Read(t, in.dir, "policy.json"); strings.Contains(written, "gone") || strings.Contains(written, "1.0.0") {
				t.Errorf("--prune leaves:\n%s", written)
			}
		})
	}
}

// An install script may write its package's files, which must not excuse the pins of an earlier version.
func TestStalePinsOfAPackageWithAScriptFailWithNothingInstalled(t *testing.T) {
	t.Parallel()
	release := func(version string) testbed.Package {
		return testbed.Package{Name: "built", Version: version, Scripts: map[string]string{"postinstall": "exit 0"}, Files: testbed.Files{"index.js": ""}}
	}
	in := installation{T: t, installer: testbed.Npm, registry: testbed.NewRegistry(t, release("1.0.0"), release("1.0.1"))}
	in.home = in.registry.Home(t)
	in.env = testbed.HomeEnv(in.home)
	in = in.another(testbed.Files{"index.js": "require('built')", "package.json": `{"private": true, "dependencies": {"built": "1.0.0"}}`})
	in.write("node_modules/built/index.js", "// as its script leaves it")
	in.exits(0, "lock")
	shell(t, in.dir, "rm -r node_modules")
	in.exits(0, "check")

	in.write("package.json", `{"private": true, "dependencies": {"built": "1.0.1"}}`)
	testbed.Npm.Install(t, in.home, in.dir)
	shell(t, in.dir, "rm -r node_modules")
	if output, status := in.lockguard("check"); status != 1 || !strings.Contains(output, "pins another version of this package than built@1.0.1") {
		t.Errorf("check exits %d, and says:\n%s", status, output)
	}
}

func TestNothingToFetchIsNoFailure(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"index.html": `<script src="site.js"></script>`})
	if output := mustRun(t, dir, "fetch"); !strings.Contains(output, "nothing to fetch") {
		t.Error(output)
	}
}

// After a switch of branches, what is installed is not what the lockfile lists.
func TestStaleInstallCostsTheManifestNothing(t *testing.T) {
	t.Parallel()
	for _, installer := range []testbed.Installer{testbed.Npm, testbed.Pnpm} {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := installation{T: t, installer: installer, registry: testbed.NewRegistry(t,
				testbed.Package{Name: "dep", Version: "1.0.0", Files: testbed.Files{"index.js": "require('./old')", "old.js": "require('net')"}},
				testbed.Package{Name: "dep", Version: "2.0.0", Files: testbed.Files{"index.js": ""}},
			)}
			in.home = in.registry.Home(t)
			in.env = testbed.HomeEnv(in.home)
			in = in.another(testbed.Files{".gitignore": "node_modules/", "index.js": "require('dep')", "package.json": `{"dependencies": {"dep": "1.0.0"}}`})
			in.exits(0, "lock")
			in.replace("policy.json", `"net": true`, `"net": null`)
			testbed.Commit(t, in.dir)
			in.replace("package.json", "1.0.0", "2.0.0")
			shell(t, in.dir, "rm -r node_modules")
			installer.Install(t, in.home, in.dir)
			testbed.Git(t, in.dir, "checkout", ".")

			if output := in.exits(1, "check"); strings.Contains(output, "lockguard lock node_modules") {
				t.Errorf("check advises to pin the wrong version:\n%s", output)
			}
			in.exits(1, "lock")
			if changes := testbed.Git(t, in.dir, "diff"); changes != "" {
				t.Errorf("lock changed the manifest:\n%s", changes)
			}
		})
	}
}
