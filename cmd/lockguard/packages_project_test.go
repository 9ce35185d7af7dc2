package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/cli"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// publishedPackages has one package for each thing that makes an install differ from its tarballs.
func publishedPackages() []testbed.Package {
	packages := []testbed.Package{
		{Name: "plain", Files: testbed.Files{"README.md": "# plain\n", "lib/extra.js": "exports.extra = 1;\n"}},
		{Name: "plain", Version: "1.1.0"},
		{Name: "decoy"},
		{Name: "@scope/lib", Dependencies: map[string]string{"twice": "1.0.0"}},
		{Name: "twice"},
		{Name: "twice", Version: "2.0.0"},
		{Name: "real-name"},
		{Name: "tool", Bin: map[string]string{"tool": "cli.js"}, Files: testbed.Files{"cli.js": "#!/usr/bin/env node\r\nconsole.log(1);\r\n"}},
		{Name: "ignoring", Files: testbed.Files{".gitignore": "*.log\n", "build.sh": "#!/bin/sh\n"}, Modes: map[string]int64{"build.sh": 0o750}},
		{Name: "odd-top", Top: "odd-top-1.0.0"},
		{Name: "inner"},
		{Name: "bundler", Dependencies: map[string]string{"inner": "1.0.0"}, BundleDependencies: []string{"inner"}, Files: testbed.Files{
			"node_modules/inner/package.json": `{"name": "inner", "version": "1.0.0"}`,
			"node_modules/.bin/shipped":       "#!/bin/sh\n",
			"node_modules/inner/index.js":     "exports.bundled = true;\n",
		}},
		{Name: "scripted", Scripts: map[string]string{"postinstall": "node index.js"}},
		{Name: "native", OptionalDependencies: map[string]string{"native-here": "1.0.0", "native-elsewhere": "1.0.0"}},
		{Name: "native-here", OS: []string{runtime.GOOS}, CPU: []string{"x64", "arm64"}, Files: testbed.Files{"addon.node": "\x7fELF here"}},
		{Name: "native-elsewhere", OS: []string{"win32"}, CPU: []string{"x64"}, Files: testbed.Files{"addon.node": "MZ elsewhere"}},
		{Name: "for-member", Dependencies: map[string]string{"tool": "1.0.0"}},
	}
	for i := range packages {
		p := &packages[i]
		if p.Version == "" {
			p.Version = "1.0.0"
		}
		files := testbed.Files{"index.js": "exports.id = '" + p.Name + " " + p.Version + "';\n"}
		maps.Copy(files, p.Files)
		p.Files = files
	}
	return packages
}

func workspaceFiles(installer testbed.Installer) testbed.Files {
	member := "workspace:*"
	if installer == testbed.Npm || installer == testbed.Yarn {
		member = "1.0.0"
	}
	files := testbed.Files{
		".gitignore": "node_modules/\n.yarn/\n",
		"package.json": `{"name": "app", "version": "1.0.0", "private": true, "main": "index.js", "workspaces": ["packages/*"], "dependencies": {
			"plain": "1.0.0", "@scope/lib": "1.0.0", "twice": "2.0.0", "alias": "npm:real-name@1.0.0", "tool": "1.0.0", "ignoring": "1.0.0",
			"odd-top": "1.0.0", "bundler": "1.0.0", "scripted": "1.0.0", "native": "1.0.0", "member": "` + member + `"}}`,
		"index.js":                     "require('plain');\nrequire('member');\n",
		"packages/member/package.json": `{"name": "member", "version": "1.0.0", "dependencies": {"for-member": "1.0.0"}}`,
		"packages/member/index.js":     "require('for-member');\n",
	}
	if installer == testbed.Pnpm {
		files["pnpm-workspace.yaml"] = "packages: [packages/*]\n"
	}
	return files
}

// An installation is a repository whose packages a real manager has installed from a registry on loopback.
type installation struct {
	*testing.T
	installer testbed.Installer
	registry  *testbed.Registry
	dir, home string
	// env is the one that lockguard runs in.
	env environ.Env
}

