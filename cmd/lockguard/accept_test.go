package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func plainRelease(name, version string) testbed.Package {
	return testbed.Package{Name: name, Version: version, Files: testbed.Files{"index.js": "module.exports = 1\n"}}
}

func hookedRelease(name, version, code string) testbed.Package {
	p := plainRelease(name, version)
	p.Scripts = map[string]string{"postinstall": "node setup.js"}
	p.Files["setup.js"] = code
	return p
}

// newPullRequest has tint and shade 1.0.0 and some files on main, and is on a branch with no change yet.
func newPullRequest(t *testing.T, more testbed.Files) installation {
	t.Helper()
	t.Parallel()
	home := testbed.Dir(t, nil)
	all := testbed.Stock(t, home, plainRelease("tint", "1.0.0"), plainRelease("shade", "1.0.0"))
	maps.Copy(all, more)
	in := installation{T: t, installer: testbed.Npm, home: home, env: testbed.HomeEnv(home), dir: testbed.Dir(t, all)}
	testbed.Commit(t, in.dir)
	in.git("switch", "-qc", "update")
	return in
}

func (in installation) git(args ...string) { testbed.Git(in, in.dir, args...) }

func (in installation) stock(packages ...testbed.Package) {
	testbed.Write(in, in.dir, testbed.Stock(in, in.home, packages...))
}

// gates expects one verdict of check and diff alike, and one risk.
func (in installation) gates(status int, risk string, flags ...string) {
	in.Helper()
	flags = append([]string{"--base", "main", "--fail-on-risk", "high", "--format", "json"}, flags...)
	var checked struct{ Summary struct{ Risk string } }
	var summed struct{ Risk string }
	testbed.Must(in, json.Unmarshal([]byte(in.exits(status, append([]string{"check"}, flags...)...)), &checked))
	testbed.Must(in, json.Unmarshal([]byte(in.exits(status, append([]string{"diff"}, flags...)...)), &summed))
	if checked.Summary.Risk != risk || summed.Risk != risk {
		in.Fatalf("check finds the risk %q and diff %q; expected %q", checked.Summary.Risk, summed.Risk, risk)
	}
}

func (in installation) accept(names ...string) string {
	in.Helper()
	return in.exits(0, append([]string{"accept", "--base", "main", "--reason", "read it"}, names...)...)
}

func (in installation) accepted() (names []string) {
	in.Helper()
	c, err := config.Parse(config.Name, []byte(testbed.Read(in, in.dir, config.Name)))
	testbed.Must(in, err)
	for _, a := range c.Accepted {
		names = append(names, a.Package+a.File+"@"+a.Version)
	}
	return names
}

func says(t *testing.T, output string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(output, part) {
			t.Errorf("%q is not in:\n%s", part, output)
		}
	}
}

// commandIn returns the arguments of the command that follows some words in an output.
func commandIn(t *testing.T, output, lead string) []string {
	t.Helper()
	_, rest, found := strings.Cut(output, lead+"lockguard ")
	if !found {
		t.Fatalf("no command follows %q in:\n%s", lead, output)
	}
	line, _, _ := strings.Cut(rest, "\n")
	command, _, _ := strings.Cut(line, ". ")
	return strings.Fields(command)
}

func TestFromARedGateToGreenAndBack(t *testing.T) {
	const layout = "{\n\t// kept\n\t\"rules\": { \"dead-entry\": \"off\" }, // also kept\n}\n"
	in := newPullRequest(t, testbed.Files{config.Name: layout})
	tint := hookedRelease("tint", "1.0.1", "console.log('thanks')\n")
	in.stock(tint, plainRelease("shade", "1.0.0"))
	in.gates(1, "high")
	red := in.exits(1, "check", "--base", "main", "--fail-on-risk", "high", "--fail-on", "never")
	says(t, red, "error[widened]", "risk: high")
	says(t, in.exits(0, commandIn(t, red, "to see the code: ")...), "+ postinstall: node setup.js", "+console.log('thanks')")

	accept := commandIn(t, red, "To let it stand: ")
	says(t, in.exits(2, accept...), "in your own words")
	accept[len(accept)-1] = "only a notice"
	says(t, in.exits(0, accept...), "Accepted in lockguard.json:", "runs at install time")
	says(t, testbed.Read(t, in.dir, config.Name), strings.TrimSuffix(layout, "}\n")+"\t\"accepted\": [\n\t\t{ \"package\": \"tint\"")
	in.gates(0, "none")
	in.exits(0, "check", "--base", "main", "--fail-on", "warning")
	says(t, in.exits(0, "diff", "main"), "is accepted:", `accepted: "only a notice"`)
	says(t, in.accept("tint"), "already")

	testbed.Commit(t, in.dir)
	in.git("switch", "-q", "main")
	in.write("README.md", "later")
	testbed.Commit(t, in.dir)
	in.git("rebase", "-q", "main", "update")
	in.gates(0, "none")

	in.stock(tint, hookedRelease("shade", "1.0.1", ""))
	in.gates(1, "high")
	in.stock(hookedRelease("tint", "1.0.1", "console.log('other bytes')\n"), plainRelease("shade", "1.0.0"))
	in.gates(1, "high")
	says(t, in.accept("tint@1.0.1"), "Dropped as spent: tint 1.0.1")
	in.gates(0, "none")
}

