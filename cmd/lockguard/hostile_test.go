package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// capped runs lockguard with 2 GiB of memory, and returns the start of its output.
func capped(t *testing.T, dir, args string, env ...string) (string, int) {
	t.Helper()
	limit := "ulimit -v 2097152 2>/dev/null; "
	if raceDetector { // it reserves terabytes
		limit = ""
	}
	cmd := testbed.Command(t, dir, "sh", "-c", limit+"exec lockguard "+args)
	cmd.Env = append(cmd.Env, env...)
	output, _ := cmd.CombinedOutput() // the status tells
	return string(output[:min(len(output), 4000)]), cmd.ProcessState.ExitCode()
}

const (
	anyContent = `{"resources": {"./a.js": {"integrity": true}, "./package.json": {"integrity": true}}}`
	// repeat TEXT N prints a text N million times.
	repeat = `repeat() { yes "$1" | head -n "$2"000000 | tr -d '\n'; }; `
)

func TestHostileRepositories(t *testing.T) {
	bomb := `{"a": "./gone.js"}`
	for range 14 {
		bomb = fmt.Sprintf(`[%s, {"node": %[1]s}]`, bomb)
	}
	for name, c := range map[string]struct {
		script string
		status int
		says   string
	}{
		"nested manifest":      {`repeat [ 1 >policy.json`, 1, "256 levels"},
		"3 GB manifest":        {`truncate -s 3G policy.json`, 2, "limit of 64 MiB"},
		"wide manifest":        {`(printf '{"x": ['; repeat 0, 20; echo '0]}') >policy.json`, 1, "1500000 values"},
		"large manifest":       {`(printf '{"x": "'; head -c 60000000 /dev/zero | tr '\0' a; echo '"}') >policy.json; echo '{"manifests": ["policy.json"]}' >lockguard.json`, 1, "unlisted-file"},
		"large page":           {`(echo '<script integrity="x" src=a.js>'; repeat '<b>' 20) >index.html`, 1, "limit of 16 MiB"},
		"many tags":            {`(echo integrity; yes '<script src=a.js></script>' | head -n 240000) >index.html`, 1, "limit of 20,000"},
		"much template code":   {`(echo '<script integrity="x" src=a.js></script>'; repeat '{{}}' 1) >index.html`, 1, "ineffective-pin"},
		"wide import map":      {`(printf '{"integrity": {'; seq -f '"./%.0f": "x",' 700000; echo '"./": ""}}') >importmap.json`, 1, "limit of 20,000"},
		"many faults":          {`(printf '{"resources": {"./a.js": {"dependencies": {'; seq -f '"%.0f": 1,' 200000; echo '"x": 1}}}}') >policy.json`, 1, "more like this"},
		"long key":             {`(printf '{"resources": {"./'; repeat a/ 5; echo '": {"integrity": true}}}') >policy.json`, 1, "limit of 16 KiB"},
		"nested config":        {`repeat [ 3 >lockguard.json`, 2, "past the limit"},
		"wide config":          {`(printf '{"pin": ['; repeat 1, 1; echo '1]}') >lockguard.json`, 2, "500000 values"},
		"many config faults":   {`(printf '{"pin": ['; seq -s, 490000; echo ']}') >lockguard.json`, 2, "must be a string"},
		"branching glob":       {`printf '{"pin": ["%sb"]}' $(yes '{a,a}' | head -n 50 | tr -d '\n') >lockguard.json`, 2, "10,000 combinations"},
		"large ignore file":    {`repeat a 5 >.lockguardignore`, 2, "limit of 4 MiB"},
		"many wildcards":       {`repeat '[!a]' 1 >.lockguardignore`, 2, "25,000 wildcards"},
		"many ignore files":    {`git init -q; for i in $(seq 9); do mkdir $i; yes a | head -n 400000 >$i/.gitignore; done`, 2, "500,000 lines"},
		"large shell script":   {`repeat a 20 >run.sh`, 0, "limit of 1 MiB"},
		"large Dockerfile":     {`yes 'RUN a b c' | head -n 1600000 >Dockerfile`, 0, "limit of 1 MiB"},
		"large package script": {`(printf '{"scripts": {"a": "'; repeat a 30; echo '"}}') >package.json`, 0, "limit of 1 MiB"},
		"large exports, often": {`(printf '{"name": "p", "exports": {"./x": "'; repeat a 4; echo '"}}') >package.json; seq -f 'require("p/%g")' 3000 >a.js
			echo '{"dependencies": true, "scopes": {"./": {"integrity": true, "cascade": true}}}' >policy.json`, 2, "too large for so many specifiers"},
		"nested script":       {`(repeat '(' 4; echo 'require("vm")'; repeat ')' 4) >a.js`, 1, `"vm" is not allowed`},
		"more nested script":  {`repeat '[' 6 >a.js`, 1, "open brackets"},
		"nested templates":    {"repeat '`${' 6 >a.js", 1, "open brackets"},
		"many imports":        {`repeat 'require(' 1 >a.js`, 1, "100,000 imports"},
		"long specifier":      {`(printf 'require("./'; repeat a/ 2; echo '")') >a.js`, 1, "limit of 1 MiB"},
		"large script":        {`truncate -s 100M a.js`, 1, "limit of 64 MiB"},
		"nested package.json": {`(printf '{"x": '; repeat [ 1; repeat ] 1; echo '}') >package.json`, 1, "nests too deeply"},
		"nested shell":        {`(printf 'node --policy-integrity=x '; yes '$(' | head -n 300000) >run.sh`, 0, "too deeply nested"},
		"branching exports":   {`echo 'require("p")' >a.js; cp bomb package.json; lockguard lock --yes`, 0, "no findings"},
		"link loops":          {`ln -s b.js c.js; ln -s c.js b.js; ln -s . d; rm a.js; ln -s d/d/a.js a.js; cp pinned policy.json`, 1, "missing-file"},
		"pipe for a script":   {`rm a.js; mkfifo a.js b.js; cp pinned policy.json`, 1, "not a regular file"},
		"pipe for a manifest": {`rm policy.json; mkfifo policy.json`, 2, "not a regular file"},
		"pipe for a config":   {`mkfifo lockguard.json`, 2, "not a regular file"},
		"device for a page":   {`ln -s /dev/zero index.html`, 0, "outside the repository"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := testbed.Dir(t, testbed.Files{
				"policy.json": anyContent, "a.js": "", "lockguard.jsonc": `{"rules": {"integrity-true": "off"}}`,
				"bomb": `{"name": "p", "exports": ` + bomb + `}`, "pinned": `{"resources": {"./a.js": {"integrity": "` + wrongPin + `"}}}`,
			})
			shell(t, dir, repeat+c.script+"; [ -e lockguard.json ] || mv lockguard.jsonc lockguard.json")
			if output, status := capped(t, dir, "check"); status != c.status || !strings.Contains(output, c.says) {
				t.Errorf("check: status %d:\n%s", status, output)
			}
			if !strings.Contains(name, "manifest") && !strings.Contains(name, "page") && c.status != 0 {
				return // lock has no reader of its own for the rest
			}
			if output, status := capped(t, dir, "lock --yes"); status < 0 || status > 2 || strings.Contains(output, "goroutine ") {
				t.Errorf("lock: status %d:\n%s", status, output)
			}
		})
	}
}

