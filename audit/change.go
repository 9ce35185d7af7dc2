package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/codeowners"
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

// changeEvidence is what a rule that compares with the base can read.
type changeEvidence struct {
	change *review.Review
	// base is the revision as the user named it.
	base      string
	actors    []string
	authority authority
}

// An authority is the trusted commit's role model, which may be nil, and the files in which to look for CODEOWNERS.
type authority struct {
	roles    *access.Model
	snapshot *repo.Snapshot
	forge    codeowners.Forge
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

// judgeChange runs the rules that compare with the base. Their levels and exceptions, and the role
// model, come from the very commit that Options.Authority or else Options.Base names. The audited files
// cannot be trusted with those, nor can the merge base: the author of a change chooses it, and may choose
// one from before a grant was revoked.
func judgeChange(ctx context.Context, change *review.Review, base, head *project.Project, o Options) (ruling, error) {
	judge := func(trusted *project.Project) (ruling, error) {
		by := authority{roles: trusted.Config.Access, snapshot: trusted.Snapshot, forge: codeowners.ForgeOf(trusted.Env.Get)}
		return checkChange(changeEvidence{change: change, base: o.Base, actors: o.Actors, authority: by}, newRulebook(trusted.Config, o))
	}
	rev := cmp.Or(o.Authority, o.Base)
	if tip, _ := head.Snapshot.Git.Resolve(rev); tip == base.Snapshot.Commit { // UseRev reports an error
		return judge(base)
	}
	return project.UseRev(ctx, head, rev, judge)
}

func checkChange(e changeEvidence, trusted rulebook) (ruling, error) {
	t := newTally(trusted)
	for _, rule := range trusted.changeRules {
		found, err := rule.checkChange(e)
		if err != nil {
			return ruling{}, err
		}
		t.add(rule, found)
	}
	return ruling{findings: t.findings, excepted: t.excepted(), hasRoleModel: e.authority.roles != nil}, nil
}

// uncompared tells what the rules that compare with the base could not see.
func uncompared(list []doubt.Doubt, o Options) (found []Finding) {
	for _, same := range collect.GroupBy(list, func(u doubt.Doubt) [2]string { return [2]string{u.Path, u.Why} }) {
		var names []string
		for _, u := range same {
			names = append(names, u.Name)
		}
		names = slices.Compact(names)
		first := same[0]
		f := Finding{
			Location: locatedOrWhole(first.Path, first.At),
			Message:  text.List(names, 4) + " could not be compared with the base: " + first.Why,
			Help:     cmp.Or(first.Help, "to get the tarballs: "+review.FetchCommand(o.Base, o.Rev, o.Staged)),
		}
		if first.IsLimit {
			f.defaultLevel = Error
		}
		found = append(found, f)
	}
	return found
}
