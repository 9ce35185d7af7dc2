package view

import (
	"strings"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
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
	s.paragraphs(rule.Description, rule.Help)
}

// Kind shows all that a kind of widening says of itself.
func Kind(d kind.Declaration) View {
	return View{d, func(s *screen) {
		s.headingf("%s: a kind of widening", d.ID)
		s.linef("risk: %s", d.Risks())
		if d.Topic == kind.OfPackages {
			s.linef(`in a role model: an attribute of the resource "package"`)
		}
		s.paragraphs(d.Summary+".", d.Help)
	}}
}

// paragraphs wraps each text, after an empty line.
func (s *screen) paragraphs(texts ...string) {
	for _, paragraph := range texts {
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
