package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const (
	drift    = "echo // >>src/a.js"
	repin    = drift + "; lockguard lock"
	widening = `echo 'require("child_process")' >far/b.js; lockguard lock --yes`
	guarded  = `echo '{"access": {"members": {"bot": ["dependabot[bot]"], "maintainer": ["lead"]}, "grants": {
		"bot": {"resource": {"update:any": ["integrity"]}}, "maintainer": {"resource": {"update:any": ["*"]}}}}}' >lockguard.json`
	botMayNot = "dependabot[bot] (bot) may not"
)

func TestActionOnAPullRequest(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, "true", drift)
	for _, branch := range []string{"merge", "topic"} {
		j := g.job("pull_request", branch).with("sarif-file", "out dir/$(id).sarif").with("directory", "src")
		j.expect(1, "::error file=src/a.js,line=2,").sumsUp("| error | `drift` |")
		if j.values["errors"] != "1" || j.values["checked"] != "3" || !strings.Contains(j.uploaded, `"startLine": 2`) ||
			j.uploaded != testbed.Read(t, j.workspace, "out dir/$(id).sarif") {
			t.Errorf("outputs %v, upload:\n%s", j.values, j.uploaded)
		}
	}
	j := g.job("pull_request", "topic").with("fail-on", "never").with("upload", "false").with("base", "origin/main").expect(0, "line=2,")
	if changed := testbed.Git(t, j.workspace, "status", "--porcelain", "--ignored"); j.uploaded != "" || changed != "" {
		t.Errorf("it uploaded %q, and left %q", j.uploaded, changed)
	}
	g.job("push", "topic").with("base", "HEAD~4").expect(1, "line=2,")
}

func TestActionInAContainer(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, "true", drift)
	j := g.job("pull_request", "merge")
	j.env = append(j.env, "GIT_TEST_ASSUME_DIFFERENT_OWNER=1")
	// The checkout has kept its own credentials, and a server refuses two.
	testbed.Git(t, j.workspace, "config", "http."+g.url+"/.extraheader", "Authorization: kept")
	j.expect(1, "::error file=src/a.js,line=2,")
}

func TestActionShowsARefusedUpload(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, "true", drift)
	for branch, status := range map[string]int{"main": 0, "topic": 1} {
		j := g.job("push", branch)
		j.refusesUpload = true
		j.expect(status, "::warning title=lockguard::The SARIF log was not uploaded").sumsUp("[!WARNING]", "actions: read")
	}
}

func TestActionFailsClosed(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, "true", "echo >README")
	g.job("push", "topic").expect(0, "no findings")
	for _, c := range []struct{ event, input, value, says string }{
		{"push", "manifest", "policy.json\ngone.json", "there is no manifest gone.json"},
		{"push", "base", "--upload-pack=id", "is not a revision"},
		{"push", "base", "gone", "couldn't find remote ref gone"},
		{"push", "profile", "dev; true", "there is no profile"},
		{"push", "directory", "gone", "the input directory"},
		{"push", "sarif-file", "a\nstatus=0", "line break"},
		{"push", "fetch", "no", "write true or false"},
		{"pull_request", "token", "another", "git fetch: Repository not found"},
		{"pull_request", "base", "HEAD", "names the pull request itself"},
	} {
		g.job(c.event, "topic").with(c.input, c.value).expect(2, "::error title=lockguard::", c.says)
	}

	j := g.job("pull_request", "merge")
	j.event = object{}
	j.expect(2, "names no change to judge")

	j = g.job("pull_request", "merge")
	testbed.Must(t, os.RemoveAll(filepath.Join(j.workspace, ".git")))
	j.expect(2, "Run actions/checkout first")
}

func TestActionJudgesOnlyTheEventsChange(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, guarded, widening)
	for _, branch := range []string{"main", "topic", "merge"} {
		if j := g.job("pull_request_target", branch).expect(1, botMayNot); j.uploaded != "" {
			t.Errorf("%s: the log would count for the default branch", branch)
		}
	}
	g.job("pull_request", "main").expect(2, "but this run is for the pull request")
	g.job("merge_group", "topic").expect(2, "but this run is for the merge group")

	late := g.job("pull_request", "topic")
	testbed.Git(t, late.workspace, "commit", "-q", "--allow-empty", "-m", "pushed after the event")
	late.expect(2, "but this run is for the pull request")
}

