package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A release is version 2.0.0 of a harmless package, and the widenings that diff owes it.
type release struct {
	before, now testbed.Package
	want        string
}

// releases has a package for each sign that bad releases have shown, and one that looks like it.
func releases() map[string]release {
	code := func(src string) testbed.Package { return testbed.Package{Files: testbed.Files{"index.js": src}} }
	with := func(name, content string) testbed.Package {
		return testbed.Package{Files: testbed.Files{"index.js": "", name: content}}
	}
	hook := func(name, command, script string) testbed.Package {
		return testbed.Package{Scripts: map[string]string{name: command}, Files: testbed.Files{"index.js": "", "setup.js": script}}
	}
	needs := func(name string) testbed.Package {
		return testbed.Package{Dependencies: map[string]string{name: "1.0.0"}}
	}
	const spawns = "\nrequire('node:child_process')"
	return map[string]release{
		"new-hook":    {code(""), hook("postinstall", "node setup.js", ""), `high install-script: new-hook 2.0.0 now runs at install time: postinstall "node setup.js"`},
		"test-script": {code(""), hook("pretest", "node setup.js", spawns), ""},
		"new-script": {
			hook("install", "node setup", "1"), hook("install", "node setup", "2"),
			`high install-script: new-script 2.0.0 now runs at install time: a changed setup.js, by install "node setup"`,
		},
		"same-script": {hook("install", "node setup", "require('./package.json')"), hook("install", "node setup", "require('./package.json')"), ""},
		"gyp":         {code(""), with("binding.gyp", "{}"), "high install-script: gyp 2.0.0 now runs at install time: binding.gyp"},
		"gyp-sample":  {code(""), with("docs/binding.gyp", "{}"), ""},
		"brings-hook": {code(""), needs("hooked"), `high install-script: hooked 1.0.0 (new, via brings-hook) runs at install time: preinstall "echo hello"`},
		"brings-fs":   {code(""), needs("reader"), "low uses: reader 1.0.0 (new, via brings-fs) uses fs (index.js:1)"},
		"builtin":     {with("test/cli.js", spawns), code(spawns), "high uses: builtin 2.0.0 now uses child_process (index.js:2)"},
		"benchmark":   {code(""), with("benchmarks/run.js", spawns), ""},
		"posts": {
			code(""), code("globalThis.fetch(url, { body: JSON.stringify(process.env) })"),
			"medium global: posts 2.0.0 now uses fetch (index.js:1) and process.env (index.js:1)",
		},
		"queries": {code(""), code("db.fetch(process.env.DEBUG) // fetch(url)"), ""},
		"native":  {code(""), with("tool", "\x7fELF"), "medium binary: native 2.0.0 now ships native code: tool"},
		"picture": {code(""), with("logo.png", "\x89PNG"), ""},
	}
}

type diffReport struct {
	Widenings   []review.Line
	Packages    []change.Package
	NotCompared []string
	Causes      []struct{ Name, Path, Why, Help string }
}

func (in installation) diff(args ...string) (report diffReport) {
	in.Helper()
	testbed.Must(in, json.Unmarshal([]byte(in.exits(0, append([]string{"diff", "--format", "json"}, args...)...)), &report))
	for _, name := range report.NotCompared {
		isExplained := false
		for _, c := range report.Causes {
			isExplained = isExplained || (c.Name == name && c.Path != "" && c.Why != "" && c.Help != "")
		}
		if !isExplained {
			in.Errorf("%s is not compared, and lacks a place, a cause or a next step: %+v", name, report.Causes)
		}
	}
	return report
}

