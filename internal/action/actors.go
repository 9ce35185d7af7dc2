package action

import (
	"context"
	"strings"
)

// comparisonFlags returns what check needs to judge the change: its base, the gate, and for the guard its actors.
func comparisonFlags(ctx context.Context, r *runner, c *checkout, e *event, l commands) ([]string, error) {
	if l.subject.base == "" {
		return nil, nil
	}
	flags := []string{"--base=" + l.subject.base}
	if l.in.failOnRisk != "" {
		flags = append(flags, "--fail-on-risk="+l.in.failOnRisk)
	}
	if e.PullRequest == nil && e.MergeGroup == nil {
		return flags, nil
	}
	if isGuarded, err := c.hasAccess(ctx, l.subject.base); err != nil || !isGuarded {
		return flags, err
	}
	api := newAPI(r.env)
	pull, err := e.findPullRequest(ctx, api)
	if err != nil {
		return withoutActors(ctx, r, l, flags, err)
	}
	for _, actor := range findActors(ctx, r, c, api, pull) {
		flags = append(flags, "--actor="+actor)
	}
	return flags, nil
}

// withoutActors is for a queued pull request that cannot be read. It has passed the guard to enter the queue, and for
// a change that widens nothing that is enough. Any other fails, even one that the role model does not govern.
func withoutActors(ctx context.Context, r *runner, l commands, flags []string, cause error) ([]string, error) {
	diff, err := l.diff(ctx)
	if err != nil {
		return nil, err
	}
	if len(diff.Widenings)+len(diff.NotCompared) > 0 {
		r.fail("The queued pull request could not be read, and its change widens something or was not compared whole: %v", cause)
		return flags, nil
	}
	r.warn("The queued pull request could not be read. Its change widens nothing, so the guard is not asked again: %v", cause)
	return nil, nil
}

// findActors returns the author of a pull request, and those who approve it as it is now.
func findActors(ctx context.Context, r *runner, c *checkout, api *api, pull *pullRequest) []string {
	approvals, err := readApprovals(ctx, api, pull, c.commitTime(ctx, pull.Head.SHA))
	if err != nil { // fewer actors can only refuse more
		r.warn("The reviews could not be read, so only the author counts: %v", err)
	}
	if len(approvals.outdated) > 0 {
		r.note("These approved an earlier state of the pull request, and count once they approve again: " + strings.Join(approvals.outdated, ", "))
	}
	actors := append([]string{pull.User.Login}, approvals.current...)
	r.print("The actors are " + strings.Join(actors, ", ") + ".")
	return actors
}
