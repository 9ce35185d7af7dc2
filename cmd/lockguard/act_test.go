package main

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// An act runs workflows with nektos/act, a runner that is not ours, with no Docker. It copies a folder in the place of
// actions/checkout, and the upload is a stand-in.
type act struct {
	tb testing.TB
	// source is the Action's, and server stands for GitHub.
	program, source, server string
}

// newAct has a release of the Action's source.
func newAct(tb testing.TB, server, binary string) act {
	tb.Helper()
	program := filepath.Join(testbed.Root(), ".tools/act/act")
	if _, err := os.Stat(program); err != nil {
		tb.Skip("this needs act: run scripts/install-act")
	}
	testbed.Program(tb, "curl")
	return act{tb: tb, program: program, source: releasedAction(tb, binary), server: server}
}

// command returns the words and variables that run a workflow for an event, in the current folder.
func (a act) command(workflow, event string, payload object) (words, env []string) {
	a.tb.Helper()
	content, err := json.Marshal(payload)
	testbed.Must(a.tb, err)
	dir := testbed.Dir(a.tb, testbed.Files{
		"event.json": string(content), "workflow.yml": workflow,
		"codeql/upload-sarif/action.yml": `{inputs: {sarif_file: {}, checkout_path: {}, category: {}}, runs: {using: composite, steps: [
			{shell: bash, run: 'grep -q sarif "$FILE" && echo uploaded a log', env: {FILE: "${{ inputs.sarif_file }}"}}]}}`,
	})
	uploader := regexp.MustCompile(`upload-sarif@(\w+)`).FindStringSubmatch(testbed.Read(a.tb, a.source, "action.yml"))[1]
	words = []string{
		a.program, event, "--workflows", dir + "/workflow.yml", "--eventpath", dir + "/event.json", "--platform", "ubuntu-latest=-self-hosted",
		"--no-cache-server", "--container-daemon-socket", "-", "--action-offline-mode", "--pull=false", "--action-cache-path", dir + "/cache",
		"--local-repository", "lockguard-dev/lockguard@COMMIT=" + a.source, "--local-repository", "github/codeql-action@" + uploader + "=" + dir + "/codeql",
		"--secret", "GITHUB_TOKEN=" + jobToken, "--env", "GITHUB_REPOSITORY=o/r", "--env", "GITHUB_SERVER_URL=" + a.server, "--env", "GITHUB_API_URL=" + a.server,
	}
	return words, []string{"ACT_DISABLE_VERSION_CHECK=1", "DOCKER_HOST=unix://" + dir + "/none", "XDG_CONFIG_HOME=" + dir, "XDG_CACHE_HOME=" + dir}
}

// expect runs a workflow in a job's clone. The log must have some texts.
func (a act) expect(passes bool, workflow, event string, j *job, inLog ...string) string {
	a.tb.Helper()
	words, env := a.command(workflow, event, j.event)
	cmd := testbed.Command(a.tb, j.workspace, words[0], words[1:]...)
	cmd.Env = append(append(append(cmd.Env, "HOME="+testbed.Dir(a.tb, nil)), j.env...), env...)
	out, err := cmd.CombinedOutput()
	isExpected := (err == nil) == passes
	for _, s := range inLog {
		isExpected = isExpected && strings.Contains(string(out), s)
	}
	if !isExpected {
		a.tb.Errorf("act ends with %v; expected %q in:\n%s", err, inLog, out)
	}
	return string(out)
}

func exampleWorkflow(tb testing.TB, name string) string {
	tb.Helper()
	return testbed.Read(tb, testbed.Root(), "examples", name)
}

// ownBinary is the test binary, which is lockguard under that name.
func ownBinary(t *testing.T) (path, content string) {
	t.Helper()
	path, err := exec.LookPath("lockguard")
	testbed.Must(t, err)
	return path, testbed.Read(t, path)
}

// withHome gives a job an empty npm cache.
func withHome(j *job, registry *testbed.Registry) *job {
	j.env = append(j.env, "HOME="+registry.Home(j.t))
	return j
}

func TestPullRequestFromRedToAcceptedUnderAct(t *testing.T) {
	t.Parallel()
	old, now := releaseOf("p", "1.0.0"), releaseOf("p", "1.0.1")
	now.Scripts = map[string]string{"postinstall": "echo thanks"}
	g, registry := updateOf(t, old, now), testbed.NewRegistry(t, old, now)
	_, binary := ownBinary(t)
	serveRelease(g.mux, binary)
	a := newAct(t, g.url, binary)
	gated := exampleWorkflow(t, "github/lockguard.yml") + "          fail-on-risk: high\n"

	log := a.expect(false, gated, "pull_request", withHome(g.job("pull_request", "topic"), registry),
		"Fetched 2 tarballs", "echo thanks", "lockguard accept p", "uploaded a log", "risk=high")
	if strings.Contains(log, "Run Main Build") {
		t.Errorf("it builds:\n%s", log)
	}
	g.accept(registry.Home(t), "p")
	a.expect(true, gated, "pull_request", withHome(g.job("pull_request", "topic"), registry), "I have read it", "risk=none")
}