// newUpdate commits an update of each of the releases. It leaves nothing installed, and a user with no cache.
func newUpdate(t *testing.T, installer testbed.Installer) installation {
	t.Helper()
	published := []testbed.Package{
		{Name: "hooked", Version: "1.0.0", Scripts: map[string]string{"preinstall": "echo hello"}},
		{Name: "reader", Version: "1.0.0", Files: testbed.Files{"index.js": "require('fs')"}},
	}
	for name, r := range releases() {
		r.before.Name, r.before.Version = name, "1.0.0"
		r.now.Name, r.now.Version = name, "2.0.0"
		published = append(published, r.before, r.now)
	}
	// Berry gives it to a package that has native code.
	published = append(published, testbed.Package{Name: "node-gyp", Version: "1.0.0"})
	declare := func(version string) string {
		dependencies := map[string]string{"node-gyp": "1.0.0"}
		for name := range releases() {
			dependencies[name] = version
		}
		content, err := json.Marshal(map[string]any{"private": true, "dependencies": dependencies})
		testbed.Must(t, err)
		return string(content)
	}
	in := installation{T: t, installer: installer, registry: testbed.NewRegistry(t, published...)}
	in.home = in.registry.Home(t)
	in = in.another(testbed.Files{".gitignore": "node_modules/\n.yarn/\n", "package.json": declare("1.0.0")})
	in.write("package.json", declare("2.0.0"))
	installer.Install(t, in.home, in.dir)
	shell(t, in.dir, "rm -r node_modules; git commit -qam update")
	in.env = testbed.HomeEnv(in.registry.Home(t))
	return in
}

func owedWidenings() (want []string) {
	for _, r := range releases() {
		if r.want != "" {
			want = append(want, r.want)
		}
	}
	slices.Sort(want)
	return want
}

// expectOnChangedLines asks git, as GitHub shows a finding only on a line of the diff.
func (in installation) expectOnChangedLines(report diffReport) {
	in.Helper()
	name := in.installer.Lockfile()
	blame := testbed.Git(in, in.dir, "blame", "--porcelain", "HEAD~..", "--", name)
	head := strings.TrimSpace(testbed.Git(in, in.dir, "rev-parse", "HEAD"))
	for _, w := range report.Widenings {
		if w.Path != name || !strings.Contains(blame, fmt.Sprintf("%s %d %[2]d", head, w.Line)) {
			in.Errorf("%s is at %s:%d, which git does not show as changed", w.Package, w.Path, w.Line)
		}
	}
}

func TestReviewOfRealUpdates(t *testing.T) {
	t.Parallel()
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			in := newUpdate(t, installer)
			verdict, _, _ := strings.Cut(in.exits(0, "diff", "HEAD~"), "\n")
			if !strings.HasPrefix(verdict, "16 packages could not be compared") || !strings.HasSuffix(verdict, "lockguard fetch --base 'HEAD~' --changed") {
				t.Errorf("with no tarballs, the verdict is: %s", verdict)
			}
			in.exits(0, "fetch", "--base", "HEAD~", "--changed")

			report := in.diff("HEAD~")
			in.expectOnChangedLines(report)
			var got []string
			for _, w := range report.Widenings {
				got = append(got, fmt.Sprintf("%s %s: %s", w.Risk, w.Kind, w.Message))
			}
			want := owedWidenings()
			slices.Sort(got)
			if !slices.Equal(got, want) || len(report.NotCompared) > 0 {
				t.Errorf("got\n%s\nwant\n%s\nnot compared: %v", strings.Join(got, "\n"), strings.Join(want, "\n"), report.NotCompared)
			}
			for _, p := range []change.Package{{Name: "gyp", From: "1.0.0", To: "2.0.0"}, {Name: "hooked", To: "1.0.0", Via: "brings-hook"}} {
				if !slices.Contains(report.Packages, p) || len(report.Packages) != 16 {
					t.Errorf("%v is not among the 16 of %v", p, report.Packages)
				}
			}
			if findings, output := in.check("--base", "HEAD~", "--only", "widened"); findings.Summary.Warnings != len(want) {
				t.Errorf("check --base should have %d warnings:\n%s", len(want), output)
			}
		})
	}
}

func TestReviewNamesAFileThatItCannotFinish(t *testing.T) {
	t.Parallel()
	registry := testbed.NewRegistry(t,
		testbed.Package{Name: "dep", Version: "1.0.0", Files: testbed.Files{"index.js": ""}},
		testbed.Package{Name: "dep", Version: "1.1.0", Files: testbed.Files{"index.js": "require('fs')\n'unclosed\nrequire('net')"}},
	)
	in := installation{T: t, installer: testbed.Npm, registry: registry, home: registry.Home(t)}
	in.env = testbed.HomeEnv(in.home)
	in = in.another(testbed.Files{".gitignore": "node_modules", "package.json": `{"dependencies": {"dep": "1.0.0"}}`})
	in.write("package.json", `{"dependencies": {"dep": "1.1.0"}}`)
	testbed.Npm.Install(t, in.home, in.dir)
	output := in.exits(0, "diff", "HEAD")
	for _, want := range []string{"1 package could not be compared", "its file index.js:2 cannot be read past an unclosed string", "now uses fs"} {
		if !strings.Contains(output, want) {
			t.Errorf("%q is not in:\n%s", want, output)
		}
	}
}

