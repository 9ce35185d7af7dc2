package main

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const jobToken = "test-token"

// A github stands in for GitHub, on loopback. It serves one private repository, and the answers of its API.
type github struct {
	t           *testing.T
	url, origin string
	answers     sync.Map // by path below the repository
	mux         *http.ServeMux
}

// newGitHub has a pull request from the branch topic into main, which has moved on since. The branch merge is their
// test merge. The script prepare makes the base, and change the pull request.
func newGitHub(t *testing.T, prepare, change string) *github {
	t.Helper()
	dir := filepath.Dir(withOrigin(t, `cd origin; `+prepare+`; git add .; git commit -q --allow-empty -m base
		git checkout -qb topic; `+change+`; git add .; git commit -qm change; for i in 1 2 3; do git commit -q --allow-empty -m more; done
		git checkout -q main; git commit -q --allow-empty -m later; git checkout -qb merge; git merge -q --no-ff -m merge topic`))
	g := &github{t: t, origin: filepath.Join(dir, "origin")}
	backend := &cgi.Handler{
		Path: testbed.Program(t, "git"), Args: []string{"http-backend"},
		Env: append(testbed.Env(), "GIT_PROJECT_ROOT="+dir, "GIT_HTTP_EXPORT_ALL=1"), Stderr: io.Discard,
	}
	mux := http.NewServeMux()
	g.mux = mux
	mux.HandleFunc("/origin/", func(w http.ResponseWriter, r *http.Request) {
		if _, token, _ := r.BasicAuth(); token != jobToken || len(r.Header.Values("Authorization")) != 1 {
			http.Error(w, "Repository not found.", http.StatusNotFound)
			return
		}
		backend.ServeHTTP(w, r)
	})
	mux.HandleFunc("/repos/o/r/{path...}", func(w http.ResponseWriter, r *http.Request) {
		answer, exists := g.answers.Load(r.PathValue("path"))
		if !exists || r.Header.Get("Authorization") != "Bearer "+jobToken {
			http.NotFound(w, r)
			return
		}
		_ = json.NewEncoder(w).Encode(answer)
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	g.url = server.URL
	return g
}

type object = map[string]any

func (g *github) commit(rev string) string {
	return strings.TrimSpace(testbed.Git(g.t, g.origin, "rev-parse", rev))
}

func (g *github) pull() object {
	return object{
		"number": 7, "user": object{"login": "dependabot[bot]"},
		"base": object{"sha": g.commit("main")}, "head": object{"sha": g.commit("topic")},
	}
}

// job prepares a job for an event, with a clone of depth 1 of a branch. The clone has no credentials.
func (g *github) job(event, branch string) *job {
	j := &job{t: g.t, workspace: testbed.Dir(g.t, nil), event: object{}, inputs: map[string]string{}}
	testbed.Git(g.t, j.workspace, "clone", "-q", "--depth=1", "--branch="+branch, "file://"+g.origin, ".")
	testbed.Git(g.t, j.workspace, "remote", "set-url", "origin", g.url+"/origin")
	commit := g.commit("merge")
	switch event {
	case "pull_request", "pull_request_review":
		j.event["pull_request"] = g.pull()
	case "pull_request_target":
		j.event["pull_request"] = g.pull()
		commit = g.commit("main")
	case "merge_group":
		j.event["merge_group"] = object{
			"base_sha": g.commit("main"), "head_sha": commit, "head_ref": "refs/heads/gh-readonly-queue/main/pr-7-" + g.commit("main"),
		}
	default:
		commit = g.commit(branch)
	}
	j.env = []string{"GITHUB_SHA=" + commit, "GITHUB_SERVER_URL=" + g.url, "GITHUB_API_URL=" + g.url, "GITHUB_REPOSITORY=o/r", "GITHUB_EVENT_NAME=" + event}
	j.values = map[string]string{"github.token": jobToken, "github.event_name": event}
	return j
}

// A job is one run of action.yml, the way a runner does it. The test binary stands in for the build, and the upload
// is only noted.
type job struct {
	t             *testing.T
	workspace     string
	event         object
	inputs        map[string]string
	env           []string
	refusesUpload bool

	values       map[string]string // of the expressions, and the Action's outputs
	log, summary string
	uploaded     string
	status       int
}

type actionStep struct {
	ID, Name, If, Run, Uses string
	Env, With               map[string]string
	ContinueOnError         bool `yaml:"continue-on-error"`
}

func (j *job) with(input, value string) *job {
	j.inputs[input] = value
	return j
}

// expect runs the job, which must end with a status and have some texts in its log.
func (j *job) expect(status int, inLog ...string) *job {
	j.t.Helper()
	j.run()
	if j.status != status || slices.ContainsFunc(inLog, func(s string) bool { return !strings.Contains(j.log, s) }) {
		j.t.Errorf("the status is %d; expected %d and %q in:\n%s", j.status, status, inLog, j.log)
	}
	if status == 2 && (j.uploaded != "" || !strings.Contains(j.summary, "could not be done")) {
		j.t.Errorf("with no verdict, it uploaded %q and summed up:\n%s", j.uploaded, j.summary)
	}
	return j
}

// sumsUp expects some texts in the job summary, in this order.
func (j *job) sumsUp(texts ...string) {
	j.t.Helper()
	rest := j.summary
	for _, s := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, s); !found {
			j.t.Errorf("expected %q in:\n%s", texts, j.summary)
			return
		}
	}
}

