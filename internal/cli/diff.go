package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/view"
)

type diffFlags struct {
	staged, all bool
	rev         string
}

func (a *app) diffCommand() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff BASE",
		Short: "Show what is allowed now that was not at a base revision",
		Long: `Diff compares lockfiles, manifests, pages and the configuration with the merge base
of BASE. It names the packages that changed, and says what the new versions can do
that the old could not, the riskiest first. It reads their tarballs from your caches:
"lockguard fetch --base BASE" gets them. The formats are text, json and markdown.

The exit status is 0 whatever it finds. To fail on a widening:
lockguard check --base BASE --fail-on warning`,
		Example: `  lockguard diff HEAD
  lockguard diff origin/main --rev HEAD --format markdown`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := notEmpty(cmd, "rev"); err != nil {
				return err
			}
			if err := oneOf("format", a.format, "text", "json", "markdown"); err != nil {
				return err
			}
			return a.diff(cmd.Context(), f, args[0])
		},
	}
	cmd.Flags().BoolVar(&f.staged, "staged", false, "compare the index, not the working tree")
	cmd.Flags().StringVar(&f.rev, "rev", "", "compare the commit `REV`, not the working tree")
	cmd.Flags().BoolVar(&f.all, "all", false, "leave nothing out, however long it gets")
	a.addDeployRoot(cmd)
	return cmd
}

func (a *app) diff(ctx context.Context, f diffFlags, rev string) error {
	o := a.projectOptions()
	o.Staged = f.staged
	o.Rev = f.rev
	a.BeforeMuchWork(false)
	var baseCommit string
	change, err := project.Use(ctx, o, func(head *project.Project) (*review.Review, error) {
		return project.UseBase(ctx, head, rev, func(base *project.Project) (*review.Review, error) {
			baseCommit = base.Snapshot.Commit
			return a.review(base, head)
		})
	})
	if err != nil {
		return err
	}
	shown := view.DiffOptions{Base: baseCommit, FetchCommand: review.FetchCommand(rev, f.rev, f.staged), All: f.all}
	if a.format == "markdown" {
		return a.write(a.output, func(w io.Writer) error { return view.DiffMarkdown(w, change, shown) })
	}
	return a.emit(view.Diff(change, shown))
}

func (a *app) review(base, head *project.Project) (*review.Review, error) {
	if err := head.Config.CheckRules(ruleIDs()); err != nil {
		return nil, err
	}
	sources := inventory.New(head)
	if unread := sources.Manifests().Unread; len(unread) > 0 {
		return nil, unread[0].Err()
	}
	a.warn(head.Config.Warnings)
	levels := map[string]string{}
	for _, rule := range audit.Rules() {
		levels[rule.ID] = string(rule.Level)
	}
	change, err := review.Compare(review.NewSide(base, inventory.New(base)), review.NewSide(head, sources), levels)
	if err != nil {
		return nil, err
	}
	if change.HasSubject || len(change.Requirements)+len(change.Packages) > 0 {
		return change, nil
	}
	if hasPackages, err := sources.HasPackages(); hasPackages || err != nil {
		return change, err
	}
	if quoted, err := sources.QuotedPins(); len(quoted) > 0 || err != nil {
		return change, err
	}
	return nil, sources.Absence()
}
