package hook

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
)

// A Push is a branch that a push would create or move.
type Push struct {
	Branch, Commit string
	// Base is the commit to compare with: the branch as it was, or for a new or rewritten one, the
	// default branch. It is empty if there is no such commit with a common history.
	Base string
	// Replaces is the old commit, if the push rewrites the default branch. What that takes away has no
	// base to be judged from.
	Replaces string
}

// Pushes reads what git gives a pre-receive hook. It passes over tags, and branches that are deleted.
func Pushes(r *git.Repository, input io.Reader) (pushes []Push, err error) {
	isNone := func(id string) bool { return strings.Trim(id, "0") == "" }
	lines := bufio.NewScanner(input)
	for lines.Scan() {
		fields := strings.Split(lines.Text(), " ")
		if len(fields) != 3 {
			return nil, fmt.Errorf("%q is not what git gives a pre-receive hook", lines.Text())
		}
		old := fields[0]
		ref := fields[2]
		branch, isBranch := strings.CutPrefix(ref, "refs/heads/")
		if !isBranch || isNone(fields[1]) {
			continue
		}
		p := Push{Branch: branch, Commit: fields[1]}
		for _, base := range []string{old, "HEAD"} {
			common, err := r.CommonAncestor(base, p.Commit)
			if err != nil {
				return nil, err
			}
			if common == old || common != "" && base == "HEAD" {
				p.Base = base
				break
			}
		}
		if p.Base != old && !isNone(old) && ref == r.HeadRef() {
			p.Replaces = old
		}
		pushes = append(pushes, p)
	}
	return pushes, lines.Err()
}

// Pusher returns the name that GitLab, Gitea or GitHub Enterprise gives a hook, or "".
func Pusher(getenv func(string) string) string {
	for _, key := range []string{"GL_USERNAME", "GITEA_PUSHER_NAME", "GITHUB_USER_LOGIN"} {
		if name := getenv(key); name != "" {
			return name
		}
	}
	return ""
}