func newInstallation(t *testing.T, installer testbed.Installer) installation {
	t.Helper()
	in := installation{T: t, installer: installer, registry: testbed.NewRegistry(t, publishedPackages()...)}
	in.home = in.registry.Home(t)
	in.env = testbed.HomeEnv(in.home)
	return in.another(workspaceFiles(installer))
}

// another installs a further project of the same user.
func (in installation) another(files testbed.Files) installation {
	in.Helper()
	in.dir = testbed.Dir(in, files)
	in.installer.Install(in, in.home, in.dir)
	testbed.Commit(in, in.dir)
	return in
}

// try runs a parallel subtest on a copy of the repository. The copy has no hard links into a manager's store.
func (in installation) try(name string, test func(in installation)) {
	in.Run(name, func(t *testing.T) {
		t.Parallel()
		copied := in
		copied.T = t
		copied.dir = testbed.Dir(t, nil)
		testbed.Output(t, testbed.Command(t, copied.dir, "cp", "-RP", in.dir+"/.", "."))
		test(copied)
	})
}

func (in installation) keepsTarballs() bool {
	return in.installer != testbed.Pnpm && in.installer != testbed.Bun
}

func (in installation) lockguard(args ...string) (output string, status int) {
	var out bytes.Buffer
	status = cli.Run(in.Context(), append([]string{"-C", in.dir}, args...), cli.Process{Stdout: &out, Stderr: &out, Env: in.env})
	return out.String(), status
}

func (in installation) exits(want int, args ...string) string {
	in.Helper()
	output, status := in.lockguard(args...)
	if status != want {
		in.Fatalf("lockguard %s exits with %d, not %d:\n%s", strings.Join(args, " "), status, want, output)
	}
	return output
}

func (in installation) check(flags ...string) (report *audit.Report, output string) {
	in.Helper()
	output, status := in.lockguard(append([]string{"check", "--format", "json"}, flags...)...)
	if err := json.Unmarshal([]byte(output), &report); err != nil || status != min(report.Summary.Errors, 1) {
		in.Fatalf("check exits with %d:\n%s", status, output)
	}
	return report, output
}

// finds runs check, whose findings must be exactly want, in the form of [summary].
func (in installation) finds(want string) {
	in.Helper()
	if report, output := in.check(); summary(report) != want {
		in.Fatalf("check should find %q:\n%s", want, output)
	}
}

// findsOnly runs check, which must have one finding, wherever it is.
func (in installation) findsOnly(rule string, level audit.Level) audit.Finding {
	in.Helper()
	report, output := in.check()
	if len(report.Findings) != 1 || report.Findings[0].Rule != rule || report.Findings[0].Level != level {
		in.Fatalf("check should find one %s:\n%s", rule, output)
	}
	return report.Findings[0]
}

// folder returns the real folder of a package, from the root. Each name is a dependency of the one before it.
func (in installation) folder(names ...string) string {
	in.Helper()
	dir := in.dir
	for _, name := range names {
		for {
			found, err := filepath.EvalSymlinks(filepath.Join(dir, "node_modules", name))
			if err == nil {
				dir = found
				break
			}
			if dir == in.dir {
				in.Fatal(err)
			}
			dir = filepath.Dir(dir)
		}
	}
	return strings.TrimPrefix(dir, in.dir+"/")
}

func (in installation) write(name, content string) {
	in.Helper()
	testbed.Write(in, in.dir, testbed.Files{name: content})
}

func (in installation) tamper(name string) {
	in.Helper()
	in.write(name, testbed.Read(in, in.dir, name)+"exports.tampered = true;\n")
}

// replace edits a file that must hold old.
func (in installation) replace(name, old, with string) {
	in.Helper()
	content := testbed.Read(in, in.dir, name)
	if !strings.Contains(content, old) {
		in.Fatalf("%s does not hold %q:\n%s", name, old, content)
	}
	in.write(name, strings.ReplaceAll(content, old, with))
}
