package view

import (
	"strings"

	"github.com/lockguard-dev/lockguard/audit"
)

// Rules gives each rule a line.
func Rules(rules []audit.Rule) View {
	return View{rules, func(s *screen) {
		var rows [][]string
		for _, rule := range rules {
			rows = append(rows, []string{rule.ID, string(rule.Level), rule.Summary})
		}
		s.table("", rows)
	}}
}

// Rule shows all that a rule says of itself.
func Rule(rule audit.Rule) View {
	return View{rule, func(s *screen) { s.rule(rule) }}
}

func (s *screen) rule(rule audit.Rule) {
	s.headingf("%s: %s", rule.ID, rule.Summary)
	s.linef("level: %s; in the dev profile: %s", rule.Level, rule.DevLevel)
	for _, paragraph := range []string{rule.Description, rule.Help} {
		s.line()
		const width = 80
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			if line != "" && len(line)+1+len(word) > width {
				s.linef("%s", line)
				line = ""
			}
			line = strings.TrimSpace(line + " " + word)
		}
		s.linef("%s", line)
	}
}
