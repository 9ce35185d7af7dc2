package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory"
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
	for _, rule := range Rules() {
		if rule.needsBase() && slices.Contains(o.Only, rule.ID) {
			return fmt.Errorf("the rule %s judges a change: say since when, with --base", rule.ID)
		}
	}
	return nil
}

// judgeChange runs the rules that compare with the base. Their levels and exceptions, and the role
// model, come from the very commit that Options.Authority or else Options.Base names. The audited files
// cannot be trusted with those, nor can the merge base: the author of a change chooses it, and may choose
// one from before a grant was revoked.
//
// It also settles whether there is anything to audit, as to remove every pin is a change to judge.
func (r *run) judgeChange(ctx context.Context, head, base *project.Project, baseSources *inventory.Inventory) error {
	levels := map[string]string{}
	for _, rule := range Rules() {
		levels[rule.ID] = string(rule.Level)
	}
	change, err := review.Compare(review.NewSide(base, baseSources), review.NewSide(head, r.sources), levels)
	if err != nil {
		return err
	}
	r.reportUncompared(change.NotCompared)
	baseHasPins, err := baseSources.HasPins()
	if err != nil {
		return err
	}
	hadPins := func() bool { return baseHasPins }
	lostPackages, err := hasLostPackages(baseSources, r.sources)
	if err != nil {
		return err
	}
	judge := func(trusted *project.Project) (*run, error) { return judgeAs(trusted, change, r.options) }
	var judged *run
	authority := cmp.Or(r.options.Authority, r.options.Base)
	if tip, _ := r.snapshot.Git.Resolve(authority); tip == base.Snapshot.Commit { // UseRev reports an error
		judged, err = judge(base)
	} else {
		judged, err = project.UseRev(ctx, head, authority, judge)
	}
	if err != nil {
		return err
	}
	isJudged := judged.config.Access != nil && len(judged.findings) > 0 // a role model guards itself, pins or none
	if !change.HasSubject && !lostPackages && !isJudged {
		if err := r.requireSubject(hadPins); err != nil {
			return err
		}
	}
	// With no role model to approve it, removing every pin must not be the way to pass.
	if judged.config.Access == nil {
		absence := r.requireSubject(hadPins)
		if absence != nil && (len(judged.findings) == 0 || !errors.Is(absence, project.ErrNoManifest)) {
			return absence
		}
		if absence != nil {
			for i := range judged.findings {
				judged.findings[i].Level = Error
			}
		}
	}
	r.findings = append(r.findings, judged.findings...)
	r.excepted = append(r.excepted, judged.excepted...)
	return nil
}

// hasLostPackages reports whether a change removes the last lockfile that lists any.
func hasLostPackages(base, head *inventory.Inventory) (bool, error) {
	had, err := base.HasPackages()
	if err != nil || !had {
		return false, err
	}
	has, err := head.HasPackages()
	return !has, err
}

// reportUncompared tells what the rules that compare with the base could not see.
func (r *run) reportUncompared(list []review.Uncompared) {
	rule := unchecked()
	if i := slices.IndexFunc(r.rules, func(other Rule) bool { return other.ID == rule.ID }); i >= 0 {
		rule = r.rules[i]
	} else if !slices.Contains(r.options.Only, widened().ID) {
		return
	}
	r.rule = rule
	for _, same := range collect.GroupBy(list, func(u review.Uncompared) [2]string { return [2]string{u.Path, u.Why} }) {
		var names []string
		for _, u := range same {
			names = append(names, u.Name)
		}
		names = slices.Compact(names)
		first := same[0]
		f := Finding{
			Location: locatedOrWhole(first.Path, first.At),
			Message:  text.List(names, 4) + " could not be compared with the base: " + first.Why,
			Help:     cmp.Or(first.Help, "to get the tarballs: "+review.FetchCommand(r.options.Base, r.options.Rev, r.options.Staged)),
		}
		if first.IsLimit && r.config.Rules[rule.ID] == "" {
			f.Level = Error
		}
		r.report(f)
	}
}

// judgeAs returns a run of the rules that compare with the base, under a trusted project's configuration.
func judgeAs(trusted *project.Project, change *review.Review, o Options) (*run, error) {
	r := newRun(trusted, o)
	for _, rule := range selectRules(o, trusted.Config.Rules) {
		if !rule.needsBase() {
			continue
		}
		r.rule = rule
		if err := rule.checkChange(r, change); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// locatedOrWhole takes the zero place for the whole file.
func locatedOrWhole(path string, at text.Place) Location {
	if at.Line == 0 {
		return wholeFile(path)
	}
	return located(path, at)
}
