package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/node/explain"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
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
	p, err := project.Open(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	defer p.Close()
	var specifier *string
	if len(args) > 1 {
		specifier = &args[1]
	}
	explanations, err := explain.Explain(p, args[0], specifier)
	if err != nil {
		return err
	}
	return a.emit(explanations, func(out *page) {
		for i, x := range explanations {
			if i > 0 {
				out.linef("")
			}
			out.explanation(args[0], x)
		}
	})
}

func (p *page) explanation(file string, x explain.Explanation) {
	if x.Question == "integrity" {
		p.linef("May %s run under %s?", file, x.Manifest)
	} else {
		p.linef("May it %s %s?", x.Question, text.Quote(x.Specifier))
	}
	var rows [][]string
	for i, step := range x.Steps {
		place, says := x.Manifest, step.Says
		if step.Line > 0 {
			place += fmt.Sprint(":", step.Line)
		}
		if i == len(x.Steps)-1 {
			says += "  <- decides"
		}
		rows = append(rows, []string{fmt.Sprintf("%d. %s", i+1, place), step.Kind + " " + text.Quote(step.Key), says})
	}
	p.table("  ", rows)
	p.linef("  %s", x.Outcome)
}
