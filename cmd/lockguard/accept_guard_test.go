package main

import (
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const (
	theBot        = "dependabot[bot]"
	theMaintainer = "your-login"
)

// exampleModel returns the example's role model, with some more rows.
func exampleModel(t *testing.T, rows string) testbed.Files {
	t.Helper()
	model := testbed.Read(t, testbed.Root(), "examples/bots/lockguard.json")
	return testbed.Files{config.Name: strings.Replace(model, `"grants": [`, `"grants": [`+rows, 1)}
}

func (in installation) addHook() {
	in.stock(hookedRelease("tint", "1.0.1", ""), plainRelease("shade", "1.0.0"))
}

func TestTheBotsRoleLetsAQuietUpdatePass(t *testing.T) {
	in := newPullRequest(t, exampleModel(t, ""))
	reader := plainRelease("reader", "1.0.0")
	reader.Files["index.js"] = "require('fs')"
	in.stock(plainRelease("tint", "1.1.0"), reader)
	in.gates(0, "low", "--actor", theBot, "--fail-on-risk", "low")
}

func TestAnApprovalSatisfiesTheGate(t *testing.T) {
	in := newPullRequest(t, exampleModel(t, ""))
	in.addHook()
	in.gates(1, "high", "--actor", theBot)
	in.gates(0, "high", "--actor", theBot, "--actor", theMaintainer)
}

func TestAChangeCannotAcceptItself(t *testing.T) {
	// Not even the right to edit all of the configuration stands in for the grants of the change.
	in := newPullRequest(t, exampleModel(t, `{"role": "bot", "resource": "config", "action": "update"},`))
	in.addHook()
	says(t, in.accept("tint"), "once someone who may")
	in.gates(1, "high")
	in.gates(1, "high", "--actor", theBot)
	says(t, in.exits(1, "check", "--base", "main", "--actor", theBot), "may not update the package tint: install-script", "the acceptance of tint")
	in.gates(0, "none", "--actor", theMaintainer)

	in.git("add", ".")
	in.gates(1, "high", "--staged", "--actor", theBot)

	// Nor can it do so ahead of time.
	in.git("checkout", "main", "--", "package.json", "package-lock.json")
	says(t, in.exits(1, "check", "--base", "main", "--actor", theBot), "may not update the acceptance of tint: install-script")
	in.exits(0, "check", "--base", "main", "--actor", theMaintainer)
}

func TestAnAcceptanceOfANewPackageTakesTheGrantsOfAnUpdate(t *testing.T) {
	in := newPullRequest(t, exampleModel(t, ""))
	runner := plainRelease("runner", "2.0.0")
	runner.Files["index.js"] = "require('child_process')"
	in.stock(plainRelease("tint", "1.0.0"), plainRelease("shade", "1.0.0"), runner)
	in.exits(0, "check", "--base", "main", "--actor", theBot)
	in.accept("runner")
	says(t, in.exits(1, "check", "--base", "main", "--actor", theBot), "the acceptance of runner: uses.child_process")
}

func TestAModelThatLeavesPackagesOutStillGuardsAcceptances(t *testing.T) {
	const model = `{"access": {"members": {"lead": ["lead"]}, "grants": [{"role": "lead", "resource": "config", "action": "update"}]}}`
	in := newPullRequest(t, testbed.Files{config.Name: model})
	in.addHook()
	in.gates(1, "high", "--actor", "lead")
	in.accept("tint")
	in.gates(1, "high", "--actor", theBot)
	in.gates(0, "none", "--actor", "lead")
}

func TestAnAcceptanceInTheBaseLetsTheBotMakeThatChange(t *testing.T) {
	in := newPullRequest(t, exampleModel(t, ""))
	in.addHook()
	testbed.Commit(t, in.dir)
	in.accept("tint")
	in.git("switch", "-q", "main")
	testbed.Commit(t, in.dir)
	in.git("switch", "-q", "update")
	in.gates(0, "none", "--actor", theBot)

	in.stock(hookedRelease("tint", "1.0.1", "// other bytes"), plainRelease("shade", "1.0.0"))
	in.gates(1, "high", "--actor", theBot)

	// A branch that has the entry does not keep it alive once main has dropped it.
	in.git("checkout", "--", ".")
	in.git("rebase", "-q", "main")
	in.git("switch", "-q", "main")
	in.git("revert", "--no-edit", "HEAD")
	in.git("switch", "-q", "update")
	in.gates(1, "high", "--actor", theBot)
}

func TestAChangeCannotAcceptItselfOnAServer(t *testing.T) {
	in := newPullRequest(t, exampleModel(t, ""))
	server := testbed.Dir(t, nil)
	in.git("clone", "-q", "--bare", "--branch=main", ".", server)
	shell(t, in.dir, "lockguard -C "+server+" hook install --type pre-receive")
	in.addHook()
	in.accept("tint")
	testbed.Commit(t, in.dir)
	push := " git push " + server + " update:main"
	if output, passed := in.script("GL_USERNAME='" + theBot + "'" + push); passed || !strings.Contains(output, "the acceptance of tint") {
		t.Errorf("the bot's push:\n%s", output)
	}
	if output, passed := in.script("GL_USERNAME=" + theMaintainer + push); !passed {
		t.Errorf("the maintainer's push:\n%s", output)
	}
}

// newUpdateOnGitHub has a pull request that takes tint from 1.0.0 to a release, and then runs a script.
func newUpdateOnGitHub(t *testing.T, base testbed.Files, tint testbed.Package, script string) (start func() *job, g *github) {
	t.Helper()
	home := testbed.Dir(t, nil)
	before := testbed.Dir(t, testbed.Stock(t, home, plainRelease("tint", "1.0.0")))
	testbed.Write(t, before, base)
	now := testbed.Dir(t, testbed.Stock(t, home, tint))
	g = newGitHub(t, "rm -r src far policy.json; cp "+before+"/* .", "cp "+now+"/* .; (export HOME="+home+"; unset npm_config_cache; "+script+")")
	return func() *job {
		j := g.job("pull_request", "merge").with("fetch", "false")
		j.env = append(j.env, "HOME="+home)
		return j
	}, g
}

func TestAChangeCannotAcceptItselfInTheAction(t *testing.T) {
	t.Parallel()
	model := testbed.Files{config.Name: strings.Replace(exampleModel(t, "")[config.Name], theMaintainer, "lead", 1)}
	start, g := newUpdateOnGitHub(t, model, hookedRelease("tint", "1.0.1", "// inert"), "lockguard accept tint --base main --reason fine")
	refused := start().with("fail-on-risk", "high").with("fail-on", "never").expect(1, "the acceptance of tint")
	refused.sumsUp("**high**, fails", "--package tint", "<details><summary>The code of", "+// inert", "## lockguard:")
	if count := strings.Count(refused.summary, "now runs at install time"); count != 1 {
		t.Errorf("the summary has the line %d times:\n%s", count, refused.summary)
	}
	g.approve()
	if j := start().with("fail-on-risk", "high").expect(0); j.values["steps.audit.outputs.risk"] != "none" {
		t.Errorf("the outputs are %v", j.values)
	}
}

func TestDependabotsQuietUpdateMergesByItself(t *testing.T) {
	t.Parallel()
	var workflow struct {
		Jobs map[string]struct {
			If    string
			Steps []actionStep
		}
	}
	testbed.Must(t, yaml.Unmarshal([]byte(testbed.Read(t, testbed.Root(), "examples/bots/dependabot-merge.yml")), &workflow))
	fetches := plainRelease("tint", "1.1.0")
	fetches.Files["index.js"] = "fetch(url)"
	for name, c := range map[string]struct {
		tint     testbed.Package
		isUnread bool
		merges   bool
	}{
		"quiet":        {plainRelease("tint", "1.0.1"), false, true},
		"medium":       {fetches, false, false},
		"high":         {hookedRelease("tint", "1.0.1", ""), false, false},
		"not compared": {plainRelease("tint", "1.0.1"), true, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			start, _ := newUpdateOnGitHub(t, nil, c.tint, "true")
			review := start().with("fail-on-risk", "medium") // as the required check has it, which is all that Renovate waits for
			if c.isUnread {
				review.env = append(review.env, "HOME="+testbed.Dir(t, nil))
			}
			review.run()
			risk := review.values["steps.audit.outputs.risk"]
			merges := strings.Contains(workflow.Jobs["merge"].If, "outputs.risk == '"+risk+"'")
			if merges != c.merges || (review.status == 0) != c.merges {
				t.Errorf("with the risk %q and the status %d, it merges: %v\n%s", risk, review.status, merges, review.log)
			}
		})
	}
}
