package run

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Version is the major, minor and patch number of a release of Node.
type Version [3]int

func (v Version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

func (v Version) isBefore(other Version) bool { return slices.Compare(v[:], other[:]) < 0 }

// hasFlag reports whether a version enforces a manifest by itself.
func (v Version) hasFlag() bool { return v[0] >= 18 && v.isBefore(Version{22, 2, 0}) }

// firstWithHooks returns, for each line of Node, the first release whose module hooks leave CommonJS
// intact. All the lines after the last one have such hooks.
func firstWithHooks() []Version { return []Version{{22, 22, 3}, {24, 11, 1}, {26, 0, 0}} }

func (v Version) hasHooks() bool {
	since := firstWithHooks()
	return !v.isBefore(since[len(since)-1]) || slices.ContainsFunc(since, func(first Version) bool { return v[0] == first[0] && !v.isBefore(first) })
}

// withHooks names the versions that have hooks.
func withHooks() string {
	var names []string
	for _, v := range firstWithHooks() {
		names = append(names, v.String()+"+")
	}
	return strings.Join(names, ", ")
}

// askVersion remembers the answer of a Node binary, but not that of a version manager's stand-in, which
// goes by the folder. A wrong answer runs nothing unprotected: Node rejects a flag that it lacks, and
// the preload tests the version again.
func askVersion(ctx context.Context, node string, l *Launch, env environ.Env) (Version, error) {
	question := "version of " + fingerprint(node)
	answer := l.store.recall(question)
	if answer == "" {
		cmd := exec.CommandContext(ctx, node, "--version")
		cmd.Dir = l.Dir
		cmd.Env = env.With(nodeOptions, "")
		output, err := cmd.Output()
		if err != nil {
			return Version{}, fmt.Errorf("cannot tell which Node %s is: --version fails: %w", node, err)
		}
		answer = strings.TrimSpace(string(output))
		if isNodeBinary(node) {
			l.store.remember(question, answer)
		}
	}
	var v Version
	if _, err := fmt.Sscanf(answer, "v%d.%d.%d", &v[0], &v[1], &v[2]); err != nil {
		return v, refuse("%s is not Node: its --version prints %s", node, text.Quote(answer))
	}
	return v, nil
}

func isNodeBinary(file string) bool {
	const leastSize = 32 << 20 // a stand-in that is named node is far smaller
	info, err := os.Stat(file)
	return err == nil && info.Size() > leastSize && isNode(programName(ospath.Real(file)))
}
