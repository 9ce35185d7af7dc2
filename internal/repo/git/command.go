package git

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// command prepares a plumbing command that runs no helper of the repository's, takes no lock, and
// does not fetch what a partial clone lacks.
func (r *Repository) command(args ...string) *exec.Cmd {
	safe := []string{"-c", "core.fsmonitor=false", "-c", "protocol.allow=never"}
	cmd := exec.Command("git", append(safe, args...)...) //nolint:noctx // each one is local, and ends by itself
	cmd.Dir = cmp.Or(r.WorkTree, r.Dir)
	cmd.Env = slices.Concat(r.env, []string{
		"GIT_DIR=" + r.Dir, "GIT_OPTIONAL_LOCKS=0", "GIT_NO_REPLACE_OBJECTS=1", "GIT_NO_LAZY_FETCH=1", "GIT_ALLOW_PROTOCOL=",
	})
	if r.WorkTree != "" {
		cmd.Env = append(cmd.Env, "GIT_WORK_TREE="+r.WorkTree)
	}
	return cmd
}

// run returns the output of a plumbing command.
func (r *Repository) run(args ...string) ([]byte, error) {
	out, err := r.command(args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		return nil, fmt.Errorf("git %s: %s", args[0], Complaint(exit.Stderr))
	}
	if err != nil {
		return nil, fmt.Errorf("git %s: %w", args[0], err)
	}
	return out, nil
}

// Complaint returns, on one line, why git says that it failed. That is its errors without the advice
// that follows them, or else its last line.
func Complaint(stderr []byte) string {
	var reasons []string
	last := ""
	for line := range strings.Lines(string(bytes.TrimSpace(stderr))) {
		last = strings.TrimSpace(line)
		if label, reason, _ := strings.Cut(last, ": "); label == "fatal" || label == "error" || label == "remote" {
			reasons = append(reasons, strings.TrimSuffix(reason, "."))
		}
	}
	if len(reasons) == 0 {
		return last
	}
	return text.List(slices.Compact(reasons), 3)
}

// records splits output that was asked for with -z.
func records(out []byte) []string {
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == 0 })
}
