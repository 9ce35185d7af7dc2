package cli

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/guard"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/view"
)

type diffFlags struct {
	staged, all           bool
	base, rev, name, gate string
	actors                []string
}

func (a *app) diffCommand() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff BASE",
		Short: "Show what is allowed now that was not at a base revision",
		Long: `Diff compares lockfiles, manifests, pages and the configuration with the merge base
of BASE. It names the packages that changed, and says what the new versions can do
that the old could not, the riskiest first. It reads their tarballs from your caches:
"lockguard fetch --base BASE --changed" gets them.

With --package it shows the code of one update: its install scripts, the hunks behind
each line, and the other changed files. The formats are text, json and markdown.

Without --fail-on-risk, the exit status is 0 whatever it finds.`,
		Example: `  lockguard diff HEAD
  lockguard diff origin/main --package left-pad
  lockguard diff origin/main --fail-on-risk high
  lockguard diff origin/main --rev HEAD --format markdown`,
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.take(cmd, args); err != nil {
				return err
			}
			if err := oneOf("format", a.format, "text", "json", "markdown"); err != nil {
				return err
			}
			return a.diff(cmd.Context(), f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.base, "base", "", "compare with the merge base of `REV`, as the argument does")
	flags.BoolVar(&f.staged, "staged", false, "compare the index, not the working tree")
	flags.StringVar(&f.rev, "rev", "", "compare the commit `REV`, not the working tree")
	flags.StringVar(&f.name, "package", "", "show the code of the update to the package `NAME`")
	flags.StringArrayVar(&f.actors, "actor", nil, "the `NAME` of one who made or approved the change (repeatable)")
	flags.BoolVar(&f.all, "all", false, "leave nothing out, however long it gets")
	addFailOnRisk(cmd, &f.gate)
	a.addDeployRoot(cmd)
	return cmd
}

func addFailOnRisk(cmd *cobra.Command, gate *string) {
	cmd.Flags().StringVar(gate, "fail-on-risk", "", "exit 1 for a widening from this `RISK` up (high, medium or low), and for what was not compared")
	complete(cmd, "fail-on-risk", review.Gates()...)
}

// take checks the flags, and takes the base from the arguments if it is there.
func (f *diffFlags) take(cmd *cobra.Command, args []string) error {
	if err := notEmpty(cmd, "base", "rev", "package", "fail-on-risk"); err != nil {
		return err
	}
	switch {
	case f.base == "" && len(args) == 0:
		return arguments(1, 1)(cmd, args)
	case f.base == "":
		f.base = args[0]
	case len(args) > 0:
		return usageError(cmd, errors.New("the base is given twice: drop the argument or --base"))
	}
	if f.gate == "" {
		return nil
	}
	return oneOf("fail-on-risk", f.gate, review.Gates()...)
}

func (a *app) diff(ctx context.Context, f diffFlags) error {
	shown := view.DiffOptions{Next: review.Commands{Base: f.base, Rev: f.rev, Staged: f.staged}, Gate: review.Gate(f.gate), All: f.all}
	change, err := useReview(ctx, a, shown.Next, f.name, func(r *review.Review, base, head *project.Project) (*review.Review, error) {
		verdict, err := guard.Decide(ctx, r, guard.Case{Base: base, Head: head, Authority: f.base, Actors: f.actors})
		if err != nil {
			return nil, err
		}
		shown.Base = base.Snapshot.Commit
		if f.name != "" {
			r, shown.Code, err = r.Inspect(f.name, f.all)
			return r, err
		}
		shown.Ahead = verdict.Ahead
		if a.format == "markdown" {
			shown.Code, err = r.RiskyCode()
		}
		return r, err
	})
	if err != nil {
		return err
	}
	if shown.Gate.Fails(change) {
		a.status = failed
	} else if f.name != "" && slices.ContainsFunc(shown.Code, func(c review.Code) bool { return c.Unread != "" }) {
		a.status = couldNotRun
	}
	switch {
	case a.format == "markdown":
		return a.write(a.output, func(w io.Writer) error { return view.DiffMarkdown(w, change, shown) })
	case f.name != "":
		return a.emit(view.DiffPackage(change, shown))
	}
	return a.emit(view.Diff(change, shown))
}

// useReview compares the two sides that next names, and passes the review to work while both are open. focus is
// empty, or names the only package whose code is wanted.
func useReview[T any](ctx context.Context, a *app, next review.Commands, focus string,
	work func(r *review.Review, base, head *project.Project) (T, error),
) (T, error) {
	o := a.projectOptions()
	o.Staged = next.Staged
	o.Rev = next.Rev
	a.BeforeMuchWork(false)
	progress := a.startProgress("reading tarballs")
	defer progress.stop()
	return project.Use(ctx, o, func(head *project.Project) (T, error) {
		return project.UseBase(ctx, head, next.Base, func(base *project.Project) (result T, err error) {
			r, err := a.review(base, head, focus, progress.update)
			if err != nil {
				return result, err
			}
			return work(r, base, head)
		})
	})
}

func (a *app) review(base, head *project.Project, focus string, progress func(done, total int)) (*review.Review, error) {
	if err := head.Config.CheckRules(ruleIDs()); err != nil {
		return nil, err
	}
	earlier, sources := inventory.Pair(base, head)
	sources.TellOfArchives(progress)
	if unread := sources.Manifests().Unread; len(unread) > 0 {
		return nil, unread[0].Err()
	}
	a.warn(head.Config.Warnings)
	levels := map[string]string{}
	for _, rule := range audit.Rules() {
		levels[rule.ID] = string(rule.Level)
	}
	now := review.NewSide(head, sources)
	now.Focus = focus
	change, err := review.Compare(review.NewSide(base, earlier), now, levels)
	if err != nil {
		return nil, err
	}
	if change.HasSubject || len(change.Requirements)+len(change.Packages) > 0 {
		return change, nil
	}
	if hasLockfile, err := sources.HasLockfile(); hasLockfile || err != nil {
		return change, err
	}
	if quoted, err := sources.QuotedPins(); len(quoted) > 0 || err != nil {
		return change, err
	}
	return nil, sources.Absence()
}