// approve has the maintainer approve the pull request's head, an hour from now.
func (g *github) approve() (at time.Time) {
	at = time.Now().Add(time.Hour)
	g.answers.Store("pulls/7/reviews", []object{{"user": object{"login": "lead"}, "state": "APPROVED", "commit_id": g.commit("topic"), "submitted_at": at}})
	g.answers.Store("issues/7/events", []object{})
	return at
}

func TestActionNamesTheAuthorAndTheApprovers(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, guarded, widening)
	g.job("pull_request", "merge").expect(1, botMayNot, "::warning title=lockguard::The reviews could not be read").sumsUp("| high |", "pull-requests: read")

	approved := g.approve()
	g.job("pull_request", "merge").expect(0, "The actors are dependabot[bot], lead.").sumsUp("| high |")
	g.job("pull_request_review", "merge").expect(0)
	g.job("pull_request_target", "main").expect(0, "lockguard widened")

	g.answers.Store("issues/7/events", []object{{"event": "head_ref_force_pushed", "created_at": approved.Add(time.Minute)}})
	g.job("pull_request", "merge").expect(1, botMayNot).sumsUp("once they approve again: lead")
}

func TestActionInTheMergeQueue(t *testing.T) {
	t.Parallel()
	const unread = "The queued pull request could not be read"
	newGitHub(t, guarded, repin).job("merge_group", "merge").expect(0, unread)

	// The role model says nothing of packages, so the guard refuses none.
	lockfile := func(entry string) string {
		return `echo '{"lockfileVersion": 3, "packages": {` + entry + `}}' >package-lock.json`
	}
	fromGit := lockfile(`"node_modules/p": {"version": "1.0.0", "resolved": "git+https://git.example.test/p.git#` + strings.Repeat("a", 40) + `"}`)
	newGitHub(t, guarded+";"+lockfile(""), fromGit).job("merge_group", "merge").expect(1, unread).sumsUp("[!CAUTION]", "widens something")

	g := newGitHub(t, guarded, widening)
	g.job("merge_group", "merge").expect(1, unread, "may not")
	g.answers.Store("pulls/7", g.pull())
	g.answers.Store("pulls/7/reviews", []object{})
	g.job("merge_group", "merge").expect(1, botMayNot)
	g.approve()
	g.job("merge_group", "merge").expect(0, "lockguard widened")
}

func TestActionReviewsAnUpdateWithNothingInstalled(t *testing.T) {
	t.Parallel()
	registry := testbed.NewRegistry(t,
		testbed.Package{Name: "p", Version: "1.0.0", Files: testbed.Files{"index.js": ""}},
		testbed.Package{Name: "p", Version: "1.0.1", Files: testbed.Files{"index.js": `require("child_process")`}, Scripts: map[string]string{"postinstall": "touch ran"}})
	lockfileOf := func(version string) string {
		dir := testbed.Dir(t, testbed.Files{"package.json": `{"dependencies": {"p": "` + version + `"}}`})
		testbed.Npm.Install(t, registry.Home(t), dir, "--package-lock-only")
		return "cp " + dir + "/package*.json ."
	}
	// If the pull request's .npmrc had a say, nothing could be fetched.
	g := newGitHub(t, "rm -r src far policy.json; "+lockfileOf("1.0.0"), lockfileOf("1.0.1")+"; echo offline=true >.npmrc")
	prepare := func(event, branch string, registry *testbed.Registry) *job {
		j := g.job(event, branch).with("fail-on", "warning")
		j.env = append(j.env, "HOME="+registry.Home(t))
		return j
	}
	for event, branch := range map[string]string{"pull_request": "merge", "pull_request_target": "main"} {
		j := prepare(event, branch, registry).expect(1, "::warning file=package-lock.json,")
		j.sumsUp("lockguard diff", "now uses child", "touch ran", "## lockguard:")
		if left := testbed.Git(t, j.workspace, "status", "--porcelain", "--ignored"); left != "" {
			t.Errorf("%s left %q", event, left)
		}
	}
	prepare("pull_request", "merge", registry).with("fetch", "false").expect(1).sumsUp("could not be compared")
	prepare("pull_request", "merge", registry).with("fetch", "changed").with("fail-on", "error").expect(0, "Fetched 2 tarballs")

	j := prepare("pull_request", "merge", testbed.NewRegistry(t)).with("fail-on", "error")
	j.expect(1, "::error title=lockguard::Cannot fetch p@1.0.").sumsUp("[!CAUTION]", "404", "could not be compared")
}

