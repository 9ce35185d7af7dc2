package hook_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const foreignHook = "#!/bin/sh\necho mine\n"

// withForeignHook returns a repository that has a pre-merge-commit hook of its own.
func withForeignHook(t *testing.T) string {
	t.Helper()
	dir := testbed.Dir(t, nil)
	testbed.Git(t, dir, "init")
	testbed.Write(t, dir, testbed.Files{".git/hooks/pre-merge-commit": foreignHook})
	testbed.Must(t, os.Chmod(filepath.Join(dir, ".git/hooks/pre-merge-commit"), 0o700))
	return dir
}

func inspect(t *testing.T, dir string) *hook.Report {
	t.Helper()
	r, err := git.Find(dir, testbed.Env())
	testbed.Must(t, err)
	report, err := hook.Inspect(r, testbed.Env(), []string{hook.PreCommit, hook.PreMergeCommit})
	testbed.Must(t, err)
	return report
}

func TestInstallingTwiceStillGivesTheForeignHookBack(t *testing.T) {
	dir := withForeignHook(t)
	testbed.Must(t, inspect(t, dir).Install("/old/lockguard"))
	testbed.Must(t, inspect(t, dir).Install("/new/lockguard"))
	if h := inspect(t, dir).Hooks[1]; h.State != hook.Installed || h.Binary != "/new/lockguard" {
		t.Errorf("got %+v", h)
	}
	testbed.Must(t, inspect(t, dir).Uninstall())
	if got := testbed.Read(t, dir, ".git/hooks/pre-merge-commit"); got != foreignHook {
		t.Errorf("the hook is now %q", got)
	}
}

func TestOneObstacleLeavesEveryHookAsItIs(t *testing.T) {
	dir := withForeignHook(t)
	testbed.Must(t, inspect(t, dir).Install("/bin/lockguard"))
	const edited = ".git/hooks/pre-merge-commit"
	testbed.Write(t, dir, testbed.Files{edited: testbed.Read(t, dir, edited) + "echo more\n"})
	report := inspect(t, dir)
	testbed.Must(t, report.Uninstall())
	if len(report.Problems) != 1 {
		t.Errorf("the problems are %q", report.Problems)
	}
	if hooks := inspect(t, dir).Hooks; hooks[0].State != hook.Installed || hooks[1].State != hook.Edited {
		t.Errorf("the hooks are now %s and %s", hooks[0].State, hooks[1].State)
	}
}
