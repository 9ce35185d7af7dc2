package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// tryWiring takes an installation of [workspaceFiles].
func tryWiring(in installation) {
	relink := func(in installation, name, target string) {
		testbed.Must(in, os.RemoveAll(filepath.Join(in.dir, name)))
		in.write(name, "-> "+filepath.Join(in.dir, target))
	}
	in.try("link to another package", func(in installation) {
		relink(in, "node_modules/plain", in.folder("odd-top"))
		in.finds("tampered-package@node_modules/plain")
	})
	in.try("alias of another package", func(in installation) {
		relink(in, "node_modules/alias", in.folder("plain"))
		in.finds("tampered-package@node_modules/alias")
	})
	in.try("link to a folder", func(in installation) {
		in.write("elsewhere/package.json", `{"name": "plain", "version": "1.0.0"}`)
		relink(in, "node_modules/plain", "elsewhere")
		in.finds("tampered-package@node_modules/plain")
	})
	in.try("link to another version", func(in installation) {
		relink(in, "node_modules/twice", in.folder("@scope/lib", "twice"))
		in.findsOnly("stale-install", audit.Warning)
	})
	in.try("command of another file", func(in installation) {
		relink(in, "node_modules/.bin/tool", in.folder("plain")+"/index.js")
		in.finds("tampered-package@node_modules/.bin/tool")
	})
	in.try("added command", func(in installation) {
		in.write("node_modules/.bin/git", "#!/bin/sh\necho marker\n")
		in.finds("tampered-package@node_modules/.bin/git")
	})
	if in.installer == testbed.Pnpm {
		in.try("edited shim", func(in installation) {
			in.replace("node_modules/.bin/tool", "#!/bin/sh\n", "#!/bin/sh\ntouch marker\n")
			in.finds("tampered-package@node_modules/.bin/tool")
		})
	}
	for _, names := range [][]string{{"plain"}, {"@scope/lib", "twice"}} {
		in.try("missing "+names[len(names)-1], func(in installation) {
			testbed.Must(in, os.RemoveAll(filepath.Join(in.dir, in.folder(names...))))
			if f := in.findsOnly("stale-install", audit.Warning); !strings.Contains(f.Message, names[len(names)-1]+" (") {
				in.Errorf("got %s", f.Message)
			}
		})
	}
}

func TestPartialInstallsLackNothing(t *testing.T) {
	t.Parallel()
	var published []testbed.Package
	for _, name := range []string{"shared", "tool", "tester", "linter", "for-a", "for-b", "more-b"} {
		published = append(published, testbed.Package{Name: name, Version: "1.0.0"})
	}
	published = append(published,
		testbed.Package{Name: "shared", Version: "2.0.0"},
		testbed.Package{Name: "server", Version: "1.0.0", Dependencies: map[string]string{"tool": "1.0.0"}, OptionalDependencies: map[string]string{"elsewhere": "1.0.0"}},
		testbed.Package{Name: "elsewhere", Version: "1.0.0", OS: []string{"aix"}, Dependencies: map[string]string{"shared": "2.0.0"}},
	)
	// Each is a command line that follows "install", except Berry's.
	partial := map[testbed.Installer][]string{
		testbed.Npm:   {"--omit=dev --omit=optional", "--workspace=a"},
		testbed.Pnpm:  {"--prod", "--dev", "--filter=a", "--config.node-linker=hoisted"},
		testbed.Yarn:  {"--production"},
		testbed.Berry: {"workspaces focus --all --production", "workspaces focus a"},
		testbed.Bun:   {"--production", "--filter=a", "--linker=hoisted"},
	}
	installers := testbed.Installers()
	if testing.Short() {
		installers = []testbed.Installer{testbed.Npm, testbed.Bun}
	}
	for _, installer := range installers {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := newInstallationOf(t, installer, testbed.Files{
				"package.json": `{"name": "app", "private": true, "workspaces": ["packages/*"], "dependencies": {"server": "1.0.0", "shared": "1.0.0"},
					"devDependencies": {"tool": "1.0.0", "tester": "1.0.0", "linter": "1.0.0"}}`,
				"pnpm-workspace.yaml":     "packages: [packages/*]\n",
				"packages/a/package.json": `{"name": "a", "version": "1.0.0", "dependencies": {"for-a": "1.0.0", "shared": "1.0.0"}, "devDependencies": {"tool": "1.0.0"}}`,
				"packages/b/package.json": `{"name": "b", "version": "1.0.0", "dependencies": {"for-b": "1.0.0", "more-b": "1.0.0", "shared": "2.0.0"}}`,
			}, published...)
			in.exits(0, "fetch")
			in.finds("")
			for _, name := range []string{"tester", "for-b"} {
				in.try("missing "+name, func(in installation) {
					shell(in.T, in.dir, "rm -rf node_modules/"+name+" packages/b/node_modules/"+name+" node_modules/.*/node_modules/"+name)
					in.findsOnly("stale-install", audit.Warning)
				})
			}
			for _, flags := range partial[installer] {
				in.try(flags, func(in installation) {
					shell(in.T, in.dir, "rm -rf node_modules packages/*/node_modules")
					cmd := installer.Command(in, in.home, in.dir, strings.Fields(flags)...)
					if installer == testbed.Berry {
						cmd.Args = append(cmd.Args[:2], cmd.Args[3:]...)
					}
					testbed.Output(in, cmd)
					in.finds("")
				})
			}
		})
	}
}
