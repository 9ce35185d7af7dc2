package review_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const (
	lostModel  = "no longer runs under a permission model"
	lostPolicy = "no longer enforces 'policy.json'"
	lostPin    = "no longer checks its manifest with --policy-integrity"
)

// dropped returns the change that loses a restraint, or none.
func dropped(name, subject, loss string) change {
	if loss == "" {
		return change{name: name}
	}
	resource := "manifest"
	if loss == lostModel {
		resource = "permission"
	}
	return change{
		name: name, widenings: "high " + subject + " " + loss,
		requirements: "update " + resource + " it " + strings.ReplaceAll(loss, "'", `"`) + "!",
	}
}

func TestStartScriptThatEnforcesLess(t *testing.T) {
	const flag, run = "node --experimental-policy=policy.json a.js", "lockguard run -- node a.js"
	for _, c := range [][3]string{
		{"node --permission a.js", "node a.js", lostModel},
		{"node --permission a.js", "node a.js --permission", lostModel},
		{"node --permission a.js", "node --permission --no-permission a.js", lostModel},
		{"node --permission a.js", "node a.js || node --permission a.js", lostModel},
		{"node --permission a.js", "tsx b.ts", lostModel},
		{"node --permission a.js", run, lostModel},
		{"NODE_OPTIONS=--permission node a.js", "node a.js", lostModel},
		{"deno run a.js", "node a.js", lostModel},
		{"deno run a.js -A", "node a.js", lostModel},
		{flag, "node a.js", lostPolicy},
		{flag, "node --experimental-policy=node_modules/p/policy.json a.js", lostPolicy},
		{run, "node a.js", lostPolicy},
		{run, "node a.js lockguard run -- node a.js", lostPolicy},
		{run, "lockguard run --learn -y -- node a.js", lostPolicy},
		{run, "lockguard --manifest other.json run node a.js", lostPolicy},
		{run, "echo lockguard run -- node a.js; node a.js", lostPolicy},
		{"lockguard run --policy-integrity $SRI -- node a.js", run, lostPin},

		{flag, run, ""},
		{"deno run -A a.js", "node a.js", ""},
		{run, "npx lockguard run --manifest ./policy.json node lib/b.js", ""},
		{run, "tsc && " + run, ""},
		{run + " && node lib/b.js", "node lib/b.js", ""},
		{"node --experimental-permission a.js", "NODE_OPTIONS=--permission node a.js", ""},
		{"node a.js", "node lib/b.js", ""},
	} {
		side := func(command string) testbed.Files {
			return testbed.Files{"package.json": "{'scripts':{'start':'" + command + "'}}"}
		}
		dropped(c[0]+" to "+c[1], "'start' in package.json", c[2]).check(t, side(c[0]), side(c[1]))
	}
}

func TestEnforcementIsFollowedThroughTasks(t *testing.T) {
	const run = "lockguard run -- node a.js"
	scripts := func(members string) testbed.Files {
		return testbed.Files{"package.json": "{'scripts':{" + members + "}}"}
	}
	image := func(start, lines string) testbed.Files {
		files := scripts("'start':'" + start + "'")
		files["Dockerfile"] = "FROM node\nWORKDIR /app\n" + lines
		return files
	}
	guarded := scripts("'start':'" + run + "'")
	dropped("moved to another script", "", "").check(t, guarded, scripts("'start':'npm run serve','serve':'"+run+"'"))
	dropped("a script beside it", "", "").check(t, guarded, scripts("'start':'"+run+"','dev':'node --watch a.js'"))
	dropped("removed", "", "").check(t, guarded, scripts("'lint':'oxlint'"))
	dropped("a cycle", "", "").check(t, guarded, scripts("'start':'npm run again','again':'"+run+"; npm start'"))
	dropped("renamed", "'serve' in package.json", lostPolicy).check(t, guarded, scripts("'serve':'node ./a.js'"))
	dropped("no longer parsed", "'start' in package.json", lostPolicy).check(t, guarded, scripts("'start':'node a.js; if'"))
	dropped("bypassed", "a command in Dockerfile", lostPolicy).check(t, image(run, "CMD npm start"), image(run, "CMD ['node', 'a.js']"))
	dropped("one line for two callers", "'start' in package.json", lostPolicy).check(t, image(run, "CMD npm start"), image("node a.js", "CMD npm start"))
	dropped("no longer exported", "a command in Dockerfile", lostModel).
		check(t, image("oxlint", "ENV NODE_OPTIONS=--permission\nCMD node a.js"), image("oxlint", "CMD node a.js"))
	dropped("a constant", "a command in run.sh", lostModel).
		check(t, testbed.Files{"run.sh": "FLAGS=--permission\nexec node $FLAGS a.js"}, testbed.Files{"run.sh": "FLAGS=--no-warnings\nexec node $FLAGS a.js"})

	granted := func(command string) testbed.Files {
		return testbed.Files{"Procfile": "web: " + command, "lockguard.json": "{'permissions':{}}"}
	}
	dropped("left to run", "", "").check(t, granted("node --permission a.js"), granted(run))
	dropped("run gave both", "'web' in Procfile", lostModel).check(t, granted(run), granted("node --experimental-policy policy.json a.js"))
}

func TestEnforcementInEachKindOfFile(t *testing.T) {
	for file, format := range map[string]string{
		"Makefile":                "start:\n\t%s\nlint:\n\tnode lib/b.js\n",
		"compose.yaml":            "services:\n  web:\n    command: %s\n  jobs:\n    command: node lib/b.js\n",
		".github/workflows/a.yml": "on: push\njobs:\n  test:\n    steps:\n      - run: %s\n      - run: node lib/b.js\n",
	} {
		side := func(command string) *project.Project {
			return open(t, testbed.Files{file: fmt.Sprintf(format, command)})
		}
		before := side("lockguard run -- node a.js")
		if got, _ := describe(compare(t, before, side("node a.js"))); !strings.HasSuffix(got, file+" "+lostPolicy) || strings.Contains(got, ";") {
			t.Errorf("%s, dropped: %q", file, got)
		}
		if got, _ := describe(compare(t, before, side("lockguard run -- node lib/b.js"))); got != "" {
			t.Errorf("%s, kept: %q", file, got)
		}
	}
}

func TestOptionsThatAFileSetsForItsTasks(t *testing.T) {
	for file, format := range map[string]string{
		"Makefile":                "export NODE_OPTIONS := %s\nweb:\n\tnode a.js\n",
		"compose.yaml":            "x-env: &env {NODE_OPTIONS: %s}\nservices:\n  web:\n    command: node a.js\n    environment: {<<: *env}\n",
		".github/workflows/a.yml": "env: {NODE_OPTIONS: %s}\njobs:\n  web:\n    steps:\n      - run: node a.js\n",
	} {
		side := func(options string) testbed.Files { return testbed.Files{file: fmt.Sprintf(format, options)} }
		dropped(file, "'web' in "+file, lostModel).check(t, side("--permission"), side("--no-warnings"))
	}
}
