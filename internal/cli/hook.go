package cli

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func (a *app) hookCommand() *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "hook",
		Short: "Install, remove or look at the git hooks",
		Long: `The hooks run "lockguard check --staged" before each commit and each merge commit.
A hook that is already there keeps running, and uninstall puts it back.
On a server, the pre-receive hook audits each pushed branch, and who pushed it.

With husky, lefthook, pre-commit or a hooks path outside the repository, install
changes nothing of theirs. It prints what is left to do, and exits 1 until that is done.`,
		Example: `  lockguard hook install
  lockguard hook status
  lockguard -C /srv/app.git hook install --type pre-receive`,
	}
	cmd.PersistentFlags().StringSliceVar(&names, "type", []string{hook.PreCommit, hook.PreMergeCommit}, "the `HOOKS` to work on: these, or pre-receive")
	for _, sub := range []struct {
		use, short string
		act        func(*hook.Report) error
	}{
		{"install", "Install the hooks", installHooks},
		{"uninstall", "Remove the hooks, and put back those that were there", (*hook.Report).Uninstall},
		{"status", "Say whether the hooks will run; exit 1 if not", verifyHooks},
	} {
		cmd.AddCommand(&cobra.Command{
			Use: sub.use, Short: sub.short, Args: arguments(0, 0),
			RunE: func(*cobra.Command, []string) error { return a.hook(names, sub.act) },
		})
	}
	cmd.AddCommand(a.receiveCommand())
	requireSubcommand(cmd)
	return cmd
}

func (a *app) findRepository() (*git.Repository, error) {
	dir, err := ospath.RealDir(a.dir)
	if err != nil {
		return nil, err
	}
	r, err := git.Find(dir, a.Env)
	if err != nil {
		return nil, err
	}
	if r == nil {
		return nil, errors.New("hooks need a git repository, and this folder is in none")
	}
	return r, nil
}

func (a *app) hook(names []string, act func(*hook.Report) error) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	r, err := a.findRepository()
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return errors.New("--type is empty")
	}
	for _, name := range names {
		if err := oneOf("type", name, hook.PreCommit, hook.PreMergeCommit, hook.PreReceive); err != nil {
			return err
		}
	}
	report, err := hook.Inspect(r, a.Env, names)
	if err != nil {
		return err
	}
	if err := act(report); err != nil {
		return err
	}
	if len(report.Problems) > 0 {
		a.status = failed
	}
	return a.emit(view.Hooks(report))
}

func installHooks(report *hook.Report) error {
	binary, err := os.Executable()
	if err != nil {
		return err
	}
	return report.Install(binary)
}

func verifyHooks(report *hook.Report) error {
	report.Verify()
	return nil
}
