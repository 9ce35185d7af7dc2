package main

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rhysd/actionlint"
	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A job is one run of action.yml, the way a runner does it. Steps that use another action are noted,
// and not run.
type job struct {
	t         *testing.T
	workspace string
	env       []string
	values    map[string]string // of the expressions

	log, summary string
	used         []string
	failed       bool
}

var expression = regexp.MustCompile(`\$\{\{ (.*?) \}\}`)

func runAction(t *testing.T, workspace string, event any, inputs map[string]string, env ...string) *job {
	t.Helper()
	testbed.Program(t, "jq")
	var action struct {
		Inputs  map[string]struct{ Default string }
		Outputs map[string]struct{ Value string }
		Runs    struct{ Steps []actionStep }
	}
	testbed.Must(t, yaml.Unmarshal([]byte(testbed.Read(t, testbed.Root(), "action.yml")), &action))
	eventText, err := json.Marshal(event)
	testbed.Must(t, err)
	temp := testbed.Dir(t, testbed.Files{"event.json": string(eventText), "summary": ""})
	j := &job{t: t, workspace: workspace, values: map[string]string{"github.token": "test-token"}, env: append([]string{
		"GITHUB_ACTION_PATH=" + testbed.Root(), "RUNNER_TEMP=" + temp, "RUNNER_OS=Linux", "GITHUB_EVENT_PATH=" + temp + "/event.json",
		"GITHUB_STEP_SUMMARY=" + temp + "/summary", "GITHUB_SERVER_URL=http://127.0.0.1:1", "GITHUB_API_URL=http://127.0.0.1:1",
	}, env...)}
	for name, input := range action.Inputs {
		j.values["inputs."+name] = j.expand(input.Default)
	}
	for name, value := range inputs {
		j.values["inputs."+name] = value
	}
	for _, step := range action.Runs.Steps {
		j.run(step)
	}
	for name, output := range action.Outputs {
		j.values[name] = j.expand(output.Value)
	}
	j.summary = testbed.Read(t, temp, "summary")
	return j
}

type actionStep struct {
	ID, If, Run, Uses string
	Env, With         map[string]string
}

func (j *job) expand(s string) string {
	return expression.ReplaceAllStringFunc(s, func(e string) string { return j.values[expression.FindStringSubmatch(e)[1]] })
}

// holds knows the conditions of the form a == 'x' && b != 'y'.
func (j *job) holds(condition string) bool {
	for _, part := range regexp.MustCompile(`(\S+) (==|!=) '(.*?)'`).FindAllStringSubmatch(condition, -1) {
		if (j.values[part[1]] == part[3]) != (part[2] == "==") {
			return false
		}
	}
	return true
}

func (j *job) run(step actionStep) {
	if strings.Contains(step.Run, "${{") {
		j.t.Errorf("this is open to injection: %s", step.Run)
	}
	switch uses, _, _ := strings.Cut(step.Uses, "@"); {
	case j.failed || !j.holds(step.If):
	case uses == "actions/cache/restore": // the cache holds this very binary
		binary, err := exec.LookPath("lockguard")
		testbed.Must(j.t, err)
		testbed.Write(j.t, j.expand(step.With["path"]), testbed.Files{"lockguard": "-> " + binary})
		j.values["steps."+step.ID+".outputs.cache-hit"] = "true"
	case uses != "":
		j.used = append(j.used, uses)
	default:
		outputs := filepath.Join(j.t.TempDir(), "outputs")
		cmd := testbed.Command(j.t, j.workspace, "bash", "-eo", "pipefail", "-c", step.Run)
		cmd.Env = append(append(cmd.Env, j.env...), "GITHUB_OUTPUT="+outputs)
		for name, value := range step.Env {
			cmd.Env = append(cmd.Env, name+"="+j.expand(value))
		}
		log, err := cmd.CombinedOutput()
		j.log, j.failed = j.log+string(log), err != nil
		written, _ := os.ReadFile(outputs) // a step need have none
		for line := range strings.Lines(string(written)) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
			j.values["steps."+step.ID+".outputs."+name] = value
		}
	}
}

func (j *job) expect(failed, uploaded bool, inLog string) {
	j.t.Helper()
	if j.failed != failed || (len(j.used) == 1) != uploaded || !strings.Contains(j.log, inLog) {
		j.t.Errorf("failed: %v; used: %v; expected %q in:\n%s", j.failed, j.used, inLog, j.log)
	}
}

// pullRequest returns a clone of depth 1 of a ref, and the event of a pull request that makes a change.
func pullRequest(t *testing.T, prepare, change, ref string) (workspace string, event map[string]any, sha string) {
	t.Helper()
	workspace = withOrigin(t, `cd origin; `+prepare+`; git add .; git commit -q --allow-empty -m base
		git checkout -qb topic; `+change+`; git add .; git commit -qm change; for i in 1 2 3; do git commit -q --allow-empty -m more; done
		git checkout -q main; git commit -q --allow-empty -m later; git checkout -qb merge; git merge -q --no-ff -m merge topic
		cd ..; git clone -q --depth 1 --branch `+ref+` "file://$PWD/origin" repo`)
	ids := strings.Fields(testbed.Git(t, filepath.Join(workspace, "../origin"), "rev-parse", "main", "topic", ref))
	return workspace, map[string]any{"pull_request": map[string]any{
		"number": 7, "user": map[string]string{"login": "dependabot[bot]"}, "base": map[string]string{"sha": ids[0]}, "head": map[string]string{"sha": ids[1]},
	}}, "GITHUB_SHA=" + ids[2]
}

