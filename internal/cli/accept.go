package cli

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func (a *app) acceptCommand() *cobra.Command {
	var base, reason string
	cmd := &cobra.Command{
		Use:   "accept NAME|FILE...",
		Short: "Record that you reviewed the lines of a package or file, and let them stand",
		Long: `Accept records the lines that diff gives some packages or files, under "accepted" in
lockguard.json. They are then no findings, and pass --fail-on-risk. An entry holds the
hash of what you read, so it covers no other bytes. A lockfile's name stands for every
line in it. Entries that are spent are dropped.`,
		Example: `  lockguard accept left-pad --base origin/main --reason "it only prints a notice"
  lockguard accept .npmrc --base origin/main --reason "our own mirror"`,
		Args: arguments(1, -1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if base == "" {
				return usageError(cmd, errors.New("say which change you reviewed, with --base"))
			}
			if strings.TrimSpace(reason) == "" || reason == review.ReasonToFill {
				return usageError(cmd, errors.New("say in your own words why it may stand, with --reason"))
			}
			if err := a.checkFormat(); err != nil {
				return err
			}
			return a.accept(cmd.Context(), args, base, reason)
		},
	}
	cmd.Flags().StringVar(&base, "base", "", "accept the change since the merge base of `REV`")
	cmd.Flags().StringVar(&reason, "reason", "", "the `TEXT` that tells the next reader why")
	a.addDeployRoot(cmd)
	return cmd
}

func (a *app) accept(ctx context.Context, args []string, rev, reason string) error {
	var root string
	done := view.Acceptance{Next: review.Commands{Base: rev}}
	proposal, err := useReview(ctx, a, done.Next, "", func(r *review.Review, base, head *project.Project) (review.Proposal, error) {
		root, done.File = head.Snapshot.Root, cmp.Or(head.Config.Path, config.Name)
		done.IsGuarded = base.Config.Access != nil
		var names []review.Name
		for _, arg := range args {
			name := review.Name{Given: arg}
			if file, inside := head.WorkDir.Rel(arg); inside {
				name.File = file
			}
			names = append(names, name)
		}
		return r.Propose(names, reason, inventory.New(base))
	})
	if err != nil {
		return err
	}
	if len(proposal.Add)+len(proposal.Drop) > 0 {
		edit := func(old []byte) ([]byte, error) {
			return config.EditAccepted(done.File, old, proposal.Drop, proposal.Add)
		}
		if err := config.Rewrite(root, done.File, edit); err != nil {
			return err
		}
	}
	return a.emit(view.Accept(proposal, done))
}
