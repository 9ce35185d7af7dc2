package action

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

const (
	maxPages    = 100
	maxPageSize = 32 << 20
	maxTries    = 3
	// maxWait is the longest that a job waits for a rate limit to end.
	maxWait = time.Minute
)

// An api reads one repository's part of GitHub's REST API.
type api struct {
	url, token string
	client     *http.Client
	// after is [time.After], except in tests.
	after func(time.Duration) <-chan time.Time
}

func newAPI(env environ.Env) *api {
	return &api{
		url:    env.Get("GITHUB_API_URL") + "/repos/" + env.Get("GITHUB_REPOSITORY") + "/",
		token:  env.Get(TokenVariable),
		client: &http.Client{Timeout: time.Minute},
		after:  time.After,
	}
}

// list returns the items of all pages, or none. It counts the pages itself, so the token follows no link.
func list[T any](ctx context.Context, api *api, path string) ([]T, error) {
	var all []T
	for page := 1; page <= maxPages; page++ {
		var items []T
		hasMore, err := api.get(ctx, fmt.Sprintf("%s?per_page=100&page=%d", path, page), &items)
		if err != nil {
			return nil, err
		}
		all = append(all, items...)
		if !hasMore {
			return all, nil
		}
	}
	return nil, fmt.Errorf("%s has more than %d pages. Open a new pull request", path, maxPages)
}

// A passingError may be gone after a wait.
type passingError struct {
	error
	wait time.Duration
}

// get decodes an answer into value, and reports whether another page follows it.
func (a *api) get(ctx context.Context, path string, value any) (hasMore bool, err error) {
	for try := 1; ; try++ {
		hasMore, err = a.getOnce(ctx, path, value)
		passing, isPassing := errors.AsType[passingError](err)
		if !isPassing {
			return hasMore, err
		}
		if try == maxTries || passing.wait > maxWait {
			return false, fmt.Errorf("%w. Run the job again later", err)
		}
		select {
		case <-a.after(max(passing.wait, time.Duration(try)*time.Second)):
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}

func (a *api) getOnce(ctx context.Context, path string, value any) (hasMore bool, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, a.url+path, nil)
	if err != nil {
		return false, err
	}
	if request.URL.Host == "" {
		return false, errors.New("the runner's variable GITHUB_API_URL names no server")
	}
	request.Header.Set("Accept", "application/vnd.github+json")
	if a.token != "" {
		request.Header.Set("Authorization", "Bearer "+a.token)
	}
	response, err := a.client.Do(request)
	if err != nil {
		return false, passingError{error: err}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxPageSize))
	if err != nil {
		return false, passingError{error: err}
	}
	if response.StatusCode != http.StatusOK {
		return false, refusal(response, body)
	}
	if err := json.Unmarshal(body, value); err != nil {
		return false, fmt.Errorf("GitHub's answer to %s is not the JSON that was expected, or is over %d MiB", path, maxPageSize>>20)
	}
	return strings.Contains(response.Header.Get("Link"), `rel="next"`), nil
}

// refusal tells a rate limit from a lack of permission, as both can be a 403.
func refusal(response *http.Response, body []byte) error {
	said := "GitHub answers " + response.Status
	var answer struct{ Message string }
	if json.Unmarshal(body, &answer) == nil && answer.Message != "" {
		said += ", " + text.Quote(answer.Message)
	}
	header := response.Header
	if seconds, err := strconv.ParseInt(header.Get("Retry-After"), 10, 32); err == nil {
		return passingError{errors.New(said), time.Duration(seconds) * time.Second}
	}
	if reset, err := strconv.ParseInt(header.Get("X-Ratelimit-Reset"), 10, 64); err == nil && header.Get("X-Ratelimit-Remaining") == "0" {
		return passingError{errors.New(said), time.Until(time.Unix(reset, 0))}
	}
	if response.StatusCode == http.StatusTooManyRequests || strings.Contains(answer.Message, "rate limit") {
		return passingError{errors.New(said), maxWait}
	}
	if response.StatusCode >= http.StatusInternalServerError {
		return passingError{error: errors.New(said)}
	}
	if response.StatusCode == http.StatusUnauthorized {
		return errors.New(said + ". Check the input token")
	}
	return errors.New(said + ". Give the job the permission pull-requests: read")
}
