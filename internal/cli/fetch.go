package cli

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/fetch"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/managers"
	"github.com/lockguard-dev/lockguard/internal/review/packages"
	"github.com/lockguard-dev/lockguard/internal/review/web"
	"github.com/lockguard-dev/lockguard/internal/view"
)

type fetchFlags struct {
	base    string
	changed bool
}

func (a *app) fetchCommand() *cobra.Command {
	var f fetchFlags
	cmd := &cobra.Command{
		Use:   "fetch",
		Short: "Have npm download the tarballs that lockfiles and CDN URLs name",
		Long: `Fetch gets the tarballs that check needs to prove the installed packages and the
pins on CDNs, and that no cache has. It runs "npm cache add" outside the repository,
with your own npm configuration, for packages from a registry. No CDN is contacted,
and no other command uses the network.

Exit status: 0 all are at hand; 1 some could not be had; 2 an error.`,
		Example: `  lockguard fetch
  lockguard fetch --base origin/main --changed`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := notEmpty(cmd, "base", "rev"); err != nil {
				return err
			}
			if f.changed && f.base == "" {
				return errors.New("--changed needs a base: say since when, as in --base origin/main")
			}
			return a.fetch(cmd.Context(), f)
		},
	}
	cmd.Flags().StringVar(&f.base, "base", "", "also get those of the merge base of `REV`")
	cmd.Flags().BoolVar(&f.changed, "changed", false, "get only what the review of the change since --base needs")
	cmd.Flags().BoolVar(&a.staged, "staged", false, "get those of the index, not of the working tree")
	cmd.Flags().StringVar(&a.rev, "rev", "", "get those of the commit `REV`, not of the working tree")
	return cmd
}

func (a *app) fetch(ctx context.Context, f fetchFlags) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	var root string
	list, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) (*fetch.List, error) {
		root = p.Snapshot.Root
		if f.base == "" {
			return a.listAll(review.NewSide(p, inventory.New(p)))
		}
		return project.UseBase(ctx, p, f.base, func(earlier *project.Project) (*fetch.List, error) {
			before, now := inventory.Pair(earlier, p)
			base, head := review.NewSide(earlier, before), review.NewSide(p, now)
			if f.changed {
				return a.listChanged(base, head)
			}
			return a.listAll(head, base)
		})
	})
	if err != nil {
		return err
	}
	if list.IsEmpty() && !f.changed {
		a.tell("nothing to fetch: no lockfile here has a package from a registry, and no pin needs a release on a CDN")
	}
	a.clock.stop()
	progress := a.startProgress("fetching packages")
	result, err := fetch.Missing(ctx, fetch.Outside(a.Env, root), list, progress.update)
	progress.stop()
	if err != nil {
		return err
	}
	if len(result.Failures) > 0 {
		a.status = failed
	}
	return a.emit(view.Fetched(result))
}

// listAll takes the head, and then the base if there is one.
func (a *app) listAll(sides ...*change.Side) (*fetch.List, error) {
	list := &fetch.List{}
	for i, side := range sides {
		lockfiles, err := side.Sources.Lockfiles()
		if err != nil {
			return nil, err
		}
		for _, l := range lockfiles.Items {
			names := side.Sources.Registries(l)
			for _, entry := range l.Packages {
				list.AddEntry(entry, names, false)
			}
		}
		for _, unread := range fetch.Unread(lockfiles) {
			a.tell("%v", unread.Err())
			a.status = failed
		}
		uses, err := side.Sources.RemoteUses()
		if err != nil {
			return nil, err
		}
		if i == 0 {
			list.AddUses(side.Sources, uses)
		} else {
			list.AddEarlierUses(uses)
		}
	}
	return list, nil
}

func (a *app) listChanged(base, head *change.Side) (*fetch.List, error) {
	lockfiles, err := head.Sources.Lockfiles()
	if err != nil {
		return nil, err
	}
	for _, unread := range fetch.Unread(lockfiles) {
		before, err := base.Read(unread.Path)
		if err != nil {
			return nil, err
		}
		if now, err := head.Read(unread.Path); err != nil || !bytes.Equal(before.Src, now.Src) {
			a.tell("%v", unread.Err())
			a.status = failed
		}
	}
	compared, err := packages.Compare(base, head)
	if err != nil {
		return nil, err
	}
	allowed, err := managers.Compare(base, head)
	if err != nil {
		return nil, err
	}
	list := &fetch.List{}
	for _, need := range slices.Concat(compared.Needs, allowed.Needs) {
		list.AddEntry(need.Entry, need.Names, need.NeedsDate)
	}
	uses, err := web.NewRemoteUses(base, head)
	if err != nil {
		return nil, err
	}
	list.AddUses(head.Sources, uses)
	moves, err := web.Moves(base, head)
	for _, m := range moves {
		list.AddEarlierUses([]inventory.RemoteUse{m.Before})
	}
	return list, err
}
