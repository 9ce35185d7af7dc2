package audit

import (
	"cmp"
	"slices"
)

// A tally applies a rulebook's levels and exceptions to what the rules return.
type tally struct {
	book     rulebook
	findings []Finding
	// accepted holds, for each exception, how many findings it accepted.
	accepted []int
}

func newTally(book rulebook) *tally {
	return &tally{book: book, accepted: make([]int, len(book.exceptions))}
}

// checkAll runs the rules that need no base.
func checkAll(e evidence) *tally {
	t := newTally(e.book)
	for _, rule := range e.book.rules {
		if rule.check != nil {
			t.add(rule, rule.check(e))
		}
	}
	for _, rule := range e.book.rules {
		if rule.checkLast != nil {
			t.add(rule, rule.checkLast(e, t.accepted))
		}
	}
	return t
}

func (t *tally) add(rule Rule, found []Finding) {
	for _, f := range found {
		if i := t.book.exceptionFor(rule.ID, f.Path, f.subject); i >= 0 && !f.isGated {
			t.accepted[i]++
			continue
		}
		f.Rule = rule.ID
		if f.isGated {
			f.Level = Error
		}
		if t.book.levels[rule.ID] == "" {
			f.Level = cmp.Or(f.Level, f.defaultLevel)
		}
		f.Level = cmp.Or(f.Level, rule.Level)
		if f.Related == nil {
			f.Related = []Related{}
		}
		t.findings = append(t.findings, f)
	}
}

// excepted counts the findings that were accepted.
func (t *tally) excepted() (count int) {
	for _, n := range t.accepted {
		count += n
	}
	return count
}

// newReport sorts findings in place, and adds their counts to a summary.
func newReport(findings []Finding, s Summary) *Report {
	order := func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Rule, b.Rule),
			cmp.Compare(a.Column, b.Column), cmp.Compare(a.Message, b.Message))
	}
	slices.SortStableFunc(findings, order)
	distinct := make([]Finding, 0, len(findings))
	counts := map[Level]*int{Error: &s.Errors, Warning: &s.Warnings, Note: &s.Notes}
	for _, f := range findings {
		// A file can be judged under several URLs or manifests, with the same outcome.
		if n := len(distinct); n > 0 && order(distinct[n-1], f) == 0 {
			distinct[n-1].addRelated(f.Related)
			continue
		}
		distinct = append(distinct, f)
		*counts[f.Level]++
		if f.isGated {
			s.Gated++
		}
	}
	return &Report{Findings: distinct, Summary: s}
}