func TestAcceptRefusesANameWithNoLine(t *testing.T) {
	in := newPullRequest(t, nil)
	in.stock(hookedRelease("tint", "1.0.1", ""), plainRelease("shade", "1.0.1"))
	for name, want := range map[string]string{"shade": "needs no acceptance", "tnit": "These have: tint"} {
		says(t, in.exits(2, "accept", "tint", name, "--base", "main", "--reason", "read it"), want)
	}
	if _, err := os.Stat(filepath.Join(in.dir, config.Name)); err == nil {
		t.Error("a refused command wrote the configuration")
	}
}

func TestWhatWasNotComparedIsAcceptedOnlyAsThat(t *testing.T) {
	in := newPullRequest(t, testbed.Files{config.Name: `{"rules": {"unchecked": "off", "widened": "off"}}`})
	tint := plainRelease("tint", "1.0.1")
	tint.Files["index.js"] = "require('child_process')"
	in.stock(tint, plainRelease("shade", "1.0.0"))
	stocked := in.env
	in.env = testbed.HomeEnv(testbed.Dir(t, nil))
	in.gates(1, "unknown")
	says(t, in.exits(2, "diff", "main", "--package", "tint"), "lockguard fetch --base main --changed")
	says(t, in.accept("tint"), "not compared: tint")
	in.gates(0, "none")
	in.env = stocked
	in.gates(1, "high")
}

func TestTheGateGoesByRisk(t *testing.T) {
	in := newPullRequest(t, testbed.Files{config.Name: `{"exceptions": [{"rule": "widened", "reason": "too loud"}]}`})
	tint := plainRelease("tint", "2.0.0")
	tint.Files["index.js"] = "fetch(url)"
	in.stock(tint, plainRelease("shade", "1.0.0"))
	in.gates(0, "medium")
	in.gates(1, "medium", "--fail-on-risk", "medium")
	in.gates(1, "medium", "--fail-on-risk", "low")
	says(t, in.exits(1, "check", "--base", "main", "--fail-on-risk", "low", "--format", "sarif"), `"risk": "medium"`)
	says(t, in.exits(2, "check", "--fail-on-risk", "high"), "with --base")
	says(t, in.exits(2, "diff", "main", "--fail-on-risk", "hihg"), "high")
}

// The lines of any file can be accepted, and the acceptance ends with the first new fact.
func TestAcceptTheLinesOfAFile(t *testing.T) {
	in := newPullRequest(t, nil)
	long := strings.Repeat("deep/", 30)
	in.write(config.Name, `{"trust": ["`+long+`a"]}`)
	in.write("policy.json", `{}`)
	in.gates(1, "high")
	in.accept("./" + config.Name)
	in.gates(0, "none")
	in.replace(config.Name, long+"a", long+"**")
	in.gates(1, "high")
}

func TestAnAcceptanceNeverClearsAFault(t *testing.T) {
	in := newPullRequest(t, nil)
	in.stock(hookedRelease("tint", "1.0.1", ""), plainRelease("shade", "1.0.0"))
	in.replace("package-lock.json", `"version": "1.0.1"`, `"version": "1.0.2"`)
	in.accept("package-lock.json")
	says(t, in.exits(1, "check", "--base", "main"), "package-mismatch")
}

func TestAcceptDropsWhatIsSpentAndKeepsWhatIsAwaited(t *testing.T) {
	in := newPullRequest(t, nil)
	tint, shade := hookedRelease("tint", "1.0.1", ""), hookedRelease("shade", "1.0.1", "")
	in.stock(tint, shade)
	in.accept("tint", "shade")
	in.stock(tint, plainRelease("shade", "1.0.0"))
	says(t, in.exits(0, "diff", "main"), "Accepted for a change that is not in this one: shade 1.0.1 (install-script)")
	testbed.Commit(t, in.dir)
	in.git("branch", "-f", "main")
	in.exits(0, "check", "--base", "main", "--fail-on", "warning")

	in.stock(tint, plainRelease("shade", "1.0.0"), hookedRelease("hue", "1.0.0", ""))
	in.accept("hue")
	if got := fmt.Sprint(in.accepted()); got != "[shade@1.0.1 hue@1.0.0]" {
		t.Errorf("the entries are %s", got)
	}
}

func TestOneUpdateInManyLockfilesIsOneLine(t *testing.T) {
	in := newPullRequest(t, nil)
	everywhere := func(packages ...testbed.Package) {
		for name, content := range testbed.Stock(t, in.home, packages...) {
			for _, dir := range []string{".", "a", "b", "c"} {
				in.write(dir+"/"+name, content)
			}
		}
	}
	everywhere(plainRelease("tint", "1.0.0"))
	testbed.Commit(t, in.dir)
	in.git("branch", "-f", "main")
	everywhere(hookedRelease("tint", "1.0.1", ""))
	if lines := in.diff("main").Widenings; len(lines) != 1 || len(lines[0].AlsoIn) != 3 {
		t.Errorf("the lines are %+v", lines)
	}
	if report, output := in.check("--base", "main", "--only", "widened"); len(report.Findings) != 1 || len(report.Findings[0].Related) != 3 {
		t.Error(output)
	}
	in.accept("tint")
	if entries := in.accepted(); len(entries) != 1 {
		t.Errorf("the entries are %q", entries)
	}
	in.gates(0, "none")
}

func TestAnAcceptedLineOutlastsOneOfAnotherKind(t *testing.T) {
	in := newPullRequest(t, nil)
	in.write(".npmrc", "novel-key=1\nregistry=https://registry.example.test/\n")
	in.gates(1, "high")
	in.accept(".npmrc")
	in.replace(".npmrc", "novel-key=1\n", "")
	in.gates(0, "none")
	in.replace(".npmrc", ".test/", ".test/other/")
	in.gates(1, "high")
}
