package main

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// printedCommand returns the shell command that a text ends with.
func printedCommand(t *testing.T, text string) string {
	t.Helper()
	match := regexp.MustCompile(`: ((?:git|printf|rm|lockguard) .*?)(?:\. To keep .*)?$`).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no command in %q", text)
	}
	return match[1]
}

// Each script runs in a clone of a project that is locked, and leaves git converting something.
func TestConversionsAreNamedAndMended(t *testing.T) {
	const (
		again    = "; git rm -rq --cached .; git reset -q --hard; "
		autoCRLF = "git config core.autocrlf true" + again
		commit   = "; git add -A; git commit -qm attributes"
		lock     = "; lockguard lock --yes; git add -A"
		rot13    = "echo 'a.js filter=rot' >.gitattributes; for k in clean smudge; do git config filter.rot.$k 'tr a-z n-za-m'; done"
		crlf     = `printf '// b\r\n' >a.js; lockguard lock; `
		staged   = "--staged"
	)
	for name, c := range map[string]struct{ script, flag, rule, says string }{
		"autocrlf":                {autoCRLF, "", "eol-conversion", "this checkout has CRLF"},
		"autocrlf with an edit":   {autoCRLF + `printf '// b\r\n' >>a.js; lockguard lock`, "", "eol-conversion", "this checkout has CRLF"},
		"autocrlf in the hook":    {autoCRLF, staged, "eol-conversion", "would check the file out with CRLF"},
		"attribute in a folder":   {"printf '* eol=crlf' >lib/.gitattributes" + commit + again, "", "eol-conversion", "CRLF"},
		"attribute of the clone":  {"printf '* eol=crlf' >.git/info/attributes" + again, "", "eol-conversion", "CRLF"},
		"eol=lf after a checkout": {autoCRLF + "echo '* text=auto eol=lf' >.gitattributes", "", "eol-conversion", "CRLF"},
		"-text after a checkout":  {autoCRLF + "echo '* -text' >.gitattributes", "", "drift", "an earlier checkout converted"},
		"pinned with CRLF":        {crlf + "echo '* text' >.gitattributes", "", "eol-conversion", "git commits the file with LF"},
		"the same in the hook":    {crlf + "echo '* text' >.gitattributes; git add -A", staged, "drift", "git converts them"},
		"pinned, and not staged":  {`printf '// $Id$ \303\251\r\n' >a.js; lockguard lock; git add policy.json`, staged, "drift", "git's attributes"},
		"a page's pin":            {"echo 'web.js eol=crlf' >.gitattributes" + commit + again, "", "eol-conversion", "CRLF"},
		"the manifest's own pin": {
			`echo "web: lockguard run --policy-integrity $(lockguard hash policy.json) node a.js" >Procfile; echo 'policy.json eol=crlf' >.gitattributes` + commit + again,
			"", "stale-policy-pin", "checked it out with CRLF",
		},
		"ident":             {"echo '* ident' >.gitattributes" + commit + again, "", "drift", "$Id$ keyword"},
		"ident in the hook": {"echo '* ident' >.gitattributes" + commit + again + ":" + lock, staged, "converted-file", "$Id$ keyword"},
		"encoding":          {"echo 'a.js working-tree-encoding=ISO-8859-1' >.gitattributes; git add .gitattributes; git commit -qm a" + again, "", "drift", "ISO-8859-1"},
		"encoding in the hook": {
			`echo '*.js working-tree-encoding=ISO-8859-1' >.gitattributes; printf '// \351\n' >a.js` + lock, staged, "converted-file", "ISO-8859-1",
		},
		"filter in the hook": {rot13 + "; echo '// b' >a.js" + lock, staged, "converted-file", `the filter "rot"`},
		"a page's filter":    {strings.Replace(rot13, "a.js", "web.js", 1) + "; git add -A; git add --renormalize .", staged, "converted-file", `the filter "rot"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := convertibleProject(t)
			shell(t, dir, c.script)
			first := check(t, dir, strings.Fields(c.flag)...).Findings
			if !slices.ContainsFunc(first, func(f audit.Finding) bool { return f.Rule == c.rule && strings.Contains(f.Message, c.says) }) {
				t.Fatalf("no %s says %q: %+v", c.rule, c.says, first)
			}
			if c.rule == "eol-conversion" { // one command mends them all
				first = first[:1]
			}
			for _, f := range first {
				shell(t, dir, printedCommand(t, f.Help))
			}
			for _, f := range check(t, dir).Findings { // a pin of the staged bytes leaves the disk behind
				if !strings.Contains(first[0].Help, "lockguard lock") {
					t.Fatalf("%s leaves %+v", first[0].Help, f)
				}
				shell(t, dir, printedCommand(t, f.Help))
			}
			shell(t, dir, `git add -A; git commit -q --allow-empty -m mended; git clone -q . ../other
				for where in "" --staged --rev=HEAD "-C ../other"; do lockguard check --fail-on warning $where >&2; done`)
		})
	}
}

func convertibleProject(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(testbed.Dir(t, testbed.Files{
		"repo/a.js": "// $Id$ é\n", "repo/lib/b.js": "1\n", "repo/lib/c.cjs": "2\n", "repo/lib/d.js": "3\n",
		"repo/package.json": `{"scripts": {"start": "node a.js"}}` + "\n",
		"repo/web.js":       "// web\n", "repo/index.html": `<script src="web.js"></script>` + "\n", "repo/.lockguardignore": "web.js\n",
	}), "repo")
	shell(t, dir, "git init -q; lockguard lock --yes; lockguard lock --add index.html; git add -A; git commit -qm locked")
	return dir
}

// Whoever can change a file can also give it an attribute.
func TestAnAttributeHidesNoChange(t *testing.T) {
	dir := convertibleProject(t)
	shell(t, dir, "echo 'lib/b.js filter=none' >.gitattributes; echo changed >lib/b.js; git add -A")
	blocked(t, dir, "lockguard check --staged", "error[converted-file]")
	blocked(t, dir, "lockguard check --staged --only drift", `git converts the file's content with the filter "none"`)
	blocked(t, dir, "lockguard check", `this clone lacks the filter "none"`)
	blocked(t, dir, "echo '* ident working-tree-encoding=ISO-8859-1' >.gitattributes; git add .gitattributes; lockguard check --staged --only drift",
		"content does not match its pin\n")
}

func TestSettingsForDriftCoverAConvertedFile(t *testing.T) {
	for _, settings := range []string{`{"rules": {"drift": "warning"}}`, `{"exceptions": [{"rule": "drift", "path": "lib/b.js", "reason": "encrypted"}]}`} {
		dir := convertibleProject(t)
		testbed.Write(t, dir, testbed.Files{"lockguard.json": settings, ".gitattributes": "lib/b.js filter=none", "lib/b.js": "changed"})
		testbed.Git(t, dir, "add", "-A")
		if output := mustRun(t, dir, "check", "--staged"); strings.Contains(output, "converted-file") || strings.Contains(output, "stale-exception") {
			t.Errorf("with %s:\n%s", settings, output)
		}
	}
}

func TestLockAndRunNameAConversion(t *testing.T) {
	const again = "; git add .gitattributes; git commit -qm a; git rm -rq --cached .; git reset -q --hard"
	for says, script := range map[string]string{
		"git converts the line endings of": "echo '* eol=crlf' >.gitattributes" + again,
		"git converts the $Id$ keyword":    "echo '* ident' >.gitattributes" + again,
		"with CRLF, but git holds LF":      `printf '1\r\n' >lib/b.js`,
	} {
		dir := convertibleProject(t)
		shell(t, dir, script)
		if strings.Contains(says, "$Id$") {
			if output, _ := enforced(t, dir, runEnv(t, "24"), "node", "a.js"); !strings.Contains(output, "git has expanded its $Id$") {
				t.Errorf("run says:\n%s", output)
			}
		}
		output := mustRun(t, dir, "lock")
		_, note, found := strings.Cut(output, says)
		if !found {
			t.Fatalf("lock does not say %q:\n%s", says, output)
		}
		note, _, _ = strings.Cut(note, "\n")
		shell(t, dir, printedCommand(t, note)+"; git add -A; lockguard check --fail-on warning >&2; lockguard check --staged --fail-on warning >&2")
	}
}

func TestRunNamesAConvertedManifest(t *testing.T) {
	blocked(t, convertibleProject(t), `pin=$(lockguard hash policy.json); git config core.autocrlf true; rm policy.json; git checkout -q .
		lockguard run --policy-integrity "$pin" -- true`, "only its line endings differ")
}

func TestCommittedPackagesThatGitConverts(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, testbed.Npm).another(testbed.Files{"package.json": `{"dependencies": {"plain": "1.0.0", "tool": "1.0.0"}}`})
	run := func(in installation, script string) {
		cmd := testbed.Command(in, in.dir, "sh", "-ec", script)
		cmd.Env = append(slices.Clone(in.env), "npm_config_ignore_scripts=true")
		testbed.Output(in, cmd)
	}
	for name, c := range map[string]struct{ script, flag, says string }{
		"on checkout": {"git config core.autocrlf true; git rm -rq --cached .; git reset -q --hard", "", "git, which converts its line endings"},
		"on commit":   {"echo '* text=auto' >.gitattributes; git add -A; git add --renormalize .", "--staged", "git, which converts its line endings"},
		"elsewhere":   {"git -c core.autocrlf=input add --renormalize .; git commit -qm lf; rm -r node_modules; git checkout -q .", "", "only its line endings differ"},
	} {
		in.try(name, func(in installation) {
			run(in, c.script)
			report, output := in.check(strings.Fields(c.flag)...)
			i := slices.IndexFunc(report.Findings, func(f audit.Finding) bool { return f.Rule == "tampered-package" && strings.Contains(f.Message, c.says) })
			if i < 0 {
				in.Fatal(output)
			}
			if name == "on checkout" {
				if output := in.exits(1, "lock", "--yes"); !strings.Contains(output, "git, which converts their line endings") {
					in.Error(output)
				}
				run(in, "rm -f policy.json")
			}
			_, command, _ := strings.Cut(report.Findings[i].Help, ": ")
			run(in, command+"; git add -A; git commit -qm mended; rm -r node_modules; git checkout -q .")
			in.exits(0, "check")
			in.exits(0, "check", "--rev", "HEAD")
		})
	}
}
