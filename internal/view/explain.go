package view

import (
	"fmt"

	"github.com/lockguard-dev/lockguard/internal/explain"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Explanations shows what decides on a file, which is named as the user gave it.
func Explanations(file string, explanations []explain.Explanation) View {
	return View{explanations, func(s *screen) {
		for i, x := range explanations {
			if i > 0 {
				s.line()
			}
			s.explanation(file, x)
		}
	}}
}

func (s *screen) explanation(file string, x explain.Explanation) {
	if x.Question == "integrity" {
		s.headingf("May %s run under %s?", file, x.Manifest)
	} else {
		s.headingf("May it %s %s?", x.Question, text.Quote(x.Specifier))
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
	s.table("  ", rows)
	s.linef("  %s", x.Outcome)
}
