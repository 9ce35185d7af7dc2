package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// An application is a repository with one of testdata/apps and its real packages. Each serves one request
// of its own on loopback, prints the answer, and ends.
type application struct {
	*testing.T
	dir string
	// managers is a folder with pnpm in it.
	managers string
}

func newApplication(t *testing.T, name string) application {
	t.Helper()
	t.Parallel()
	a := application{T: t, dir: testbed.Dir(t, testbed.Files{".gitignore": "node_modules/\ndist/\n"})}
	a.managers = testbed.Dir(t, testbed.Files{"pnpm": "-> " + testbed.Tool(t, "node_modules/pnpm/bin/pnpm.cjs")})
	a.copy(testbed.Tool(t, "apps/"+name))
	a.copy(filepath.Join(testbed.Root(), "testdata/apps", name)) // its sources may be newer than its install
	testbed.Commit(t, a.dir)
	return a
}

func (a application) copy(from string) {
	a.Helper()
	testbed.Output(a, testbed.Command(a, a.dir, "cp", "-RP", from+"/.", "."))
}

func (a application) run(major string, args ...string) (output string, status int) {
	a.Helper()
	env := environ.Env(runEnv(a, major)).Prepend("PATH", a.managers, os.PathListSeparator).With("HOME", a.TempDir())
	return enforced(a.T, a.dir, env, args...)
}

// serves starts the application on each line of Node, and has check agree that all is well.
func (a application) serves(want string, command ...string) {
	a.Helper()
	for _, major := range preloadedNodes() {
		if output, status := a.run(major, command...); status != 0 || !strings.Contains(output, "served 200 "+want) {
			a.Errorf("Node %s exits with %d:\n%s", major, status, output)
		}
	}
	output := mustRun(a.T, a.dir, "check", "--fail-on", "warning")
	needsFetch := regexp.MustCompile(`(?s)\nnote\[unchecked\]: \d+ packages not checked: no tarball is at hand\n.*?lockguard fetch\n\n`) // pnpm keeps none
	if strings.Count(needsFetch.ReplaceAllString(output, ""), "\n") > 2 {
		a.Errorf("check says:\n%s", output)
	}
}

func TestExpressApplication(t *testing.T) {
	a := newApplication(t, "express")
	if output := mustRun(t, a.dir, "lock"); !strings.Contains(output, "bin/www") || !strings.Contains(output, "lockguard run --learn -- npm start") {
		t.Errorf("lock says:\n%s", output)
	}
	testbed.Write(t, a.dir, testbed.Files{"lockguard.json": `{"loads": {"express": ["ejs"]}}`})
	mustRun(t, a.dir, "lock")
	a.serves("<p>hello</p>", "npm", "start")
}

func TestNestApplication(t *testing.T) {
	a := newApplication(t, "nest")
	build := func() {
		testbed.Output(t, testbed.Command(t, a.dir, testbed.Node(t, "24"), testbed.Tool(t, "node_modules/typescript/bin/tsc")))
	}
	build()
	mustRun(t, a.dir, "lock")
	a.serves("hello", "npm", "run", "start:prod")

	// With "trust", an edit and a build need no second lock.
	testbed.Write(t, a.dir, testbed.Files{"lockguard.json": `{"trust": ["src", "dist"]}`})
	mustRun(t, a.dir, "lock")
	const source = "src/app.module.ts"
	testbed.Write(t, a.dir, testbed.Files{source: strings.Replace(testbed.Read(t, a.dir, source), "hello", "welcome", 1)})
	build()
	a.serves("welcome", "node", "dist/main")
}

func TestFastifyApplicationInPnpmWorkspace(t *testing.T) {
	a := newApplication(t, "fastify")
	mustRun(t, a.dir, "lock")
	output, status := a.run("24", "--learn", "--yes", "pnpm", "start")
	if status != 0 || !strings.Contains(output, `"loads": {"@fastify/autoload": ["./api/routes/**"]}`) {
		t.Fatalf("--learn exits with %d:\n%s", status, output)
	}
	a.serves("hello", "pnpm", "start")

	// What was learned outlasts new versions of the loaders and of what they load.
	shell(t, a.dir, "rm -r node_modules api/node_modules")
	a.copy(testbed.Tool(t, "apps/fastify-upgraded"))
	mustRun(t, a.dir, "lock", "--yes")
	if written := testbed.Read(t, a.dir, "policy.json"); strings.Contains(written, "pino-pretty@13.0.0") || strings.Contains(written, "autoload@6.3.0") {
		t.Error("the old versions are still pinned")
	}
	mustRun(t, a.dir, "lock", "--prune")
	a.serves("hello", "node", "api/server.js")
}
