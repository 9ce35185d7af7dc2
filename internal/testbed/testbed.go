// Package testbed gives tests real things to work on: folders, git repositories, Node and installed
// packages. Only tests import it.
package testbed

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Files maps paths to contents. A content that starts with "-> " makes a symbolic link.
type Files map[string]string

// Dir returns a new folder, with no symbolic link in its path, that holds files.
func Dir(tb testing.TB, files Files) string {
	tb.Helper()
	dir, err := filepath.EvalSymlinks(tb.TempDir())
	Must(tb, err)
	Write(tb, dir, files)
	return dir
}

// Write adds files to a folder, or replaces them.
func Write(tb testing.TB, dir string, files Files) {
	tb.Helper()
	for name, content := range files {
		name = filepath.Join(dir, name)
		Must(tb, os.MkdirAll(filepath.Dir(name), 0o777))
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			Must(tb, os.Symlink(target, name))
		} else {
			Must(tb, os.WriteFile(name, []byte(content), 0o666))
		}
	}
}

// Read returns the content of a file.
func Read(tb testing.TB, elements ...string) string {
	tb.Helper()
	content, err := os.ReadFile(filepath.Join(elements...))
	Must(tb, err)
	return string(content)
}

// Must ends the test if there is an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Env returns an environment in which git has an identity, and none of the user's settings.
func Env() []string {
	return []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL=" + os.DevNull,
		"GIT_AUTHOR_NAME=Test", "GIT_AUTHOR_EMAIL=test@example.test", "GIT_COMMITTER_NAME=Test", "GIT_COMMITTER_EMAIL=test@example.test",
	}
}

// Command prepares a program to run in a folder, with Env.
func Command(tb testing.TB, dir, program string, args ...string) *exec.Cmd {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Dir = dir
	cmd.Env = Env()
	return cmd
}

// Output runs a command that must succeed, and returns its standard output.
func Output(tb testing.TB, cmd *exec.Cmd) string {
	tb.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

// Git runs git, which must succeed, and returns its standard output.
func Git(tb testing.TB, dir string, args ...string) string {
	tb.Helper()
	return Output(tb, Command(tb, dir, "git", args...))
}

// Commit commits all that is in a folder, and makes it a repository first if it is none.
func Commit(tb testing.TB, dir string) {
	tb.Helper()
	Git(tb, dir, "init", "-q", "--initial-branch=main")
	Git(tb, dir, "add", "-A")
	Git(tb, dir, "commit", "-q", "--allow-empty", "-m", "test")
}

// Root returns the root of lockguard's own source, above the package that is under test.
func Root() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// Tool returns the path of something that scripts/install-tools installs. If it is absent, the test is
// skipped, except under scripts/test, where it fails.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(), ".tools", name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("LOCKGUARD_TEST_NO_SKIP") != "" {
			tb.Fatal(err)
		}
		tb.Skipf("this needs .tools/%s: run scripts/install-tools", name)
	}
	return path
}

// Program returns the path of a program of the system. If it is absent, the test is skipped, except
// under .ci/run, which installs it.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("LOCKGUARD_TEST_NO_SKIP") != "all" {
		tb.Skipf("this needs %s", name)
	}
	Must(tb, err)
	return path
}

// Node returns the path of a major version of Node.
func Node(tb testing.TB, major string) string {
	tb.Helper()
	return Tool(tb, "node_modules/node"+major+"/bin/node")
}

// Corpus returns the folder of a real application with its packages. It must not be changed.
func Corpus(tb testing.TB) string {
	tb.Helper()
	return filepath.Dir(Tool(tb, "corpus/node_modules"))
}

// AskNode runs an ES module with a major version of Node. The module gets the question as the constant input, and
// passes its answer to the function reply.
func AskNode(tb testing.TB, major, module string, question, answer any, flags ...string) {
	tb.Helper()
	const prelude = `import * as fs from "node:fs";
const input = JSON.parse(fs.readFileSync(0, "utf8"));
const reply = (answer) => process.stdout.write(JSON.stringify(answer));
`
	input, err := json.Marshal(question)
	Must(tb, err)
	cmd := Command(tb, Dir(tb, Files{"ask.mjs": prelude + module}), Node(tb, major), append(flags, "ask.mjs")...)
	cmd.Stdin = bytes.NewReader(input)
	Must(tb, json.Unmarshal([]byte(Output(tb, cmd)), answer))
}