func TestActionOnAPullRequest(t *testing.T) {
	for _, ref := range []string{"merge", "topic"} {
		workspace, event, sha := pullRequest(t, "true", "echo // >>src/a.js", ref)
		j := runAction(t, workspace, event, map[string]string{"sarif-file": "out dir/$(id).sarif", "directory": "src"}, sha)
		j.expect(true, true, "::error file=src/a.js,line=2,")
		if j.values["errors"] != "1" || j.values["checked"] != "3" || !strings.Contains(j.summary, "| error | `drift` |") ||
			!strings.Contains(testbed.Read(t, workspace, "out dir/$(id).sarif"), `"startLine": 2`) {
			t.Errorf("outputs %v, summary:\n%s", j.values, j.summary)
		}
		runAction(t, workspace, event, map[string]string{"fail-on": "never", "upload": "false", "base": "origin/main"}).expect(false, false, "line=2,")
	}
}

func TestActionFailsClosed(t *testing.T) {
	workspace, event, _ := pullRequest(t, "true", "echo >README", "topic")
	push := map[string]any{}
	runAction(t, workspace, push, nil).expect(false, true, "no findings")
	runAction(t, workspace, push, map[string]string{"manifest": "policy.json\ngone.json"}).expect(true, false, "there is no manifest gone.json")
	runAction(t, workspace, push, map[string]string{"base": "--upload-pack=id"}).expect(true, false, "cannot start with")
	runAction(t, workspace, push, map[string]string{"profile": "dev; true"}).expect(true, false, "there is no profile")
	testbed.Git(t, workspace, "remote", "set-url", "origin", "/nowhere")
	runAction(t, workspace, event, nil).expect(true, false, "could not be fetched")
}

// The mock follows GitHub's documentation of "List reviews for a pull request".
func TestActionNamesTheAuthorAndTheApprovers(t *testing.T) {
	testbed.Program(t, "curl")
	workspace, event, sha := pullRequest(t, `echo '{"access": {"members": {"bot": ["dependabot[bot]"], "maintainer": ["lead"]}, "grants": {
		"bot": {"resource": {"update:any": ["integrity"]}}, "maintainer": {"resource": {"update:any": ["*"]}}}}}' >lockguard.json`,
		`echo 'require("child_process")' >far/b.js; lockguard lock --yes`, "merge")
	head := strings.TrimSpace(testbed.Git(t, filepath.Join(workspace, "../origin"), "rev-parse", "topic"))
	review := func(state, commit string) string {
		return `[{"user": null, "state": "APPROVED"}, {"user": {"login": "lead"}, "state": "` + state + `", "commit_id": "` + commit + `"}]`
	}
	for _, c := range []struct {
		pages  []string
		passes bool
	}{
		{[]string{"[]"}, false},
		{[]string{review("CHANGES_REQUESTED", head), review("APPROVED", head), review("COMMENTED", head)}, true},
		{[]string{review("APPROVED", "an older commit")}, false},
		{[]string{review("APPROVED", head), review("DISMISSED", head)}, false},
		{[]string{review("APPROVED", head), ""}, false}, // the second page fails
	} {
		api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			page, _ := strconv.Atoi(r.URL.Query().Get("page"))
			if r.URL.Path != "/repos/o/r/pulls/7/reviews" || r.Header.Get("Authorization") != "Bearer test-token" || c.pages[page-1] == "" {
				http.NotFound(w, r)
				return
			}
			if page < len(c.pages) {
				w.Header().Set("Link", `<http://`+r.Host+r.URL.Path+`?page=`+strconv.Itoa(page+1)+`>; rel="next"`)
			}
			_, _ = io.WriteString(w, c.pages[page-1])
		}))
		j := runAction(t, workspace, event, nil, sha, "GITHUB_API_URL="+api.URL, "GITHUB_REPOSITORY=o/r")
		api.Close()
		says := "dependabot[bot] (bot) may not"
		if c.passes {
			says = "lockguard widened"
		}
		j.expect(!c.passes, true, says)
		if !strings.Contains(j.summary, "| high |") {
			t.Errorf("the summary lacks the diff:\n%s", j.summary)
		}
	}
}

func TestActionBuildsFromItsSource(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds lockguard")
	}
	t.Parallel()
	temp := testbed.Dir(t, nil)
	shell(t, temp, goEnv(t)+"RUNNER_TEMP=$PWD bash "+testbed.Root()+"/scripts/action build; lockguard-*/lockguard --version")
}

func TestWorkflowsPassActionlint(t *testing.T) {
	root := sourceClone(t)
	for _, page := range []string{"README.md", "docs/github.md"} {
		for i, block := range regexp.MustCompile("(?s)```yaml\n(on:.*?)```").FindAllStringSubmatch(testbed.Read(t, root, page), -1) {
			workflow := regexp.MustCompile(`lockguard-dev/lockguard@\S+`).ReplaceAllString(block[1], "./") // so that the inputs are checked
			testbed.Write(t, root, testbed.Files{".github/workflows/" + filepath.Base(page) + string(rune('a'+i)) + ".yml": workflow})
		}
	}
	linter, err := actionlint.NewLinter(io.Discard, &actionlint.LinterOptions{})
	testbed.Must(t, err)
	faults, err := linter.LintRepository(root)
	testbed.Must(t, err)
	for _, fault := range faults {
		t.Error(fault)
	}
}
