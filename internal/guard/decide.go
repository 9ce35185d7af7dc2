package guard

import (
	"context"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/codeowners"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
)

// A Case is a change, and who answers for it.
type Case struct {
	Base, Head *project.Project
	// Authority names the commit whose configuration and CODEOWNERS judge. The head cannot be trusted with those, nor
	// can the merge base: the author of a change chooses it, and may choose one from before a grant was revoked.
	Authority string
	// Actors name those who made or approved the change.
	Actors []string
}

// A Verdict is what the authority makes of a change.
type Verdict struct {
	// Trusted is the authority's configuration.
	Trusted *config.Config
	// Refusals is empty if there is no role model.
	Refusals []Refusal
	// Caveat says why CODEOWNERS or a line of it was set aside, or is empty.
	Caveat string
	// Ahead are the acceptances that the change writes for lines that it does not have.
	Ahead []config.Acceptance
}

// Decide judges a review, and settles its lines: each is then accepted, approved, both or neither.
func Decide(ctx context.Context, r *review.Review, c Case) (Verdict, error) {
	by := func(trusted *project.Project) (Verdict, error) { return decide(r, trusted, c) }
	if tip, _ := c.Head.Snapshot.Git.Resolve(c.Authority); tip == c.Base.Snapshot.Commit { // UseRev reports an error
		return by(c.Base)
	}
	return project.UseRev(ctx, c.Head, c.Authority, by)
}

func decide(r *review.Review, trusted *project.Project, c Case) (Verdict, error) {
	concerns := r.Concerns()
	docket := review.NewDocket(concerns)
	written := newlyWritten(r, trusted.Config)
	v := Verdict{Trusted: trusted.Config}
	for _, a := range written {
		if len(docket.Covered(a)) == 0 {
			v.Ahead = append(v.Ahead, a)
		}
	}
	byAuthority := coverage(docket, trusted.Config.Accepted)
	if trusted.Config.Access == nil {
		byHead := coverage(docket, r.Accepted)
		r.Settle(func(concern review.Concern) change.Standing {
			a := firstOf(byHead[concern], byAuthority[concern])
			return change.Standing{Reason: a.Reason, IsAccepted: a.Reason != ""}
		})
		return v, nil
	}

	g, err := newGuard(trusted.Config.Access, trusted.Snapshot, codeowners.ForgeOf(trusted.Env.Get))
	if err != nil {
		return Verdict{}, err
	}
	v.Caveat = g.caveat
	v.Refusals = g.judge(waive(r.Requirements, docket, byAuthority), c.Actors)
	approvals := newApprovals(r.Requirements, v.Refusals, g.governs)
	w := writing{path: c.Head.Config.Path, hasManifest: len(c.Head.Coverage.Policies) > 0, approvals: approvals, governs: g.governs}
	var permitted []config.Acceptance
	for _, a := range written {
		refusals := g.judge(w.needs(a, docket.Covered(a)), c.Actors)
		v.Refusals = append(v.Refusals, refusals...)
		if len(refusals) == 0 {
			permitted = append(permitted, a)
		}
	}
	byChange, byActors := coverage(docket, written), coverage(docket, permitted)
	r.Settle(func(concern review.Concern) change.Standing {
		isJudged, isRefused := approvals.of(concern)
		return change.Standing{
			Reason:     firstOf(byAuthority[concern], byChange[concern]).Reason,
			IsAccepted: byAuthority[concern] != nil || (byActors[concern] != nil && !isRefused),
			IsApproved: isJudged && !isRefused,
		}
	})
	return v, nil
}

// newlyWritten returns the acceptances that the change adds. One that its base has, and the authority has since
// dropped, is not among them, and counts for nothing under a role model.
func newlyWritten(r *review.Review, trusted *config.Config) []config.Acceptance {
	isTrusted := map[string]bool{}
	for _, a := range trusted.Accepted {
		isTrusted[a.Key()] = true
	}
	return slices.DeleteFunc(slices.Clone(r.Accepted), func(a config.Acceptance) bool { return r.WasAccepted(a) || isTrusted[a.Key()] })
}

// coverage returns an acceptance for each concern that has one.
func coverage(docket review.Docket, accepted []config.Acceptance) map[review.Concern]*config.Acceptance {
	by := map[review.Concern]*config.Acceptance{}
	for i, a := range accepted {
		for _, concern := range docket.Covered(a) {
			by[concern] = &accepted[i]
		}
	}
	return by
}

// firstOf returns the zero value if both are nil.
func firstOf(a, b *config.Acceptance) config.Acceptance {
	switch {
	case a != nil:
		return *a
	case b != nil:
		return *b
	}
	return config.Acceptance{}
}
