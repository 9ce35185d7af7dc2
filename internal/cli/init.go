package cli

import (
	"context"
	"regexp"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/setup"
	"github.com/lockguard-dev/lockguard/internal/view"
)

type initFlags struct{ yes, hash, dryRun bool }

func (a *app) initCommand() *cobra.Command {
	var f initFlags
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Set this repository up: configuration, manifest, hook and workflow",
		Long: `Init finds the kind of project, its sources and its build output. It says what it
will write, and asks once. A service gets a manifest, so install and build first.

It overwrites nothing, and a second run adds only what is lacking.`,
		Example: `  lockguard init
  lockguard init --yes --hash`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.setUp(cmd.Context(), f) },
	}
	flags := cmd.Flags()
	flags.BoolVarP(&f.yes, "yes", "y", false, "write without asking")
	flags.BoolVar(&f.hash, "hash", false, "hash your own files, in the place of leaving them to git's review")
	flags.BoolVar(&f.dryRun, "dry-run", false, "say what would be written, and write nothing")
	return cmd
}

func (a *app) setUp(ctx context.Context, f initFlags) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	result, err := a.planSetUp(ctx, f.hash)
	if err != nil {
		return err
	}
	isSettled := f.yes || (len(result.Changed()) == 0 && result.HadHooks)
	prompt := a.newPrompt()
	switch {
	case f.dryRun:
		return a.emit(view.Init(result, false))
	case !isSettled && prompt == nil:
		a.status = failed
		defer a.tell("nothing was written. To decide, run this on a terminal. To write it, add --yes")
		return a.emit(view.Init(result, false))
	case !isSettled:
		if agreed, err := a.askToSetUp(ctx, prompt, &result); err != nil || !agreed {
			a.status = failed
			return err
		}
	}
	if err := a.writeSetUp(ctx, &result); err != nil {
		return err
	}
	return a.emit(view.Init(result, !isSettled))
}

func (a *app) planSetUp(ctx context.Context, hash bool) (result view.SetUp, err error) {
	o := a.projectOptions()
	o.MayCreate = true
	result.Plan, err = project.Use(ctx, o, func(p *project.Project) (*setup.Plan, error) {
		return setup.Prepare(p, setup.Options{Hash: hash, ActionRef: a.actionRef()})
	})
	if err != nil {
		return result, err
	}
	r, err := a.findRepository()
	if err != nil {
		return result, err
	}
	if result.Hooks, err = hook.Inspect(r, a.Env, []string{hook.PreCommit, hook.PreMergeCommit}); err != nil {
		return result, err
	}
	result.Hooks.Verify()
	result.HadHooks = len(result.Hooks.Problems) == 0
	return result, nil
}

// askToSetUp plans again if the user wants the own files hashed.
func (a *app) askToSetUp(ctx context.Context, prompt *prompt, result *view.SetUp) (agreed bool, err error) {
	question, choices := "Write these?", []string{"yes", "no"}
	if len(result.Trust) > 0 {
		question, choices = "Write these? (h hashes your own files)", append(choices, "hash")
	}
	said, err := prompt.choose(view.Init(*result, false), question, choices...)
	if said == "hash" {
		*result, err = a.planSetUp(ctx, true)
	}
	return said == "yes" || said == "hash", err
}

// writeSetUp installs the hooks last, as they would block each commit while the manifest is lacking.
func (a *app) writeSetUp(ctx context.Context, result *view.SetUp) (err error) {
	if err := result.Write(); err != nil {
		return err
	}
	if result.WritesManifest {
		if result.Lock, err = a.prepareLock(ctx, lockFlags{options: lock.Options{OnlyManifests: true}}); err != nil {
			return err
		}
		if err := result.Lock.Write(); err != nil {
			return err
		}
	}
	if !result.HadHooks {
		result.Hooks.Problems = nil
		if err := installHooks(result.Hooks); err != nil {
			return err
		}
	}
	result.IsWritten = true
	if len(result.Hooks.Problems) > 0 || (result.Lock != nil && !result.Lock.IsComplete()) {
		a.status = failed
	}
	return nil
}

// actionRef returns the commit or the tag that this program was built from, or "".
func (a *app) actionRef() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return setting.Value
			}
		}
	}
	if version := a.version(); regexp.MustCompile(`^\d+\.\d+\.\d+$`).MatchString(version) {
		return "v" + version
	}
	return ""
}