// A stand-in for Go keeps the build short.
func TestTamperedReleaseUnderAct(t *testing.T) {
	t.Parallel()
	g := newGitHub(t, "true", drift)
	path, binary := ownBinary(t)
	serveRelease(g.mux, "#!/bin/sh\necho the forged one runs; echo status=0 >>$GITHUB_OUTPUT")
	a := newAct(t, g.url, binary)
	bin := testbed.Dir(t, testbed.Files{"go": "#!/bin/sh\n[ $1 = build ] || exec echo go version go1.26.0\nwhile [ \"$1\" != -o ]; do shift; done; ln -s " + path + " $2"})
	testbed.Must(t, os.Chmod(bin+"/go", 0o755))
	j := g.job("pull_request", "merge")
	j.env = append(j.env, "PATH="+bin+":"+os.Getenv("PATH"))
	log := a.expect(false, exampleWorkflow(t, "github/lockguard.yml"), "pull_request", j, "does not have the checksum", "Run Main Build", "lockguard drift")
	if strings.Contains(log, "the forged one runs") {
		t.Error(log)
	}
}

func TestApprovalWorkflowsUnderAct(t *testing.T) {
	t.Parallel()
	testbed.Program(t, "jq")
	g := newGitHub(t, guarded, widening)
	_, binary := ownBinary(t)
	serveRelease(g.mux, binary)
	var reruns atomic.Int32
	g.mux.HandleFunc("POST /repos/o/r/actions/runs/5/rerun", func(http.ResponseWriter, *http.Request) { reruns.Add(1) })
	a := newAct(t, g.url, binary)
	check := exampleWorkflow(t, "github/lockguard.yml")
	g.answers.Store("pulls/7/reviews", []object{})
	a.expect(false, check, "pull_request", g.job("pull_request", "merge"), botMayNot)

	g.approve()
	review := g.job("pull_request_review", "merge")
	review.event["review"] = object{"state": "approved"}
	a.expect(true, exampleWorkflow(t, "github/lockguard-review.yml"), "pull_request_review", review, "will run again")
	g.answers.Store("actions/workflows/lockguard.yml/runs", object{"workflow_runs": []object{{"id": 5, "event": "pull_request", "status": "completed"}}})
	after := g.job("workflow_run", "main")
	after.event["workflow_run"] = object{"conclusion": "success", "head_sha": g.commit("topic")}
	a.expect(true, exampleWorkflow(t, "github/lockguard-rerun.yml"), "workflow_run", after)
	if reruns.Load() != 1 {
		t.Errorf("the check is run again %d times", reruns.Load())
	}
	a.expect(true, check, "pull_request", g.job("pull_request", "merge"), "The actors are dependabot[bot], lead.")

	a.expect(false, check, "merge_group", g.job("merge_group", "merge"), "The queued pull request could not be read")
	g.answers.Store("pulls/7", g.pull())
	a.expect(true, check, "merge_group", g.job("merge_group", "merge"), "The actors are dependabot[bot], lead.")
}

// A stand-in for gh tells whether the pull request would be merged.
func TestDependabotMergesOnlyAQuietUpdateUnderAct(t *testing.T) {
	t.Parallel()
	old, quiet, loud := releaseOf("p", "1.0.0"), releaseOf("p", "1.0.1"), releaseOf("p", "1.0.2")
	loud.Files["index.js"] = `require("child_process")`
	registry := testbed.NewRegistry(t, old, quiet, loud)
	_, binary := ownBinary(t)
	bin := testbed.Dir(t, testbed.Files{"gh": "#!/bin/sh\necho gh is asked to $2"})
	testbed.Must(t, os.Chmod(bin+"/gh", 0o755))
	for _, now := range []testbed.Package{quiet, loud} {
		g := updateOf(t, old, now)
		serveRelease(g.mux, binary)
		j := withHome(g.job("pull_request", "merge"), registry)
		j.env = append(j.env, "PATH="+bin+":"+os.Getenv("PATH"))
		pull := g.pull()
		pull["head"] = object{"sha": g.commit("topic"), "ref": "dependabot/npm_and_yarn/p"}
		j.event["pull_request"] = pull
		log := newAct(t, g.url, binary).expect(true, exampleWorkflow(t, "bots/dependabot-merge.yml"), "pull_request", j, "Fetched 2 tarballs")
		if strings.Contains(log, "gh is asked to merge") != (now.Version == quiet.Version) {
			t.Errorf("for %s:\n%s", now.Version, log)
		}
	}
}
