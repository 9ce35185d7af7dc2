package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rhysd/actionlint"
	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// The workflows are the project's own, its examples, that of init, and those in the docs.
func TestWorkflowsPassActionlint(t *testing.T) {
	root := sourceClone(t)
	add := func(name, workflow string) {
		local := regexp.MustCompile(`lockguard-dev/lockguard@\S+`).ReplaceAllString(workflow, "./") // so that the inputs are checked
		testbed.Write(t, root, testbed.Files{".github/workflows/" + filepath.Base(name): local})
	}
	examples, _ := filepath.Glob(filepath.Join(root, "examples/*/*.yml"))
	for _, name := range examples {
		add(name, testbed.Read(t, name))
	}
	add("init.yml", workflowOfInit(t))
	pages, _ := filepath.Glob(filepath.Join(root, "docs/*.md"))
	inDocs := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		for _, block := range regexp.MustCompile("(?s)```yaml\n((?:on|name):.*?)```").FindAllStringSubmatch(testbed.Read(t, page), -1) {
			inDocs++
			add(fmt.Sprint(page, inDocs, ".yml"), block[1])
		}
	}
	if len(examples) == 0 || inDocs == 0 {
		t.Errorf("there are %d examples, and %d workflows in the docs", len(examples), inDocs)
	}
	linter, err := actionlint.NewLinter(io.Discard, &actionlint.LinterOptions{Shellcheck: "shellcheck"})
	testbed.Must(t, err)
	faults, err := linter.LintRepository(root)
	testbed.Must(t, err)
	for _, fault := range faults {
		t.Error(fault)
	}
}

// The mock follows GitHub's "List workflow runs for a workflow" and "Re-run a workflow".
func TestWorkflowRunsTheCheckAgainAfterAReview(t *testing.T) {
	t.Parallel()
	testbed.Program(t, "curl")
	testbed.Program(t, "jq")
	var rerun, review struct {
		Name string
		On   struct {
			After struct{ Workflows []string } `yaml:"workflow_run"`
		}
		Jobs map[string]struct{ Steps []actionStep }
	}
	examples := filepath.Join(testbed.Root(), "examples/github")
	testbed.Must(t, yaml.Unmarshal([]byte(testbed.Read(t, examples, "lockguard-rerun.yml")), &rerun))
	testbed.Must(t, yaml.Unmarshal([]byte(testbed.Read(t, examples, "lockguard-review.yml")), &review))
	if !slices.Contains(rerun.On.After.Workflows, review.Name) {
		t.Errorf("it waits for %q, not for %q", rerun.On.After.Workflows, review.Name)
	}
	noWait := testbed.Dir(t, testbed.Files{"sleep": "-> " + testbed.Program(t, "true")})

	const others = `{"id": 3, "event": "push", "status": "completed"}, {"id": 1, "event": "pull_request", "status": "completed"}`
	const running = others + `, {"id": 2, "event": "pull_request", "status": "in_progress"}`
	const ended = others + `, {"id": 2, "event": "pull_request", "status": "completed"}`
	for name, c := range map[string]struct {
		lists        []string
		answer       int
		rerun, fails string
	}{
		"the latest run":          {[]string{ended}, http.StatusCreated, "2", ""},
		"a run that is under way": {[]string{running, running, ended}, http.StatusCreated, "2", ""},
		"no run":                  {[]string{""}, http.StatusCreated, "", "has not run for this commit"},
		"a refusal":               {[]string{ended}, http.StatusForbidden, "2", "403"},
	} {
		t.Run(name, func(t *testing.T) {
			lists, asked := c.lists, ""
			mux := http.NewServeMux()
			mux.HandleFunc("GET /repos/o/r/actions/workflows/lockguard.yml/runs", func(w http.ResponseWriter, r *http.Request) {
				if len(lists) == 0 || r.FormValue("head_sha") != "abc" || r.Header.Get("Authorization") != "Bearer "+jobToken {
					http.NotFound(w, r)
					return
				}
				_, _ = fmt.Fprintf(w, `{"workflow_runs": [%s]}`, lists[0])
				lists = lists[1:]
			})
			mux.HandleFunc("POST /repos/o/r/actions/runs/{id}/rerun", func(w http.ResponseWriter, r *http.Request) {
				asked += r.PathValue("id")
				w.WriteHeader(c.answer)
			})
			server := httptest.NewServer(mux)
			step := rerun.Jobs["rerun"].Steps[0]
			step.Run = "PATH=" + noWait + ":$PATH\n" + step.Run
			j := &job{
				t: t, workspace: noWait, env: []string{"GITHUB_API_URL=" + server.URL, "GITHUB_REPOSITORY=o/r"},
				values: map[string]string{"github.token": jobToken, "github.event.workflow_run.head_sha": "abc"},
			}
			j.runScript(step)
			server.Close()
			if asked != c.rerun || len(lists) > 0 || (j.status != 0) != (c.fails != "") || !strings.Contains(j.log, c.fails) {
				t.Errorf("it asked to re-run %q, and ended with %d:\n%s", asked, j.status, j.log)
			}
		})
	}
}
