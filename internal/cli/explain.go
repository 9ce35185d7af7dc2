package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/explain"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func (a *app) explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain FILE [SPECIFIER]",
		Short: "Show which entries and scopes decide on a file, or on a specifier in it",
		Long: `Explain lists the entries and scopes that Node consults, in order, and marks the one
that decides. FILE may have a query or fragment, or be a URL. The exit status is 0
whatever the answer.`,
		Example: `  lockguard explain lib/db.js
  lockguard explain lib/db.js node:fs
  lockguard explain 'lib/view.mjs?v=2' ./theme.mjs`,
		Args: arguments(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error { return a.explain(cmd.Context(), args) },
	}
	a.addDeployRoot(cmd)
	return cmd
}

func (a *app) explain(ctx context.Context, args []string) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	var specifier *string
	if len(args) > 1 {
		specifier = &args[1]
	}
	explanations, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) ([]explain.Explanation, error) {
		return explain.Explain(p, args[0], specifier)
	})
	if err != nil {
		return err
	}
	return a.emit(view.Explanations(args[0], explanations))
}
