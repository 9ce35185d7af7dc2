package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A hintCase is a project that is locked and then damaged, and the rule that has a command to mend it.
type hintCase struct {
	name, rule string
	files      testbed.Files
	// damage runs after lock. What the help leaves to the user comes before its command, as prepare.
	damage, prepare string
}

func hintCases() []hintCase {
	withPackage := testbed.Files{"app.js": `require("dep")`, "node_modules/dep/package.json": "{}", "node_modules/dep/index.js": ""}
	started := testbed.Files{"package.json": `{"scripts": {"start": "node dist/main.js"}}`}
	trusting := testbed.Files{"lockguard.json": `{"trust": ["app.js"]}`}
	return []hintCase{
		{name: "changed file", rule: "drift", damage: "echo 1 >app.js"},
		{name: "changed file with an odd name", rule: "drift", files: testbed.Files{"-it's [a].js": ""}, damage: `echo 1 >"./-it's [a].js"`},
		{name: "deleted file", rule: "missing-file", damage: "rm app.js"},
		{name: "deleted output", rule: "missing-file", files: testbed.Files{"package.json": started["package.json"], "dist/main.js": ""}, damage: "rm -r dist"},
		{name: "new file", rule: "unlisted-file", damage: "echo >new.js"},
		{name: "new file of a package", rule: "unlisted-file", files: withPackage, damage: `sed -i.old '/dep.index.js/,/}/s/index.js/gone.js/' policy.json`},
		{name: "new import", rule: "unknown-specifier", damage: `echo 'require("net")' >app.js`},
		{name: "new import in a trusted file", rule: "unknown-specifier", files: trusting, damage: `echo 'require("net")' >app.js`},
		{
			name: "new target of loads", rule: "unknown-specifier", damage: "echo >routes/b.js",
			files: testbed.Files{"app.js": "require(name)", "lockguard.json": `{"loads": {"app.js": ["./routes/*"]}}`, "routes/a.js": ""},
		},
		{name: "no hash", rule: "integrity-true", files: trusting, damage: "rm lockguard.json"},
		{name: "trusted file in an artifact", rule: "integrity-true", files: trusting, damage: "rm -rf .git"},
		{name: "malformed hash", rule: "invalid-manifest", damage: "sed -i.old s/sha384-/sha1-/ policy.json"},
		{name: "removed package", rule: "unchecked", files: withPackage, damage: "rm -r node_modules/dep"},
		{name: "output not built", rule: "incomplete-manifest", files: started, prepare: "mkdir dist; echo 'require(\"fs\")' >dist/main.js"},
		{name: "output built later", rule: "incomplete-manifest", files: started, damage: "mkdir dist; echo 'require(\"fs\")' >dist/main.js"},
		{
			name: "dependency not installed", rule: "incomplete-manifest", files: testbed.Files{"package.json": `{"dependencies": {"dep": "1"}}`},
			prepare: "mkdir -p node_modules/dep; echo {} >node_modules/dep/package.json",
		},
		{
			name: "require for another folder", rule: "dynamic-specifier",
			files: testbed.Files{"package.json": `{"scripts": {"start": "node app.js"}}`, "app.js": `require("module").createRequire(process.cwd() + "/")("os")`},
		},
		{
			name: "policy pin from the environment", rule: "unchecked", prepare: "export PIN=$(lockguard hash policy.json)",
			files: testbed.Files{"start.sh": `lockguard run --policy-integrity "$PIN" -- node app.js`},
		},
	}
}

// Whoever runs the command at the end of a finding's help, and approves what it asks, is rid of the finding.
func TestHintsMendTheirFindings(t *testing.T) {
	lastCommand := regexp.MustCompile(`.*: (lockguard .*)$`)
	for _, c := range hintCases() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := testbed.Dir(t, testbed.Files{".gitignore": "node_modules\ndist\n", "app.js": ""})
			testbed.Write(t, dir, c.files)
			testbed.Git(t, dir, "init", "-q")
			mustRun(t, dir, "lock")
			shell(t, dir, c.damage)
			findings := check(t, dir).Findings
			i := slices.IndexFunc(findings, func(f audit.Finding) bool { return f.Rule == c.rule })
			if i < 0 {
				t.Fatalf("no finding of %s among %+v", c.rule, findings)
			}
			help, _, _ := strings.Cut(findings[i].Help, "; or, ")
			command := lastCommand.ReplaceAllString(help, "$1")
			command = strings.NewReplacer("lockguard lock", "lockguard lock --yes", "--learn", "--learn --yes").Replace(command)
			script := c.prepare + "\n" + command
			if !strings.HasPrefix(command, "lockguard check") {
				script += "\nlockguard check --only " + c.rule
			}
			cmd := testbed.Command(t, dir, "sh", "-ec", script)
			cmd.Env = runEnv(t, "24")
			if output := testbed.Output(t, cmd); !strings.Contains(output, "no findings") {
				t.Errorf("after %s:\n%s", command, output)
			}
		})
	}
}
