package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// accessExamples returns the code blocks of docs/access.md in one language.
func accessExamples(t *testing.T, language string) (blocks []string) {
	t.Helper()
	page := testbed.Read(t, testbed.Root(), "docs/access.md")
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, block[1])
	}
	return blocks
}

// script runs shell commands as the installation's user.
func (in installation) script(commands string) (output string, passed bool) {
	cmd := testbed.Command(in, in.dir, "sh", "-ec", commands)
	cmd.Env = in.env
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

// replay runs the commands of a console block, and compares what the last one prints.
func (in installation) replay(block string) {
	in.Helper()
	var got, want string
	for line := range strings.Lines(block) {
		if command, isCommand := strings.CutPrefix(line, "$ "); isCommand {
			got, _ = in.script(command)
		} else {
			want += line
		}
	}
	if got != want {
		in.Errorf("docs/access.md shows\n%s\nbut the output is\n%s", block, got)
	}
}

func TestDocsFirstAccessExample(t *testing.T) {
	t.Parallel()
	const bot, maintainer = "dependabot[bot]", "your-login"
	registry := testbed.NewRegistry(t,
		testbed.Package{Name: "tiny-log", Version: "1.4.0", Files: testbed.Files{"index.js": "require('fs')"}},
		testbed.Package{Name: "tiny-log", Version: "1.5.0", Files: testbed.Files{"index.js": "require('./write.js')", "write.js": "require('fs')"}},
		testbed.Package{Name: "tiny-log", Version: "2.0.0", Files: testbed.Files{"index.js": ""}, Scripts: map[string]string{"postinstall": "echo hello"}},
	)
	in := installation{T: t, installer: testbed.Npm, registry: registry, home: registry.Home(t)}
	in.env = testbed.HomeEnv(in.home)
	in = in.another(testbed.Files{
		".gitignore": "node_modules", "package.json": `{"name": "app", "dependencies": {"tiny-log": "1.4.0"}}`, "a.js": "require('tiny-log')",
		"lockguard.json": accessExamples(t, "jsonc")[0],
	})
	propose := func(in installation, version string) {
		testbed.Git(in, in.dir, "switch", "-qc", "update")
		in.replace("package.json", "1.4.0", version)
		in.installer.Install(in, in.home, in.dir)
		testbed.Commit(in, in.dir)
	}

	in.try("an update that gains nothing passes", func(in installation) {
		in.exits(0, "lock")
		testbed.Commit(in, in.dir)
		propose(in, "1.5.0")
		in.exits(0, "lock")
		in.exits(0, "check", "--base", "main", "--actor", bot)
	})
	in.try("an install script waits", func(in installation) {
		propose(in, "2.0.0")
		in.env = testbed.HomeEnv(registry.Home(in))
		in.replay(accessExamples(t, "console")[0])
		in.exits(0, "check", "--base", "main", "--actor", bot, "--actor", maintainer)
	})
	in.try("a deletion cannot widen", func(in installation) {
		const scope = `"scopes": {"./": {"integrity": true, "dependencies": {"child_process": true}}}`
		in.write("policy.json", `{"resources": {"./a.js": {"integrity": true}}, `+scope+`}`)
		testbed.Commit(in, in.dir)
		in.write("policy.json", "{"+scope+"}")
		output := in.exits(1, "check", "--base", "main", "--only", "forbidden-change", "--actor", bot)
		if !strings.Contains(output, "may not update what a.js may do without its entry: dependencies.child_process\n") {
			in.Error(output)
		}
		in.exits(0, "check", "--base", "main", "--only", "forbidden-change", "--actor", maintainer)
	})
	in.try("a server needs the tarballs", func(in installation) {
		server := testbed.Dir(in, nil)
		testbed.Git(in, in.dir, "clone", "-q", "--bare", ".", server)
		shell(in.T, in.dir, strings.ReplaceAll(accessExamples(t, "sh")[0], "/srv/app.git", server))
		propose(in, "1.5.0")
		in.env = testbed.HomeEnv(registry.Home(in))
		in.env = in.env.With("GL_USERNAME", bot)
		push := "git push " + server + " update:main"
		if output, passed := in.script(push); passed || !strings.Contains(output, "what was not compared") {
			in.Errorf("with no tarballs:\n%s", output)
		}
		if output, passed := in.script("lockguard fetch --base main; " + push); !passed {
			in.Errorf("with the tarballs:\n%s", output)
		}
	})
}

func TestDocsRoleModelExample(t *testing.T) {
	t.Parallel()
	dir := testbed.Dir(t, testbed.Files{"lockguard.json": accessExamples(t, "jsonc")[1]})
	installation{T: t, dir: dir, env: testbed.Env()}.replay(accessExamples(t, "console")[1])
}
