//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// staleProject returns a folder in which lock has work to do, and the manifest before and after.
func staleProject(t *testing.T) (dir, before, after string) {
	t.Helper()
	files := testbed.Files{}
	for i := range 300 {
		files[fmt.Sprint(i, ".js")] = `require("os")`
	}
	dir = testbed.Dir(t, files)
	mustRun(t, dir, "lock")
	before = testbed.Read(t, dir, "policy.json")
	testbed.Write(t, dir, testbed.Files{"1.js": ""})
	mustRun(t, dir, "lock")
	after = testbed.Read(t, dir, "policy.json")
	testbed.Write(t, dir, testbed.Files{"policy.json": before})
	return dir, before, after
}

func TestLockKilledAtAnyMoment(t *testing.T) {
	t.Parallel()
	dir, before, after := staleProject(t)
	// The delay grows until a run gets through, however fast the machine is.
	for delay := time.Millisecond; testbed.Read(t, dir, "policy.json") != after; delay += delay / 20 {
		cmd := testbed.Command(t, dir, "lockguard", "lock")
		testbed.Must(t, cmd.Start())
		timer := time.AfterFunc(delay, func() { _ = cmd.Process.Kill() })
		err := cmd.Wait()
		timer.Stop()
		if got := testbed.Read(t, dir, "policy.json"); got != after && (got != before || err == nil) {
			t.Fatalf("killed after %v (%v), it left:\n%s", delay, err, got)
		}
	}
}

func TestLocksAtOnce(t *testing.T) {
	dir, _, after := staleProject(t)
	var runs sync.WaitGroup
	for range 8 {
		runs.Go(func() {
			if output, status := lockguard(t, dir, "lock"); status != 0 {
				t.Error(output)
			}
		})
	}
	runs.Wait()
	if testbed.Read(t, dir, "policy.json") != after {
		t.Error("the manifest is not that of one run")
	}
}

func TestLockLeavesAManifestThatChangedMeanwhile(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"policy.json": "{}", "a.js": `require("fs")`})
	term := onTerminal(t, dir, nil, "lock")
	term.answer("fs", "")
	testbed.Write(t, dir, testbed.Files{"policy.json": `{"onerror": "exit"}`})
	term.answer("Allow that?", "y")
	if screen, status := term.finish(); status != 2 || testbed.Read(t, dir, "policy.json") != `{"onerror": "exit"}` {
		t.Errorf("status %d:\n%s", status, screen)
	}
}

func TestFullDisk(t *testing.T) {
	dir, before, _ := staleProject(t)
	blocked(t, dir, "ulimit -f 8; lockguard lock", "left as it was")
	if testbed.Read(t, dir, "policy.json") != before || strings.Contains(shell(t, dir, "ls -A"), ".tmp") {
		t.Error("the manifest changed, or a temporary file is left")
	}
	blocked(t, dir, "lockguard lock; ulimit -f 0; lockguard check --output report", "cannot write")
	if _, err := os.Stat("/dev/full"); err == nil {
		blocked(t, dir, "lockguard check >/dev/full", "cannot write the output")
	}
}

func TestClosedPipeIsNoPass(t *testing.T) {
	dir, _, _ := staleProject(t)
	r, w, err := os.Pipe()
	testbed.Must(t, err)
	defer w.Close()
	testbed.Must(t, r.Close())
	cmd := testbed.Command(t, dir, "lockguard", "check", "--fail-on", "never")
	if cmd.Stdout = w; cmd.Run() == nil {
		t.Error("it exits 0, though its report was lost")
	}
}

func TestUnreadableFilesAreNoPass(t *testing.T) {
	binary, err := exec.LookPath("lockguard")
	testbed.Must(t, err)
	for _, name := range []string{"lib/a.js", "lib", "policy.json", "package.json", "lockguard.json", ".lockguardignore", ".gitignore", ".git/index", "index.html"} {
		dir := testbed.Dir(t, testbed.Files{"lib/a.js": "", "package.json": "{}", "lockguard.json": "{}", ".lockguardignore": "", ".gitignore": "", "index.html": ""})
		mustRun(t, dir, "lock", "--manifest", "policy.json")
		testbed.Commit(t, dir)
		shell(t, dir, "cp "+binary+" untracked; chmod -R a+rwX ..; chmod 0 "+name)
		for _, command := range []string{"check", "lock"} {
			cmd := testbed.Command(t, dir, "./untracked", command)
			if os.Geteuid() == 0 { // root can read anything
				cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
			}
			cmd.Args[0] = "lockguard"
			if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), name+": permission denied") {
				t.Errorf("%s without %s: %v: %s", command, name, cmd.ProcessState, output)
			}
		}
		testbed.Must(t, os.Chmod(filepath.Join(dir, name), 0o700))
	}
}
