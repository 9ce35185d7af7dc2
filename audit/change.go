package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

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
	if len(o.Actors) > 0 {
		return errors.New("an actor is judged by a change: say since when, with --base")
	}
	for _, rule := range Rules() {
		if rule.needsBase() && slices.Contains(o.Only, rule.ID) {
			return fmt.Errorf("the rule %s judges a change: say since when, with --base", rule.ID)
		}
	}
	return nil
}

// judgeChange runs the rules that compare with the base. Their levels and exceptions, and the role
// model, come from the very commit that Options.Base names. The audited files cannot be trusted with
// those, nor can the merge base: the author of a change chooses it, and may choose one from before a
// grant was revoked.
//
// It also settles whether there is anything to audit, as to remove every pin is a change to judge.
func (r *run) judgeChange(ctx context.Context) error {
	if r.base == nil {
		return r.nothingToAudit()
	}
	levels := map[string]string{}
	for _, rule := range Rules() {
		levels[rule.ID] = string(rule.Level)
	}
	change, err := review.Compare(r.base, r.Project, levels)
	if err != nil {
		return err
	}
	if !change.HasSubject {
		return r.nothingToAudit()
	}
	trusted := r.base
	if tip, _ := r.Snapshot.Git.Resolve(r.options.Base); tip != r.base.Snapshot.Commit { // OpenRev reports an error
		if trusted, err = r.OpenRev(ctx, r.options.Base); err != nil {
			return err
		}
		defer trusted.Close()
	}
	own := len(r.findings)
	if err := r.judgeAs(trusted, change); err != nil || trusted.Config.Access != nil || r.nothingToAudit() == nil {
		return err
	}
	// With no role model to approve it, removing every pin must not be the way to pass.
	if len(r.findings) == own {
		return r.nothingToAudit()
	}
	for i := own; i < len(r.findings); i++ {
		r.findings[i].Level = Error
	}
	return nil
}

func (r *run) judgeAs(trusted *project.Project, change *review.Review) error {
	judge := &run{Project: trusted, options: r.options, excepted: make([]int, len(trusted.Config.Exceptions))}
	for _, rule := range selectRules(r.options, trusted.Config.Rules) {
		if judge.rule = rule; rule.needsBase() {
			rule.checkChange(judge, change)
		}
	}
	r.findings, r.excepted = append(r.findings, judge.findings...), append(r.excepted, judge.excepted...)
	return cmp.Or(judge.err, trusted.Err())
}

// locatedOrWhole takes the zero place for the whole file.
func locatedOrWhole(path string, at text.Place) Location {
	if at.Line == 0 {
		return wholeFile(path)
	}
	return located(path, at)
}
