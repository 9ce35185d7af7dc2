package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/action"
)

func (a *app) actionCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "action",
		Short:  "Run the audit step of the GitHub Action; this is what scripts/action starts",
		Hidden: true,
		Args:   arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.clock.stop() // each command that it runs has its own
			return action.Run(cmd.Context(), action.Step{Workspace: a.dir, Env: a.Env, Log: a.Stdout, Lockguard: a.runOther})
		},
	}
}

// runOther is an [action.Command].
func (a *app) runOther(ctx context.Context, stdout io.Writer, args ...string) (bool, error) {
	other := &app{Process: a.Process}
	other.Stdout = stdout
	other.Env = a.Env.With(action.TokenVariable, "") // npm has no use for it
	err := other.execute(ctx, args)
	return other.status == passed, err
}
