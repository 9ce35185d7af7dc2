package hook

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const commitCommand = "lockguard check --staged"

// commandFor returns the command that someone else's hook of this name should run.
func commandFor(name string) string {
	if name == PreReceive {
		return "lockguard hook pre-receive"
	}
	return commitCommand
}

var (
	auditCall      = text.Regexp(`^[^#]*lockguard[^\s#]*\s+([^\s#]+\s+)*(check|pre-receive)\b`)
	printsText     = text.Regexp(`^(echo|printf)\b[^|;&]*$`)
	ignoresFailure = text.Regexp(`\|\|\s*(true|:|exit 0)\s*(#|;|$)|--fail-on[ =]never`)
	leavesScript   = text.Regexp(`^(exit\b|exec\s+[^\d<>\s])`)
)

// findCall returns the line of a shell script that lets lockguard refuse a change, or "". It stops at an exit
// or exec that is not indented, and then sets leavesFirst. It does not follow conditions or other scripts.
func findCall(script string) (call string, leavesFirst bool) {
	for line := range strings.Lines(strings.ReplaceAll(script, "\\\n", " ")) {
		command := strings.TrimSpace(line)
		if auditCall().MatchString(command) && !printsText().MatchString(command) && !ignoresFailure().MatchString(command) {
			return command, false
		}
		if leavesScript().MatchString(line) {
			return "", true
		}
	}
	return "", false
}

func hasCall(script string) bool {
	call, _ := findCall(script)
	return call != ""
}

// isGuarded reports whether a call is made only in a repository with a manifest or a configuration at its root.
func isGuarded(call string) bool { return strings.HasPrefix(call, "if [ -f policy.json ]") }
