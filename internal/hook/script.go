package hook

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// Installed hooks outlive the release that wrote them. Each starts with this and a checksum of the rest,
// so that any later release knows it, and knows whether it was edited.
const signature = "#!/bin/sh\n# lockguard hook, format 1, "

// It uses only the shell's own commands, as an editor may start git with a bare PATH.
const body = `# Do not edit: "lockguard hook uninstall" removes this, and puts back the hook that was here.
# binary: %s
lockguard=%s
[ -x "$lockguard" ] || lockguard=$(command -v lockguard) || {
	echo 'lockguard: blocked, because the lockguard program is gone from where this hook knows it, and is not on PATH.' >&2
	echo 'Install it again, and run: lockguard hook install' >&2
	exit 2
}
hook=${0%%` + adoptedSuffix + `} # pre-commit renames the hook that it finds
%s`

const commitSteps = `# The earlier hook goes first, as it may format files and stage them.
if [ -x "$hook` + keptSuffix + `" ]; then
	%s || exit
fi
"$lockguard" check --staged --quiet && exit
status=$?
echo 'lockguard: this judged what is staged. If you run lockguard lock (with --staged, for a partial commit), git add what it changes.' >&2
exit $status
`

const receiveSteps = `# Both hooks need the list of what is pushed.
pushed=
while IFS= read -r line; do
	pushed="$pushed$line
"
done
if [ -x "$hook` + keptSuffix + `" ]; then
	printf %%s "$pushed" | %s || exit
fi
printf %%s "$pushed" | "$lockguard" hook pre-receive
`

func script(name, binary string, previous []byte) []byte {
	steps := commitSteps
	if name == PreReceive {
		steps = receiveSteps
	}
	binary = filepath.ToSlash(binary) // on Windows, git runs hooks with a POSIX shell
	rest := fmt.Sprintf(body, strconv.Quote(binary), text.ShellWord(binary), fmt.Sprintf(steps, runKept(previous)))
	return fmt.Appendf(nil, "%s%x\n%s", signature, sha256.Sum256([]byte(rest)), rest)
}

var (
	shellShebang = text.Regexp(`^#! ?((?:/[\w/]+/env |/[\w/]+/)(?:ba|da|k)?sh(?: -[eux]+)?)\n`)
	usesOwnName  = text.Regexp(`basename[^\n]*\$\{?0|\$\{0##`)
)

// runKept returns the command that runs the earlier hook. A shell script that goes by its own name, as
// one that serves several hooks does, is given the name that it had.
func runKept(previous []byte) string {
	if shell := shellShebang().FindSubmatch(previous); shell != nil && usesOwnName().Match(previous) && !bytes.Contains(previous, []byte("BASH_SOURCE")) {
		return fmt.Sprintf(`%s -c '. "$0%s"' "$hook" "$@"`, shell[1], keptSuffix)
	}
	return `"$hook` + keptSuffix + `" "$@"`
}

// recognize returns the state of a hook with this content, and the binary that it names.
func recognize(content []byte) (State, string) {
	signed, isOurs := strings.CutPrefix(string(content), signature)
	if !isOurs {
		return Foreign, ""
	}
	sum, rest, _ := strings.Cut(signed, "\n")
	_, quoted, _ := strings.Cut(rest, "\n# binary: ")
	quoted, _ = strconv.QuotedPrefix(quoted)
	binary, _ := strconv.Unquote(quoted)
	if sum != fmt.Sprintf("%x", sha256.Sum256([]byte(rest))) {
		return Edited, binary
	}
	return Installed, binary
}

func isExecutable(name string) bool {
	info, err := os.Stat(name)
	return err == nil && (runtime.GOOS == "windows" || info.Mode()&0o100 != 0)
}
