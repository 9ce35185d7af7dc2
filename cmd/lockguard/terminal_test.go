package main

import (
	"bufio"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A terminal is lockguard running on a real pseudo-terminal.
type terminal struct {
	*os.File
	t      *testing.T
	screen *bufio.Reader
	wait   func() int
}

func onTerminal(t *testing.T, dir string, env []string, args ...string) *terminal {
	t.Helper()
	cmd := testbed.Command(t, dir, "lockguard", args...)
	cmd.Env = append(cmd.Env, env...)
	file, err := pty.Start(cmd)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = file.Close() })
	return &terminal{file, t, bufio.NewReader(file), func() int {
		_ = cmd.Wait() // the status tells
		return cmd.ProcessState.ExitCode()
	}}
}

func withoutStyles(screen string) string {
	return regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(screen, "")
}

// answer waits for a question that holds some text, and types a line.
func (term *terminal) answer(expected, line string) {
	term.t.Helper()
	question, err := term.screen.ReadString(']')
	if err != nil || !strings.Contains(withoutStyles(question), expected) {
		term.t.Fatalf("expected a question about %q, and saw:\n%s", expected, question)
	}
	_, err = term.WriteString(line + "\n")
	testbed.Must(term.t, err)
}

// finish returns the rest of the screen, and the exit status.
func (term *terminal) finish() (string, int) {
	rest, _ := io.ReadAll(term.screen) // Linux reports the end as an error
	return string(rest), term.wait()
}

func TestLockAsksOncePerPackage(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{
		"policy.json": "{}", ".gitignore": "node_modules", "a.js": `require("p"); require("q")`, "b.js": `require("r")`,
		"node_modules/p/index.js": `require("net"); require("hidden")`, "node_modules/p/more.js": `require("os")`,
		"node_modules/q/index.js": `require("fs")`, "node_modules/r/index.js": `require("vm")`,
		"node_modules/hidden/index.js": `require("tls")`,
	})
	testbed.Commit(t, dir)
	term := onTerminal(t, dir, nil, "lock")
	term.answer("this project now loads", "")
	term.answer("Allow that?", "y")
	term.answer("net (powerful)  node_modules/p/index.js:1", "n")
	term.answer("q now loads", "yes")
	term.answer("r now loads", "l")
	if screen, status := term.finish(); status != 1 || !strings.Contains(withoutStyles(screen), "Waiting for approval:\r\n  r  vm") {
		t.Errorf("status %d after:\n%s", status, screen)
	}
	written := testbed.Read(t, dir, "policy.json")
	for part, want := range map[string]bool{`"net": null`: true, `"os": null`: true, `"fs": true`: true, `"vm"`: false, "hidden/": false} {
		if strings.Contains(written, part) != want {
			t.Errorf("whether it holds %s is not %v:\n%s", part, want, written)
		}
	}
}

func TestColorOnlyOnACapableTerminal(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"policy.json": "{}", "a.js": ""})
	for variable, want := range map[string]bool{"TERM=xterm": true, "NO_COLOR=1": false, "TERM=dumb": false} {
		if screen, _ := onTerminal(t, dir, []string{variable}, "check").finish(); strings.Contains(screen, "\x1b") != want || !strings.Contains(screen, "1 error") {
			t.Errorf("with %s: %q", variable, screen)
		}
	}
}
