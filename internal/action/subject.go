package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
)

// A subject is what is judged.
type subject struct {
	// rev is a commit to read from git. "" is the working tree.
	rev string
	// base is the commit to compare with, or "".
	base string
}

// findSubject also fetches the commits that it names. givenBase replaces the event's base.
func findSubject(ctx context.Context, c *checkout, e *event, givenBase string) (s subject, err error) {
	if e.PullRequest == nil && e.MergeGroup == nil && givenBase == "" {
		return s, nil
	}
	head, parents, err := c.head(ctx)
	if err != nil {
		return s, err
	}
	if s, err = e.subjectAt(head, parents); err != nil {
		return s, err
	}
	if s.rev != "" {
		if head, err = c.obtain(ctx, s.rev); err != nil {
			return s, fmt.Errorf("the pull request's head could not be fetched: %w", err)
		}
	}
	if s.base, err = c.obtainBase(ctx, cmp.Or(givenBase, s.base), head); err != nil {
		return s, err
	}
	if e.PullRequest != nil && givenBase != "" && s.base == head {
		return s, errors.New("the input base names the pull request itself, so nothing would be compared. Leave it out")
	}
	return s, nil
}

// subjectAt refuses a checkout that is not the event's change. GitHub shows the verdict on the event's
// head, so that of any other commit would be a false one.
func (e *event) subjectAt(checkedOut string, parents []string) (subject, error) {
	if group := e.MergeGroup; group != nil {
		if checkedOut != group.Head {
			return subject{}, wrongCheckout(checkedOut, "merge group", group.Head)
		}
		return subject{base: group.Base}, nil
	}
	pull := e.PullRequest
	if pull == nil {
		return subject{}, nil
	}
	isDefault := checkedOut == e.commit
	mergesHead := len(parents) == 2 && parents[1] == pull.Head.SHA
	switch {
	case checkedOut == pull.Head.SHA:
		return subject{base: pull.Base.SHA}, nil
	case isDefault && mergesHead: // GitHub's test merge, which may be with a later base than the event names
		return subject{base: parents[0]}, nil
	case pull.Merged && checkedOut == pull.MergeCommit:
		return subject{base: pull.Base.SHA}, nil
	case e.name == "pull_request_target" && (isDefault || mergesHead): // the default branch, or a merge by anyone
		return subject{rev: pull.Head.SHA, base: pull.Base.SHA}, nil
	}
	return subject{}, wrongCheckout(checkedOut, "pull request", pull.Head.SHA)
}

func wrongCheckout(checkedOut, what, head string) error {
	return fmt.Errorf("the checkout is at %.12s, but this run is for the %s at %.12s. Give actions/checkout no ref, and run the Action before any step that commits",
		checkedOut, what, head)
}
