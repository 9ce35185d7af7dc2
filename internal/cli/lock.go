package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/view"
	"github.com/lockguard-dev/lockguard/sri"
)

type lockFlags struct {
	options   lock.Options
	algorithm string
	dryRun    bool
	add       bool
	from      string
}

func (a *app) lockCommand() *cobra.Command {
	var f lockFlags
	cmd := &cobra.Command{
		Use:   "lock [GLOB...]",
		Short: "Write the manifest, or bring its pins and those of pages up to date",
		Long: `Lock pins each script and entry point, the production dependencies, and each package
that those reach, with the exact specifiers that each file loads. With no manifest
yet, it approves what it finds.

Afterwards a new builtin or package needs approval. On a terminal lock asks, once
for each package. Elsewhere it updates the rest, names what waits, and exits 1.

In pages and import maps it replaces stale hashes, and changes nothing else.
With --add, the scripts and stylesheets of the given pages get a first pin, if
they are local or on jsDelivr or unpkg.

Globs restrict the changes to some files, and can pin files of any type.`,
		Example: `  lockguard lock
  lockguard lock lib/db.js
  lockguard lock 'dist/**/*.js' 'scripts/*.sh'
  lockguard lock --add index.html
  lockguard lock --from violations.jsonl
  npm update && lockguard lock --dry-run`,
		RunE: func(cmd *cobra.Command, args []string) error {
			f.options.Globs = args
			if cmd.Flags().Changed("from") {
				if err := f.validateFrom(); err != nil {
					return usageError(cmd, err)
				}
				return a.lockFrom(cmd.Context(), f)
			}
			return a.lock(cmd.Context(), f)
		},
	}
	flags := cmd.Flags()
	flags.BoolVarP(&f.options.Yes, "yes", "y", false, "approve every new builtin and package")
	flags.StringVar(&f.algorithm, "algorithm", "", "the `HASH` to use: sha256, sha384 or sha512 (default: an entry's own, or sha384)")
	flags.BoolVar(&f.options.AllowDynamic, "allow-dynamic", false, "let the files that compute a specifier load anything")
	flags.BoolVar(&f.options.Prune, "prune", false, "drop the packages that nothing reaches, or that are neither installed nor in a lockfile")
	flags.BoolVar(&f.options.Seal, "seal", false, "for a deploy: hash the trusted files and the output, and fail on any other change")
	flags.StringVar(&f.from, "from", "", "add what the `FILE` from run --report calls for, with approval as usual")
	flags.BoolVar(&f.add, "add", false, "pin the scripts and stylesheets of the given pages")
	flags.BoolVar(&a.staged, "staged", false, "pin the bytes in the index, for a partial commit")
	flags.BoolVar(&f.dryRun, "dry-run", false, "say what would change, and write nothing")
	a.addDeployRoot(cmd)
	return cmd
}

func parseAlgorithm(name string) (sri.Algorithm, error) {
	algorithm, err := sri.ParseAlgorithm(name)
	if err != nil {
		return 0, fmt.Errorf("--algorithm: %w", err)
	}
	return algorithm, nil
}

func (a *app) lock(ctx context.Context, f lockFlags) (err error) {
	if f.algorithm != "" {
		if f.options.Algorithm, err = parseAlgorithm(f.algorithm); err != nil {
			return err
		}
	}
	if err := a.checkFormat(); err != nil {
		return err
	}
	result, err := a.prepareLock(ctx, f)
	if errors.Is(err, lock.ErrNothingToSeal) {
		result, err = a.lockAndSeal(ctx, f)
	}
	if err != nil {
		return err
	}
	if !f.dryRun {
		if err := result.Write(); err != nil {
			return err
		}
	}
	if !result.IsComplete() {
		a.status = failed
	}
	return a.emit(view.Lock(result, f.dryRun))
}

// lockAndSeal writes a first manifest, and plans its seal. It returns the first plan if that is to stay a plan.
func (a *app) lockAndSeal(ctx context.Context, f lockFlags) (*lock.Result, error) {
	a.tell("there is no manifest to seal, so a first one approves all that is here. For a deploy, copy the committed one into the artifact")
	first := f
	first.options.Seal = false
	result, err := a.prepareLock(ctx, first)
	if err != nil || f.dryRun || !result.IsComplete() {
		return result, err
	}
	if err := result.Write(); err != nil {
		return nil, err
	}
	return a.prepareLock(ctx, f)
}

func (a *app) prepareLock(ctx context.Context, f lockFlags) (*lock.Result, error) {
	a.BeforeMuchWork(false)
	progress := a.startProgress("reading files")
	defer progress.stop()
	o := a.projectOptions()
	o.MayCreate = true
	o.Cache = !f.dryRun
	o.Progress = progress.update
	if prompt := a.newPrompt(); prompt != nil && !f.dryRun {
		f.options.Ask = func(r lock.Request) (lock.Answer, error) {
			progress.stop()
			return askApproval(prompt, r)
		}
	}
	return project.Use(ctx, o, func(p *project.Project) (*lock.Result, error) {
		if f.add {
			return lock.PrepareAdd(p, f.options)
		}
		return lock.PrepareAll(p, f.options)
	})
}

func askApproval(prompt *prompt, r lock.Request) (lock.Answer, error) {
	said, err := prompt.ask(view.ApprovalQuestion(r), "Allow that? (n denies it, l leaves it for later)")
	switch said {
	case yes:
		return lock.Approve, err
	case no:
		return lock.Deny, err
	default:
		return lock.Wait, err
	}
}