// Each of these files is within its limits.
func TestManyFilesTogetherAreNoCrash(t *testing.T) {
	if runtime.GOOS != "linux" || raceDetector {
		t.Skip("there is no cap here")
	}
	t.Parallel()
	dir := testbed.Dir(t, testbed.Files{"policy.json": `{"scopes": {"./": {"integrity": true}}}`})
	shell(t, dir, `seq -f 'require("p%g")' 90000 >0.js; for i in $(seq 60); do ln 0.js $i.js; done`)
	if output, status := capped(t, dir, "check"); status != 2 || !strings.HasPrefix(output, "lockguard: this repository takes more memory") {
		t.Errorf("status %d:\n%s", status, output)
	}
}

func TestRoleGraphsDoNotBlowUp(t *testing.T) {
	t.Parallel()
	var roles strings.Builder // 2^200 paths lead from the first to the last
	for i := range 400 {
		fmt.Fprintf(&roles, `"%d": {"$extend": ["%d", "%d"]}, `, i, i/2*2+2, i/2*2+3)
	}
	dir := testbed.Dir(t, testbed.Files{"a.js": "1", "lockguard.json": `{"access": {"members": {"0": ["bot"]}, "grants": {` + roles.String() +
		`"400": {}, "401": {"resource": {"update:any": ["integrity"]}}}}}`})
	mustRun(t, dir, "lock")
	testbed.Commit(t, dir)
	shell(t, dir, "echo 2 >a.js; lockguard lock; lockguard check --base HEAD --actor bot")
	blocked(t, dir, "lockguard check --base HEAD --actor other", "forbidden-change")
	blocked(t, dir, "yes 'a b' | head -n 2000000 >CODEOWNERS; lockguard diff HEAD", "limit of 4 MiB")
}

func TestRunDoesNotWaitOnAPipe(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"policy.json": anyContent})
	blocked(t, dir, "mkfifo lockguard.json; lockguard run -- true", "not a regular file")
}

func TestALargeFileStreams(t *testing.T) {
	if testing.Short() {
		t.Skip("it hashes 3 GB")
	}
	t.Parallel()
	dir := testbed.Dir(t, testbed.Files{"policy.json": `{"resources": {"./a.node": {"integrity": "` + wrongPin + `"}}}`})
	shell(t, dir, "truncate -s 3G a.node")
	if output, status := capped(t, dir, "check"); status != 1 || !strings.Contains(output, "error[drift]") {
		t.Errorf("status %d:\n%s", status, output)
	}
}

