package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/guard"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func (rule Rule) needsBase() bool { return rule.checkChange != nil }

// validateBase refuses options that would pass in silence, for lack of a base.
func (o *Options) validateBase() error {
	if o.Base != "" {
		return nil
	}
	if o.Authority != "" {
		return errors.New("an authority judges a change: say since when, with a base")
	}
	if len(o.Actors) > 0 {
		return errors.New("an actor is judged by a change: say since when, with --base")
	}
	if o.FailOnRisk != "" {
		return errors.New("a risk is that of a change: say since when, with --base")
	}
	for _, rule := range Rules() {
		if rule.needsBase() && slices.Contains(o.Only, rule.ID) {
			return fmt.Errorf("the rule %s judges a change: say since when, with --base", rule.ID)
		}
	}
	return nil
}

// changeEvidence is what a rule that compares with the base can read.
type changeEvidence struct {
	change  *review.Review
	verdict guard.Verdict
	actors  []string
	gate    review.Gate
	next    review.Commands
	// book is the authority's.
	book rulebook
}

// A ruling is what the rules that compare with the base found.
type ruling struct {
	findings     []Finding
	excepted     int
	hasRoleModel bool
}

func compare(base, head side) (*review.Review, error) {
	levels := map[string]string{}
	for _, rule := range Rules() {
		levels[rule.ID] = string(rule.Level)
	}
	return review.Compare(review.NewSide(base.project, base.sources), review.NewSide(head.project, head.sources), levels)
}

// judgeChange settles the review, and runs the rules that compare with the base. Their levels and exceptions, and the
// role model, come from the very commit that Options.Authority or else Options.Base names.
func judgeChange(ctx context.Context, change *review.Review, base, head *project.Project, o Options) (ruling, error) {
	verdict, err := guard.Decide(ctx, change, guard.Case{Base: base, Head: head, Authority: cmp.Or(o.Authority, o.Base), Actors: o.Actors})
	if err != nil {
		return ruling{}, err
	}
	e := changeEvidence{change: change, verdict: verdict, actors: o.Actors, gate: o.gate(), next: o.commands(), book: newRulebook(verdict.Trusted, o)}
	t := newTally(e.book)
	for _, rule := range e.book.changeRules {
		t.add(rule, rule.checkChange(e))
	}
	if rule := widened(); !slices.ContainsFunc(e.book.changeRules, func(other Rule) bool { return other.ID == rule.ID }) {
		t.add(rule, onlyGated(rule.checkChange(e)))
	}
	return ruling{findings: t.findings, excepted: t.excepted(), hasRoleModel: verdict.Trusted.Access != nil}, nil
}

func (o *Options) gate() review.Gate { return review.Gate(o.FailOnRisk) }

func (o *Options) commands() review.Commands {
	return review.Commands{Base: o.Base, Rev: o.Rev, Staged: o.Staged}
}

// onlyGated returns the findings that stand even where their rule is turned off.
func onlyGated(found []Finding) []Finding {
	return slices.DeleteFunc(found, func(f Finding) bool { return !f.isGated })
}

// uncompared tells what the rules that compare with the base could not see, and no one has accepted as that.
func uncompared(doubts []review.Doubt, gate review.Gate, next review.Commands) (found []Finding) {
	open := slices.DeleteFunc(slices.Clone(doubts), func(d review.Doubt) bool { return d.Standing.IsAccepted })
	type cause struct {
		path, why string
		isGated   bool
	}
	for _, same := range collect.GroupBy(open, func(d review.Doubt) cause { return cause{d.Path, d.Why, gate.StopsDoubt(d)} }) {
		var names, subjects []string
		for _, d := range same {
			names = append(names, d.Name)
			subjects = append(subjects, d.Subject().Name())
		}
		first := same[0]
		f := Finding{
			Location: locatedOrWhole(first.Path, first.At),
			Message:  text.List(slices.Compact(names), 4) + " could not be compared with the base: " + first.Why,
			Help:     next.HelpFor(first),
			isGated:  gate.StopsDoubt(first),
		}
		if first.IsLimit {
			f.defaultLevel = Error
		}
		if subjects = slices.Compact(subjects); first.Help != "" && (f.isGated || first.IsLimit) {
			f.Help += ". To let it stand: " + next.Accept(subjects[:min(len(subjects), 4)]...)
		}
		found = append(found, f)
	}
	return found
}
