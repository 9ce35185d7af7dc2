package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func (in installation) saysOfHEAD(want ...string) {
	in.Helper()
	var got []string
	for _, line := range in.diff("HEAD").Widenings {
		got = append(got, string(line.Risk)+" "+line.Message)
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		in.Errorf("got %q, want %q", got, want)
	}
}

func TestANewlyAllowedScriptSaysWhatItRuns(t *testing.T) {
	t.Parallel()
	release := func(version, hook string) testbed.Package {
		return testbed.Package{Name: "tiny", Version: version, Scripts: map[string]string{"postinstall": hook}}
	}
	allowing := func(p testbed.Package, policy string) side {
		return edited(stocked(p), "package.json", "{", `{"allowScripts": {`+policy+"},")
	}
	first := release("1.0.0", "node a.js")
	newChange(t, allowing(first, `"tiny@1.0.0": true`), allowing(release("1.0.1", "node a.js"), `"tiny@1.0.1": true`)).
		saysOfHEAD("low package.json now lets tiny 1.0.1 run at install time: the same as its earlier release")
	newChange(t, stocked(tiny("1.0.0")), allowing(tiny("1.0.0"), `"tiny": true`)).
		saysOfHEAD("medium package.json now lets tiny 1.0.0 run at install time: any script that a later release may have")

	in := newChange(t, stocked(first), allowing(first, `"tiny": true`))
	testbed.Must(t, os.RemoveAll(filepath.Join(in.home, ".npm")))
	in.env = testbed.HomeEnv(testbed.NewRegistry(t, first).Home(t))
	in.saysOfHEAD("high package.json now lets tiny 1.0.0 run at install time: its scripts, whose tarball is not at hand")
	in.exits(0, "fetch", "--base", "HEAD", "--changed")
	in.saysOfHEAD(`high package.json now lets tiny 1.0.0 run at install time: postinstall "node a.js"`)
}

func TestAnAcceptedSettingLapsesWithItsFile(t *testing.T) {
	t.Parallel()
	in := newChange(t, stocked(tiny("1.0.0")), stocked(tiny("1.0.0")))
	testbed.Write(t, in.dir, testbed.Files{".yarnrc.yml": "plugins: [plugin.cjs]", "plugin.cjs": "require('./a')", ".npmrc": "odd=1"})
	gate := []string{"diff", "HEAD", "--fail-on-risk", "medium"}
	in.exits(1, gate...)
	in.exits(0, "accept", ".yarnrc.yml", ".npmrc", "--base", "HEAD", "--reason", "ours")
	in.exits(0, gate...)
	testbed.Write(t, in.dir, testbed.Files{"a.js": "2"})
	in.exits(1, gate...)
}
