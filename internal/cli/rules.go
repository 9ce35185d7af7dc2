package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func ruleIDs() (ids []string) {
	for _, rule := range audit.Rules() {
		ids = append(ids, rule.ID)
	}
	return ids
}

func (a *app) rulesCommand() *cobra.Command {
	ids := ruleIDs()
	for _, k := range kind.All() {
		ids = append(ids, k.String())
	}
	return &cobra.Command{
		Use:   "rules [ID|KIND]",
		Short: "List the rules, or explain a rule or a kind of widening",
		Example: `  lockguard rules
  lockguard rules unknown-specifier
  lockguard rules install-script`,
		Args:      arguments(0, 1),
		ValidArgs: ids,
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.checkFormat(); err != nil {
				return err
			}
			if len(args) == 0 {
				return a.emit(view.Rules(audit.Rules()))
			}
			if k, isKind := kind.Parse(args[0]); isKind {
				return a.emit(view.Kind(k.Declaration()))
			}
			i := slices.Index(ids, args[0])
			if i < 0 {
				return fmt.Errorf("there is no rule %s: %s", text.Quote(args[0]), text.Suggest(args[0], ids))
			}
			return a.emit(view.Rule(audit.Rules()[i]))
		},
	}
}
