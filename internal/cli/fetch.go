package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/packages/fetch"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/view"
)

var errNothingToFetch = errors.New("there is no lockfile here, so there is nothing to fetch. Your package manager's install writes one")

func (a *app) fetchCommand() *cobra.Command {
	var base string
	cmd := &cobra.Command{
		Use:   "fetch",
		Short: "Have npm download the tarballs that the lockfiles name",
		Long: `Fetch gets the tarballs that check needs to prove the installed packages, and that
no cache has. It runs "npm cache add" outside the repository, with your own npm
configuration, for packages from a registry. No other command uses the network.

Exit status: 0 all are at hand; 1 some could not be had; 2 an error.`,
		Example: `  lockguard fetch
  lockguard fetch --base origin/main`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := notEmpty(cmd, "base", "rev"); err != nil {
				return err
			}
			return a.fetch(cmd.Context(), base)
		},
	}
	cmd.Flags().StringVar(&base, "base", "", "also get those of the merge base of `REV`")
	cmd.Flags().BoolVar(&a.staged, "staged", false, "get those of the index, not of the working tree")
	cmd.Flags().StringVar(&a.rev, "rev", "", "get those of the commit `REV`, not of the working tree")
	return cmd
}

func (a *app) fetch(ctx context.Context, base string) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	var root string
	lockfiles, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) ([]*lockfile.Lockfile, error) {
		root = p.Snapshot.Root
		own, err := a.readableLockfiles(p)
		if err != nil || base == "" {
			return own, err
		}
		earlier, err := project.UseBase(ctx, p, base, a.readableLockfiles)
		return append(own, earlier...), err
	})
	if err != nil {
		return err
	}
	if len(lockfiles) == 0 {
		return errNothingToFetch
	}
	a.clock.stop()
	progress := a.startProgress("fetching packages")
	result, err := fetch.Missing(ctx, fetch.Outside(a.Env, root), lockfiles, nil, progress.update)
	progress.stop()
	if err != nil {
		return err
	}
	if len(result.Failures) > 0 {
		a.status = failed
	}
	return a.emit(view.Fetched(result))
}

// readableLockfiles tells of the others, which make the run fail.
func (a *app) readableLockfiles(p *project.Project) ([]*lockfile.Lockfile, error) {
	source, err := inventory.New(p).Lockfiles()
	unread := source.Unread
	for _, l := range source.Items {
		if len(l.Faults) > 0 {
			unread = append(unread, inventory.Unread{Path: l.Path, At: l.Faults[0].At, Why: l.Faults[0].Message, Help: l.Faults[0].Help})
		}
	}
	for _, u := range unread {
		a.tell("%v", u.Err())
		a.status = failed
	}
	return source.Items, err
}
