package cli

import (
	"cmp"
	"errors"
	"os"
	"os/exec"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// A hookReport is the result of each hook command.
type hookReport struct {
	Hooks   []*hook.Hook  `json:"hooks"`
	Manager *hook.Manager `json:"manager,omitempty"`
	// Problems say why the status is 1.
	Problems []string `json:"problems,omitempty"`
}

func (a *app) hookCommand() *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "hook",
		Short: "Install, remove or look at the git hooks",
		Long: `The hooks run "lockguard check --staged" before each commit and each merge commit.
A hook that is already there keeps running, and uninstall puts it back.
On a server, the pre-receive hook audits each pushed branch, and who pushed it.

With husky, lefthook, pre-commit or a hooks path outside the repository, install
changes nothing, prints the lines to add, and exits 1.`,
		Example: `  lockguard hook install
  lockguard hook status
  lockguard -C /srv/app.git hook install --type pre-receive`,
	}
	cmd.PersistentFlags().StringSliceVar(&names, "type", []string{hook.PreCommit, hook.PreMergeCommit}, "the `HOOKS` to work on: these, or pre-receive")
	for _, sub := range []struct {
		use, short string
		act        func(*hookReport) error
	}{
		{"install", "Install the hooks", (*hookReport).install},
		{"uninstall", "Remove the hooks, and put back those that were there", (*hookReport).uninstall},
		{"status", "Say whether the hooks will run; exit 1 if not", (*hookReport).verify},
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
	if r == nil {
		return nil, cmp.Or(err, errors.New("hooks need a git repository, and this folder is in none"))
	}
	return r, nil
}

func (a *app) hook(names []string, act func(*hookReport) error) error {
	r, err := a.findRepository()
	if err := cmp.Or(a.checkFormat(), err); err != nil {
		return err
	}
	if len(names) == 0 {
		return errors.New("--type is empty")
	}
	var report hookReport
	for _, name := range names {
		if err := oneOf("type", name, hook.PreCommit, hook.PreMergeCommit, hook.PreReceive); err != nil {
			return err
		}
		h, err := hook.Read(r, name)
		if err != nil {
			return err
		}
		report.Hooks = append(report.Hooks, h)
	}
	report.Manager = hook.FindManager(r, report.Hooks)
	if err := act(&report); err != nil {
		return err
	}
	if len(report.Problems) > 0 {
		a.status = failed
	}
	return a.emit(report, report.describe)
}

func (r *hookReport) findObstacles() {
	for _, h := range r.Hooks {
		if obstacle := h.Obstacle(); obstacle != "" {
			r.Problems = append(r.Problems, obstacle)
		}
	}
}

func (r *hookReport) install() error {
	if r.Manager != nil {
		return r.verify()
	}
	binary, err := os.Executable()
	r.findObstacles()
	for _, h := range r.Hooks {
		if err == nil && len(r.Problems) == 0 {
			err = h.Install(binary)
		}
	}
	return err
}

func (r *hookReport) uninstall() (err error) {
	r.Manager = nil
	r.findObstacles()
	for _, h := range r.Hooks {
		if err == nil && len(r.Problems) == 0 {
			err = h.Uninstall()
		}
	}
	return err
}

func (r *hookReport) verify() error {
	isOwn := func(h *hook.Hook) bool { return h.State == hook.Installed || h.State == hook.Edited }
	if r.Manager != nil && !isOwn(r.Hooks[0]) {
		for _, addition := range r.Manager.Additions {
			if !addition.Done {
				r.Problems = []string{"nothing was changed, and lockguard does not run until you add that"}
			}
		}
		return nil
	}
	r.Manager = nil
	for _, h := range r.Hooks {
		_, goneErr := exec.LookPath(h.Binary)
		_, pathErr := exec.LookPath("lockguard")
		if !isOwn(h) {
			r.Problems = []string{"to have lockguard run: lockguard hook install"}
		} else if goneErr != nil && pathErr != nil {
			r.Problems = []string{h.Binary + " is gone, so every commit is blocked. To repair that: lockguard hook install"}
		}
	}
	return nil
}

func (r *hookReport) describe(p *page) {
	if m := r.Manager; m != nil {
		p.linef("The hooks here belong to %s.", m.Name)
		for _, addition := range m.Additions {
			p.linef("")
			if addition.Done {
				p.linef("%s runs lockguard.", addition.File)
				continue
			}
			p.linef("Add to %s:", addition.File)
			p.linef("")
			for _, line := range addition.Lines {
				p.linef("    %s", line)
			}
		}
		if p.linef(""); m.Then != "" && len(r.Problems) > 0 {
			p.linef("Then run: %s", m.Then)
		}
	} else {
		for _, h := range r.Hooks {
			p.hook(h)
		}
	}
	for _, problem := range r.Problems {
		p.linef("%s", problem)
	}
}

func (p *page) hook(h *hook.Hook) {
	p.linef("%s: %s", h.Name, map[hook.State]string{
		hook.Absent:    "not installed",
		hook.Foreign:   "not installed; another hook is in " + h.Path,
		hook.Installed: "installed in " + h.Path,
		hook.Edited:    "installed, and since edited, in " + h.Path,
		hook.Disabled:  "not executable, so git passes over " + h.Path,
	}[h.State])
	if h.Kept != "" && h.State == hook.Installed {
		p.linef("  it first runs the hook that was there, now %s", h.Kept)
	}
}
