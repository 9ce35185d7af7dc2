package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/fetch"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/view"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

func (a *app) fetchCommand() *cobra.Command {
	var base string
	cmd := &cobra.Command{
		Use:   "fetch",
		Short: "Have npm download the tarballs that lockfiles and CDN URLs name",
		Long: `Fetch gets the tarballs that check needs to prove the installed packages and the
pins on CDNs, and that no cache has. It runs "npm cache add" outside the repository,
with your own npm configuration, for packages from a registry. No CDN is contacted,
and no other command uses the network.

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
	wanted, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) (*wishList, error) {
		root = p.Snapshot.Root
		list := &wishList{isRequired: map[fetch.Spec]bool{}}
		if err := a.addWishes(list, p, true); err != nil || base == "" {
			return list, err
		}
		return project.UseBase(ctx, p, base, func(earlier *project.Project) (*wishList, error) { return list, a.addWishes(list, earlier, false) })
	})
	if err != nil {
		return err
	}
	if len(wanted.lockfiles)+len(wanted.releases) == 0 {
		a.tell("nothing to fetch: there is no lockfile here, and no URL of a release on a CDN that a pin needs")
	}
	a.clock.stop()
	progress := a.startProgress("fetching packages")
	result, err := fetch.Missing(ctx, fetch.Outside(a.Env, root), wanted.lockfiles, wanted.releases, progress.update)
	progress.stop()
	if err != nil {
		return err
	}
	result.Require(func(spec fetch.Spec) bool { return wanted.isRequired[spec] })
	if len(result.Failures) > 0 {
		a.status = failed
	}
	return a.emit(view.Fetched(result))
}

// A wishList is what to fetch.
type wishList struct {
	lockfiles []*lockfile.Lockfile
	releases  []fetch.Spec
	// isRequired holds what the registry must have. It need not have a library that a CDN lists under a name of its own,
	// an example in a document, or the project's next release.
	isRequired map[fetch.Spec]bool
}

func (a *app) addWishes(list *wishList, p *project.Project, isHead bool) error {
	sources := inventory.New(p)
	lockfiles, err := a.readableLockfiles(sources)
	if err != nil {
		return err
	}
	list.lockfiles = append(list.lockfiles, lockfiles...)
	isLocked := map[fetch.Spec]bool{}
	for _, l := range lockfiles {
		for _, entry := range l.Packages {
			spec := fetch.Spec{Name: entry.Name, Version: entry.Version}
			list.isRequired[spec] = true
			isLocked[spec] = isLocked[spec] || (entry.Origin == lockfile.Registry && len(entry.Hashes) > 0)
		}
	}
	uses, err := sources.RemoteUses()
	for _, use := range uses {
		release, isOnNpm := use.Release()
		isExact := use.Fidelity == cdn.Exact && isHead
		isWanted := len(use.Hashes) > 0 || isExact // for lock --add
		if !isOnNpm || !isWanted || isLocked[fetch.Spec(release)] {
			continue
		}
		list.releases = append(list.releases, fetch.Spec(release))
		if isExact && !use.IsQuoted && !sources.IsOwnRelease(release) {
			list.isRequired[fetch.Spec(release)] = true
		}
	}
	return err
}

// readableLockfiles tells of the others, which make the run fail.
func (a *app) readableLockfiles(sources *inventory.Inventory) ([]*lockfile.Lockfile, error) {
	source, err := sources.Lockfiles()
	unread := source.Unread
	for _, l := range source.Items {
		if len(l.Faults) > 0 {
			unread = append(unread, l.Faults[0])
		}
	}
	for _, u := range unread {
		a.tell("%v", u.Err())
		a.status = failed
	}
	return source.Items, err
}
