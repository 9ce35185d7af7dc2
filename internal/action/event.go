package action

import (
	"context"
	"fmt"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An event is what started the workflow. Most have neither a pull request nor a merge group.
type event struct {
	name string
	// commit is what actions/checkout takes by default.
	commit string

	PullRequest *pullRequest `json:"pull_request"`
	MergeGroup  *mergeGroup  `json:"merge_group"`
}

type pullRequest struct {
	Number     int
	User       account
	Base, Head struct{ SHA string }

	Merged      bool
	MergeCommit string `json:"merge_commit_sha"`
}

type account struct{ Login string }

// A mergeGroup is one pull request in a merge queue. Its base holds those that are ahead of it.
type mergeGroup struct {
	Base string `json:"base_sha"`
	Head string `json:"head_sha"`
	Ref  string `json:"head_ref"`
}

func readEvent(env environ.Env) (*event, error) {
	e := &event{name: env.Get("GITHUB_EVENT_NAME"), commit: env.Get("GITHUB_SHA")}
	if name := env.Get("GITHUB_EVENT_PATH"); name != "" {
		if err := readJSON(name, e); err != nil {
			return nil, fmt.Errorf("cannot read the event: %w", err)
		}
	}
	isChange := strings.HasPrefix(e.name, "pull_request") || e.name == "merge_group"
	if isChange && e.PullRequest == nil && e.MergeGroup == nil {
		return nil, fmt.Errorf("the event %s names no change to judge. Push to the pull request to get a new event", e.name)
	}
	return e, nil
}

// The name of its branch is all that ties a merge group to its pull request.
var queueBranch = text.Regexp(`/pr-(\d+)-[0-9a-f]+$`)

// findPullRequest needs an event with a pull request or a merge group. Only the latter can fail.
func (e *event) findPullRequest(ctx context.Context, api *api) (*pullRequest, error) {
	if e.PullRequest != nil {
		return e.PullRequest, nil
	}
	match := queueBranch().FindStringSubmatch(e.MergeGroup.Ref)
	if match == nil {
		return nil, fmt.Errorf("the branch %s names no pull request", text.Quote(e.MergeGroup.Ref))
	}
	var pull pullRequest
	if _, err := api.get(ctx, "pulls/"+match[1], &pull); err != nil {
		return nil, err
	}
	if pull.Head.SHA == "" {
		return nil, fmt.Errorf("GitHub's answer for the pull request %s names no head", match[1])
	}
	return &pull, nil
}