func TestGuardOfPackages(t *testing.T) {
	t.Parallel()
	quiet := testbed.Files{"index.js": "require('fs')"}
	registry := testbed.NewRegistry(t,
		testbed.Package{Name: "dep", Version: "1.0.0", Files: quiet},
		testbed.Package{Name: "dep", Version: "1.1.0", Files: quiet},
		testbed.Package{Name: "dep", Version: "1.2.0", Files: quiet, Scripts: map[string]string{"postinstall": "echo hello"}},
		testbed.Package{Name: "dep", Version: "1.3.0", Files: testbed.Files{"index.js": "require('net')"}},
	)
	in := installation{T: t, installer: testbed.Npm, registry: registry, home: registry.Home(t)}
	in.env = testbed.HomeEnv(in.home)
	const grants = `"bot": {"package": {"create": ["version"], "update": ["version"], "delete": ["*"]}},
		"maintainer": {"package": {"create": ["*"], "update": ["*"], "delete": ["*"]}}`
	in = in.another(testbed.Files{
		".gitignore": "node_modules", "package.json": `{"dependencies": {"dep": "1.0.0"}}`,
		"lockguard.json": `{"access": {"members": {"bot": ["bot"], "maintainer": ["maintainer"]}, "grants": {` + grants + `}}}`,
	})
	upgrade := func(in installation, version string) {
		in.replace("package.json", "1.0.0", version)
		in.installer.Install(in, in.home, in.dir)
	}
	refuses := func(in installation, attribute string) {
		in.Helper()
		if output := in.exits(1, "check", "--base", "HEAD", "--actor", "bot", "--only", "forbidden-change"); !strings.Contains(output, ": "+attribute+"\n") {
			in.Errorf("the refusal is not of %s:\n%s", attribute, output)
		}
		in.exits(0, "check", "--base", "HEAD", "--actor", "bot", "--actor", "maintainer", "--only", "forbidden-change")
	}
	in.try("gains nothing", func(in installation) {
		upgrade(in, "1.1.0")
		in.exits(0, "check", "--base", "HEAD", "--actor", "bot", "--fail-on", "note")
		in.exits(1, "check", "--base", "HEAD", "--actor", "stranger")
		in.env = in.env.With("HOME", testbed.Dir(in, nil))
		refuses(in, "what was not compared")
	})
	in.try("install script", func(in installation) {
		upgrade(in, "1.2.0")
		refuses(in, "install-script")
	})
	in.try("builtin", func(in installation) {
		upgrade(in, "1.3.0")
		refuses(in, "uses.net")
	})
	in.try("no lockfile", func(in installation) {
		shell(in.T, in.dir, "git rm -q package-lock.json")
		if output := in.exits(1, "check", "--base", "HEAD", "--actor", "bot"); !strings.Contains(output, "the whole file") {
			in.Error(output)
		}
	})
	in.try("a model with no grant on packages", func(in installation) {
		in.replace("lockguard.json", `"package"`, `"resource"`)
		testbed.Commit(in, in.dir)
		upgrade(in, "1.2.0")
		in.exits(0, "check", "--base", "HEAD", "--actor", "bot")
	})
	in.try("with a manifest, a fact has one line", func(in installation) {
		in.write("index.js", "require('dep')")
		in.exits(0, "lock")
		testbed.Commit(in, in.dir)
		upgrade(in, "1.3.0")
		in.exits(0, "lock", "--yes")
		if w := in.diff("HEAD").Widenings; len(w) != 1 || w[0].Message != "dep 1.3.0 now uses net (index.js:1)" {
			in.Errorf("the widenings are %+v", w)
		}
	})
}
