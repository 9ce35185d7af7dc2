package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func ruleIDs() (ids []string) {
	for _, rule := range audit.Rules() {
		ids = append(ids, rule.ID)
	}
	return ids
}

func (a *app) rulesCommand() *cobra.Command {
	ids := ruleIDs()
	return &cobra.Command{
		Use:   "rules [ID]",
		Short: "List the rules, or explain one",
		Example: `  lockguard rules
  lockguard rules unknown-specifier`,
		Args:      arguments(0, 1),
		ValidArgs: ids,
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.checkFormat(); err != nil {
				return err
			}
			if len(args) == 0 {
				return a.emit(audit.Rules(), (*page).rules)
			}
			i := slices.Index(ids, args[0])
			if i < 0 {
				return fmt.Errorf("there is no rule %s: %s", text.Quote(args[0]), text.Suggest(args[0], ids))
			}
			rule := audit.Rules()[i]
			return a.emit(rule, func(p *page) { p.rule(rule) })
		},
	}
}

func (p *page) rules() {
	var rows [][]string
	for _, rule := range audit.Rules() {
		rows = append(rows, []string{rule.ID, string(rule.Level), rule.Summary})
	}
	p.table("", rows)
}

func (p *page) rule(rule audit.Rule) {
	p.linef("%s: %s", rule.ID, rule.Summary)
	p.linef("level: %s; in the dev profile: %s", rule.Level, rule.DevLevel)
	for _, paragraph := range []string{rule.Description, rule.Help} {
		p.linef("")
		width, line := 80, ""
		for word := range strings.FieldsSeq(paragraph) {
			if line != "" && len(line)+1+len(word) > width {
				p.linef("%s", line)
				line = ""
			}
			line = strings.TrimSpace(line + " " + word)
		}
		p.linef("%s", line)
	}
}
