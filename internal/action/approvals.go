package action

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"
)

// approvals name those whose latest review approves a pull request, sorted.
type approvals struct {
	// current approved it as it is now, and outdated as it was before a push or a change of its base.
	current, outdated []string
}

type pullReview struct {
	User      *account // nil once it is deleted
	State     string
	Commit    string    `json:"commit_id"`
	Submitted time.Time `json:"submitted_at"`
}

// readApprovals takes the time at which the head says that it was made. On an error it returns no one.
func readApprovals(ctx context.Context, api *api, pull *pullRequest, made time.Time) (approvals, error) {
	reviews, err := list[pullReview](ctx, api, fmt.Sprintf("pulls/%d/reviews", pull.Number))
	if err != nil {
		return approvals{}, err
	}
	approving := map[string]pullReview{}
	for _, r := range reviews { // oldest first
		switch {
		case r.User == nil, r.State == "COMMENTED", r.State == "PENDING": // a comment takes nothing back
		case r.State == "APPROVED":
			approving[r.User.Login] = r
		default:
			delete(approving, r.User.Login)
		}
	}
	if len(approving) == 0 {
		return approvals{}, nil
	}
	rewritten, err := lastRewrite(ctx, api, pull.Number)
	if err != nil {
		return approvals{}, err
	}
	var a approvals
	for _, login := range slices.Sorted(maps.Keys(approving)) {
		if approving[login].covers(pull.Head.SHA, made, rewritten) {
			a.current = append(a.current, login)
		} else {
			a.outdated = append(a.outdated, login)
		}
	}
	return a, nil
}

// covers does not go by the review's commit alone, which GitHub may move to the new head after a push.
// The time of a rewrite is GitHub's own. That of a commit is its author's word, so it only ever refuses.
func (r pullReview) covers(head string, made, rewritten time.Time) bool {
	if !rewritten.IsZero() && !r.Submitted.After(rewritten) {
		return false
	}
	if !r.Submitted.IsZero() && r.Submitted.Before(made) {
		return false
	}
	return r.Commit == head
}

// lastRewrite returns when a pull request was last force-pushed or given another base branch, or the zero time.
func lastRewrite(ctx context.Context, api *api, number int) (last time.Time, err error) {
	type issueEvent struct {
		Event   string
		Created time.Time `json:"created_at"`
	}
	events, err := list[issueEvent](ctx, api, fmt.Sprintf("issues/%d/events", number))
	for _, e := range events {
		if (e.Event == "head_ref_force_pushed" || e.Event == "base_ref_changed") && e.Created.After(last) {
			last = e.Created
		}
	}
	return last, err
}