func TestTreesThatUnfoldAreRefused(t *testing.T) {
	t.Parallel()
	dir := testbed.Dir(t, nil)
	shell(t, dir, `git init -q --bare; entry="100644 blob $(git hash-object -w --stdin </dev/null)"
		for level in $(seq 12); do entry="40000 tree $(seq -f "$entry	%g" 10 | git mktree)"; done
		git update-ref HEAD $(git commit-tree -m bomb ${entry##* })`)
	if output, status := capped(t, dir, "check --rev HEAD"); status != 2 || !strings.Contains(output, "paths") {
		t.Errorf("status %d:\n%s", status, output)
	}
}

func TestNothingOutsideIsReadOrWritten(t *testing.T) {
	const secret = `require("top-secret") <`
	outer := testbed.Dir(t, testbed.Files{
		"secret.js": secret, "victim.json": "{}", "repo/out": "-> ..", "repo/link.js": "-> ../secret.js", "repo/package.json": "-> ../secret.js",
		"repo/a.js":       `require("../secret.js"); require("./link.js"); require("./out/secret.js"); require("r"); require("./.git/secret.js")`,
		"repo/index.html": `<script src="../secret.js" integrity="` + wrongPin + `"></script><script src="out/secret.js" integrity="` + wrongPin + `"></script>`,
		"repo/policy.json": `{"resources": {"../secret.js": {"integrity": "` + wrongPin + `"}, "./%2e%2e/secret.js?a": {"integrity": "` + wrongPin + `"},
			"./out/secret.js": {"integrity": true}, "./a.js": {"integrity": true, "dependencies": {"r": "../secret.js"}}}}`,
	})
	dir := outer + "/repo"
	testbed.Commit(t, dir)
	testbed.Write(t, dir, testbed.Files{".git/secret.js": secret})
	hash := strings.TrimSpace(mustRun(t, outer, "hash", "--algorithm", "sha256", "secret.js"))
	long := strings.TrimSpace(mustRun(t, outer, "hash", "secret.js"))
	for _, command := range []string{"check", "check --rev HEAD", "explain link.js", "explain a.js r", "lock --yes", "lock link.js", "lock out/*", "lock --add index.html", "check --format sarif"} {
		output, _ := lockguard(t, dir, strings.Fields(command)...)
		output += testbed.Read(t, dir, "policy.json") + testbed.Read(t, dir, "index.html")
		if strings.Contains(output, "top-secret") || strings.Contains(output, hash) || strings.Contains(output, long) {
			t.Errorf("%s:\n%s", command, output)
		}
	}
	for _, target := range []string{"../victim.json", "../new.json", "out/victim.json"} {
		blocked(t, dir, "ln -sf "+target+" policy.json; lockguard lock --yes", "outside the repository")
	}
	if shell(t, outer, "cat victim.json; ls") != "{}repo\nsecret.js\nvictim.json\n" {
		t.Error("something outside was written")
	}
}

func TestAnOddPathStaysTextInAHook(t *testing.T) {
	t.Parallel()
	const odd = "it's \"$(touch ran)\" `touch ran`\ntouch ran\n::error::\x1b[2J%s"
	dir := testbed.Dir(t, testbed.Files{"repo/a.js": "1", odd + "/keep": ""})
	repo, binary := filepath.Join(dir, "repo"), filepath.Join(dir, odd, "lockguard")
	mustRun(t, repo, "lock")
	testbed.Commit(t, repo)
	testbed.Output(t, testbed.Command(t, dir, "sh", "-c", `cp "$(command -v lockguard)" "$0"`, binary))
	testbed.Output(t, testbed.Command(t, repo, binary, "hook", "install"))
	blocked(t, repo, `echo 2 >a.js; git=$(command -v git); PATH=/nowhere $git commit -qam change`, "error[drift]")
	testbed.Must(t, os.Remove(binary))
	status := testbed.Command(t, repo, "sh", "-c", `l=$(command -v lockguard); PATH=/nowhere $l hook status`)
	output, _ := status.CombinedOutput() // it exits 1
	if !strings.Contains(string(output), `\ntouch ran\n::error::\x1b[2J%s/lockguard is gone`) || strings.Contains(shell(t, dir, "ls repo"), "ran") {
		t.Errorf("a part of the path ran, or is not escaped in:\n%s", output)
	}
}

// The globs and the files are each within their limits, and would take many seconds together.
func TestInputsThatMultiplyEndAtTheTimeLimit(t *testing.T) {
	t.Parallel()
	dir := testbed.Dir(t, testbed.Files{"policy.json": anyContent, "a.js": ""})
	shell(t, dir, `seq -f '*a*a*a*%g*b' 6000 >.lockguardignore; seq -f "$(printf 'a%.0s' $(seq 200))%g.js" 3000 | xargs touch`)
	blocked(t, dir, "LOCKGUARD_TIME_LIMIT=100ms lockguard check", "longer than the limit of 100ms")
	blocked(t, dir, "LOCKGUARD_TIME_LIMIT=10 lockguard check", "such as 90s")
}
