package main

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const brokenLockfile = `{"lockfileVersion": 3, "packages": {"node_modules/x": {"version": "1.0.0", "integrity": "sha512-made-up"}}}`

func TestTestDataIsLeftOutInOneNote(t *testing.T) {
	in := newPullRequest(t, testbed.Files{
		"test/fixtures/a/package-lock.json": brokenLockfile, "src/__fixtures__/pnpm-lock.yaml": "", "tests/yarn.lock": "{",
		"test/cases/b/package-lock.json": brokenLockfile, "test/cases/b/package.json": "{}",
	})
	report, output := in.check()
	if len(report.Findings) != 1 || !strings.HasPrefix(report.Findings[0].Message, "4 fixtures not checked") {
		t.Fatal(output)
	}
	says(t, report.Findings[0].Help, "!PATH")
	in.gates(0, "none")

	in.write("test/fixtures/a/package-lock.json", "{}")
	says(t, in.exits(0, "diff", "main"), "could not be compared", "test/fixtures/a/package-lock.json: taken for test data")
	in.gates(1, "unknown")
	in.accept("test/fixtures/a/package-lock.json")
	in.gates(0, "none")

	in.write(".lockguardignore", "test/\ntests/\nsrc/\n")
	in.exits(0, "check", "--fail-on", "note")
}

func TestWhatIsNeverTakenForTestData(t *testing.T) {
	const dir = "test/fixtures/app"
	for name, more := range map[string]testbed.Files{
		"a workspace":                   {"package.json": `{"workspaces": ["test/fixtures/*"]}`},
		"a workspace of pnpm's":         {"pnpm-workspace.yaml": "packages: ['test/**']"},
		"what the ignore file asks for": {".lockguardignore": "!test/fixtures/"},
		"what is listed under pin":      {"lockguard.json": `{"pin": ["test/fixtures/app"]}`, "policy.json": "{}"},
		"a project that runs the tests": {"tests/e2e/package.json": "{}", "tests/e2e/package-lock.json": brokenLockfile},
	} {
		t.Run(name, func(t *testing.T) {
			more[dir+"/package.json"], more[dir+"/package-lock.json"] = "{}", brokenLockfile
			says(t, newPullRequest(t, more).exits(1, "check"), "error[invalid-lockfile]")
		})
	}
}

func TestAChangeCannotTurnAProjectIntoTestData(t *testing.T) {
	in := newPullRequest(t, testbed.Files{".lockguardignore": "!fixtures/", "fixtures/package.json": "{}", "fixtures/package-lock.json": `{"lockfileVersion": 3}`})
	in.write(".lockguardignore", "")
	in.write("fixtures/package-lock.json", brokenLockfile)
	in.exits(0, "check")
	says(t, in.exits(1, "check", "--base", "main"), "error[invalid-lockfile]")
}

func TestOnlyACommittedPackageNearTestsIsAStandIn(t *testing.T) {
	in := newPullRequest(t, testbed.Files{".gitignore": "node_modules", "playground/package.json": `{"name": "playground"}`})
	in.replace("package-lock.json", `"packages": {`, `"packages": {"playground": {},`)
	in.write("playground/node_modules/stand-in/index.js", "")
	says(t, in.exits(0, "check"), "warning[stale-install]")
	in.git("add", "-f", "playground")
	says(t, in.exits(0, "check", "--all", "--fail-on", "warning"), "1 fixture not checked")
}

func TestAFreshCloneEndsWithTheOneCommand(t *testing.T) {
	in := newPullRequest(t, nil)
	omits(t, in.exits(0, "check"), "No pin")
	in.env = testbed.HomeEnv(testbed.Dir(t, nil))
	if output := in.exits(0, "check", "--no-cache"); !strings.HasSuffix(output, "No pin could be compared; to get them: lockguard fetch\n") {
		t.Error(output)
	}
}

func TestNothingToAuditNamesTheCause(t *testing.T) {
	t.Parallel()
	const declaration = `{"dependencies": {"tint": "1"}}`
	for want, files := range map[string]testbed.Files{
		"package.json has no lockfile":  {"package.json": declaration},
		"package.json:1:":               {"package.json": "{,}"},
		"git add -f package-lock.json":  {"package.json": declaration, "package-lock.json": "{}", ".gitignore": "*-lock.json"},
		"leaves out package-lock.json.": {"package.json": declaration, "package-lock.json": "{}", ".lockguardignore": "*-lock.json"},
	} {
		in := installation{T: t, env: testbed.Env(), dir: testbed.Dir(t, files)}
		testbed.Commit(t, in.dir)
		says(t, in.exits(2, "check"), want)
	}
}