// updateOf has a pull request that moves a project of one package to another release.
func updateOf(t *testing.T, old, now testbed.Package) *github {
	t.Helper()
	lockfileOf := func(p testbed.Package) string {
		return "cp " + testbed.Dir(t, testbed.Stock(t, testbed.Dir(t, nil), p)) + "/package*.json ."
	}
	return newGitHub(t, "rm -r src far policy.json; "+lockfileOf(old), lockfileOf(now))
}

// accept commits the acceptance of a package to the pull request, as its reviewer would with a home folder.
func (g *github) accept(home, name string) {
	shell(g.t, g.origin, "export HOME="+home+"; git checkout -q topic; lockguard fetch --base main --changed || true; lockguard accept "+name+
		" --base main --reason 'I have read it'; git add .; git commit -qm accept")
}

func TestActionPassesAWithdrawnReleaseOnceThatIsAccepted(t *testing.T) {
	t.Parallel()
	testbed.Program(t, "npm")
	now := releaseOf("p", "1.0.1")
	g, home := updateOf(t, releaseOf("p", "1.0.0"), now), testbed.NewRegistry(t, now).Home(t)
	job := func() *job {
		j := g.job("pull_request", "topic").with("fetch", "changed")
		j.env = append(j.env, "HOME="+home)
		return j
	}
	job().expect(1, "::error title=lockguard::Cannot fetch p@1.0.0").sumsUp("lockguard accept p")
	g.accept(home, "p")
	job().expect(0, "Cannot fetch p@1.0.0, which is accepted")
}

// runBuild runs the Action's build with some programs first on the PATH, in a new folder that it returns.
func runBuild(t *testing.T, env string, programs testbed.Files) (dir, log string, err error) {
	t.Helper()
	dir = testbed.Dir(t, programs)
	out, err := testbed.Command(t, dir, "sh", "-ec", env+`mkdir -p bin; chmod -R +x bin; export PATH=$PWD/bin:$PATH RUNNER_TEMP=$PWD RUNNER_OS=Linux RUNNER_ARCH=X64
		bash "$0" build`, filepath.Join(testbed.Root(), "scripts/action")).CombinedOutput()
	return dir, string(out), err
}

func TestActionBuildsFromItsSource(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds lockguard")
	}
	t.Parallel()
	dir, log, err := runBuild(t, goEnv(t)+"GOPROXY=file://$GOMODCACHE/cache/download,$GOPROXY; export GOOS=plan9; ", nil)
	if err != nil {
		t.Fatal(log)
	}
	shell(t, dir, "lockguard-*/lockguard --version")
}

func TestActionDownloadsGoIfItIsTooOld(t *testing.T) {
	t.Parallel()
	programs := testbed.Files{
		"bin/go":            "#!/bin/sh\necho go version go1.19.8 linux/amd64",
		"bin/curl":          "#!/bin/sh\nwhile [ $1 != --output ]; do shift; done; echo $3; tar -czf $2 -C bin/new go",
		"bin/new/go/bin/go": "#!/bin/sh\necho the new one does: $1, with $GOCACHE",
	}
	if _, log, err := runBuild(t, "", programs); err == nil || !strings.Contains(log, "does not have the pinned checksum") || strings.Contains(log, "the new one") {
		t.Errorf("with another archive, %v:\n%s", err, log)
	}

	pinned := regexp.MustCompile(`linux-amd64\) sum=(\w{64})`).FindStringSubmatch(testbed.Read(t, testbed.Root(), "scripts/action"))
	programs["bin/sha256sum"] = "#!/bin/sh\ncat >/dev/null; echo " + pinned[1]
	dir, log, err := runBuild(t, "export GOCACHE=/restored; ", programs)
	if err != nil || !strings.Contains(log, ".linux-amd64.tar.gz\nthe new one does: build, with "+dir) {
		t.Errorf("%v:\n%s", err, log)
	}
	programs["bin/curl"] = "#!/bin/sh\nexit 22"
	if _, log, err = runBuild(t, "", programs); err == nil || !strings.Contains(log, "Run actions/setup-go first") {
		t.Errorf("%v:\n%s", err, log)
	}
}