func (j *job) run() {
	var action struct {
		Inputs  map[string]struct{ Default string }
		Outputs map[string]struct{ Value string }
		Runs    struct{ Steps []actionStep }
	}
	testbed.Must(j.t, yaml.Unmarshal([]byte(testbed.Read(j.t, testbed.Root(), "action.yml")), &action))
	event, err := json.Marshal(j.event)
	testbed.Must(j.t, err)
	temp := testbed.Dir(j.t, testbed.Files{"event.json": string(event), "summary": "", "exported": ""})
	j.env = append(j.env, "GITHUB_ACTION_PATH="+testbed.Root(), "RUNNER_TEMP="+temp, "RUNNER_OS=Linux", "GITHUB_EVENT_PATH="+temp+"/event.json",
		"GITHUB_STEP_SUMMARY="+temp+"/summary", "GITHUB_ENV="+temp+"/exported", "GITHUB_PATH="+temp+"/exported")
	for name, input := range action.Inputs {
		j.values["inputs."+name] = j.expand(input.Default)
	}
	for name, value := range j.inputs {
		j.values["inputs."+name] = value
	}
	for _, step := range action.Runs.Steps {
		if j.status == 0 && j.holds(step.If) {
			j.runStep(step)
		}
	}
	for name, output := range action.Outputs {
		j.values[name] = j.expand(output.Value)
	}
	j.summary = testbed.Read(j.t, temp, "summary")
	if exported := testbed.Read(j.t, temp, "exported"); exported != "" {
		j.t.Errorf("the rest of the job gets %q", exported)
	}
}

var (
	expression = regexp.MustCompile(`\$\{\{ (.*?) \}\}`)
	comparison = regexp.MustCompile(`(\S+) (==|!=) '(.*?)'`)
)

func (j *job) expand(s string) string {
	return expression.ReplaceAllStringFunc(s, func(e string) string { return j.values[expression.FindStringSubmatch(e)[1]] })
}

// holds knows the conditions of the form a == 'x' && b != 'y'.
func (j *job) holds(condition string) bool {
	for _, part := range comparison.FindAllStringSubmatch(condition, -1) {
		if (j.values[part[1]] == part[3]) != (part[2] == "==") {
			return false
		}
	}
	return true
}

func (j *job) runStep(step actionStep) {
	switch {
	case step.Name == "Build":
		binary, err := exec.LookPath("lockguard")
		testbed.Must(j.t, err)
		testbed.Write(j.t, j.values["steps.source.outputs.folder"], testbed.Files{"lockguard": "-> " + binary})
	case step.Uses == "":
		j.runScript(step)
	case !strings.HasPrefix(step.Uses, "github/codeql-action/upload-sarif@"):
		j.t.Errorf("%s might change the job, or bring a binary from another one", step.Uses)
	case j.refusesUpload:
		j.values["steps."+step.ID+".outcome"] = "failure"
		if !step.ContinueOnError {
			j.status = 1
		}
	default:
		j.uploaded = testbed.Read(j.t, j.expand(step.With["sarif_file"]))
	}
}

func (j *job) runScript(step actionStep) {
	if strings.Contains(step.Run, "${{") {
		j.t.Errorf("this is open to injection: %s", step.Run)
	}
	outputs := filepath.Join(j.t.TempDir(), "outputs")
	cmd := testbed.Command(j.t, j.workspace, "bash", "-eo", "pipefail", "-c", step.Run)
	cmd.Env = append(append(cmd.Env, j.env...), "GITHUB_OUTPUT="+outputs)
	for name, value := range step.Env {
		cmd.Env = append(cmd.Env, name+"="+j.expand(value))
	}
	log, err := cmd.CombinedOutput()
	j.log += string(log)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		j.status = exit.ExitCode()
	} else {
		testbed.Must(j.t, err)
	}
	written, _ := os.ReadFile(outputs) // a step need have none
	for line := range strings.Lines(string(written)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		j.values["steps."+step.ID+".outputs."+name] = value
	}
}
