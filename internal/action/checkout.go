package action

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A checkout is the job's clone, which is usually of depth 1.
type checkout struct {
	root string
	// gitDir is "" in a plain folder.
	gitDir string
	env    environ.Env
}

func openCheckout(dir string, env environ.Env) (*checkout, error) {
	r, err := git.Find(dir, env)
	if err != nil {
		return nil, err
	}
	if r == nil {
		return &checkout{root: dir, env: env}, nil
	}
	defer r.Close()
	return &checkout{root: cmp.Or(r.WorkTree, r.Dir), gitDir: r.Dir, env: env}, nil
}

// git names the git directory. In a container job that belongs to another user, and git refuses such
// a one if it has to look for it.
func (c *checkout) git(ctx context.Context, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Dir = c.root
	cmd.Env = withToken(c.env).With("GIT_DIR", c.gitDir).With("GIT_TERMINAL_PROMPT", "0")
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		return "", fmt.Errorf("git %s: %s", args[0], git.Complaint(exit.Stderr))
	}
	if err != nil {
		return "", fmt.Errorf("git %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}

// withToken gives git credentials of its own, as a careful workflow does not keep the checkout's.
func withToken(env environ.Env) environ.Env {
	token := env.Get(TokenVariable)
	if token == "" {
		return env
	}
	key := "http." + cmp.Or(env.Get("GITHUB_SERVER_URL"), "https://github.com") + "/.extraheader"
	header := "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("x-access-token:"+token))
	count, _ := strconv.Atoi(env.Get("GIT_CONFIG_COUNT")) // the job's own settings stay
	for _, value := range []string{"", header} {          // the empty value drops the checkout's header
		env = env.With(fmt.Sprint("GIT_CONFIG_KEY_", count), key).With(fmt.Sprint("GIT_CONFIG_VALUE_", count), value)
		count++
	}
	return env.With("GIT_CONFIG_COUNT", strconv.Itoa(count))
}

// head returns the commit that is checked out, and its parents even if the clone lacks them.
func (c *checkout) head(ctx context.Context) (id string, parents []string, err error) {
	if c.gitDir == "" {
		return "", nil, errors.New("there is no git repository to compare in. Run actions/checkout first, and in a container install git before that")
	}
	if id, err = c.resolve(ctx, "HEAD"); err != nil {
		return "", nil, err
	}
	commit, err := c.git(ctx, "cat-file", "commit", id)
	headers, _, _ := strings.Cut(commit, "\n\n")
	for line := range strings.SplitSeq(headers, "\n") {
		if parent, found := strings.CutPrefix(line, "parent "); found {
			parents = append(parents, parent)
		}
	}
	return id, parents, err
}

func (c *checkout) resolve(ctx context.Context, rev string) (string, error) {
	return c.git(ctx, "rev-parse", "--verify", rev+"^{commit}")
}

func (c *checkout) isShallow(ctx context.Context) bool {
	answer, err := c.git(ctx, "rev-parse", "--is-shallow-repository")
	return err == nil && answer == "true"
}

func (c *checkout) fetch(ctx context.Context, args ...string) error {
	_, err := c.git(ctx, append([]string{"fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-auto-gc"}, args...)...)
	return err
}

// obtain returns the commit that a revision names, and fetches it if the clone lacks it.
func (c *checkout) obtain(ctx context.Context, rev string) (string, error) {
	if rev == "" || strings.HasPrefix(rev, "-") {
		return "", fmt.Errorf("%s is not a revision", text.Quote(rev))
	}
	if id, err := c.resolve(ctx, rev); err == nil {
		return id, nil
	}
	args := []string{"origin", strings.TrimPrefix(rev, "origin/")}
	if c.isShallow(ctx) {
		args = append(args, "--depth=1")
	}
	if err := c.fetch(ctx, args...); err != nil {
		return "", err
	}
	return c.resolve(ctx, "FETCH_HEAD")
}

// obtainBase is obtain with enough history to find where the base and the commit head parted.
func (c *checkout) obtainBase(ctx context.Context, rev, head string) (string, error) {
	const noHistory = "the history back to the base could not be fetched: %w. Check out with fetch-depth: 0"
	if strings.ContainsAny(rev, "~^") && c.isShallow(ctx) {
		if err := c.fetch(ctx, "--unshallow", "origin", head); err != nil {
			return "", fmt.Errorf(noHistory, err)
		}
	}
	base, err := c.obtain(ctx, rev)
	if err != nil {
		return "", fmt.Errorf("the base could not be fetched: %w. Check its name, and that the token may read the contents", err)
	}
	for _, deeper := range []string{"--deepen=1", "--deepen=100", "--unshallow"} {
		if _, err := c.git(ctx, "merge-base", base, head); err == nil || !c.isShallow(ctx) {
			break
		}
		if err := c.fetch(ctx, deeper, "origin", base, head); err != nil {
			return "", fmt.Errorf(noHistory, err)
		}
	}
	return base, nil
}

// commitTime returns when a commit says that it was made, or the zero time if the clone lacks it.
func (c *checkout) commitTime(ctx context.Context, id string) time.Time {
	out, err := c.git(ctx, "log", "-1", "--no-show-signature", "--format=%cI", "--end-of-options", id, "--")
	if err != nil {
		return time.Time{}
	}
	made, _ := time.Parse(time.RFC3339, out) // a date that is none says nothing
	return made
}

// hasAccess reports whether the configuration of a commit has a role model.
func (c *checkout) hasAccess(ctx context.Context, commit string) (bool, error) {
	o := project.Options{Dir: c.root, Env: c.env, Rev: commit}
	has, err := project.Use(ctx, o, func(p *project.Project) (bool, error) { return p.Config.Access != nil, nil })
	if err != nil {
		return false, fmt.Errorf("in the base, commit %.12s: %w", commit, err)
	}
	return has, nil
}
