package action

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// The mock follows GitHub's "List reviews for a pull request" and "List issue events".
func TestWhoApproves(t *testing.T) {
	at := func(hour int) time.Time { return time.Date(2026, 1, 2, hour, 0, 0, 0, time.UTC) }
	review := func(login, state, commit string, hour int) string {
		return fmt.Sprintf(`{"user": {"login": %q}, "state": %q, "commit_id": %q, "submitted_at": %q}`, login, state, commit, at(hour).Format(time.RFC3339))
	}
	event := func(name string, hour int) string {
		return fmt.Sprintf(`{"event": %q, "created_at": %q}`, name, at(hour).Format(time.RFC3339))
	}
	approval := review("lead", "APPROVED", "head", 10)
	for name, c := range map[string]struct {
		reviews, events   []string
		current, outdated string
	}{
		"no review":                   {},
		"two approvals":               {reviews: []string{approval, review("admin", "APPROVED", "head", 11)}, current: "admin lead"},
		"a deleted account":           {reviews: []string{`{"user": null, "state": "APPROVED", "commit_id": "head"}`}},
		"a comment afterwards":        {reviews: []string{approval, review("lead", "COMMENTED", "head", 11)}, current: "lead"},
		"a draft afterwards":          {reviews: []string{approval, `{"user": {"login": "lead"}, "state": "PENDING"}`}, current: "lead"},
		"changes requested before":    {reviews: []string{review("lead", "CHANGES_REQUESTED", "head", 9), approval}, current: "lead"},
		"changes requested after":     {reviews: []string{approval, review("lead", "CHANGES_REQUESTED", "head", 11)}},
		"dismissed":                   {reviews: []string{approval, review("lead", "DISMISSED", "head", 11)}},
		"of an earlier commit":        {reviews: []string{review("lead", "APPROVED", "earlier", 10)}, outdated: "lead"},
		"older than its commit":       {reviews: []string{review("lead", "APPROVED", "head", 7)}, outdated: "lead"},
		"after a force-push":          {[]string{approval}, []string{event("head_ref_force_pushed", 9), event("labeled", 11)}, "lead", ""},
		"moved by a force-push":       {[]string{approval}, []string{event("head_ref_force_pushed", 11), event("head_ref_force_pushed", 9)}, "", "lead"},
		"in a force-push's second":    {[]string{approval}, []string{event("head_ref_force_pushed", 10)}, "", "lead"},
		"given for a different base":  {[]string{approval}, []string{event("base_ref_changed", 11)}, "", "lead"},
		"given again after a rewrite": {[]string{approval, review("lead", "APPROVED", "head", 12)}, []string{event("head_ref_force_pushed", 11)}, "lead", ""},
	} {
		t.Run(name, func(t *testing.T) {
			client, _ := mockAPI(t, func(w http.ResponseWriter, r *http.Request) {
				lists := map[string][]string{"/repos/o/r/pulls/7/reviews": c.reviews, "/repos/o/r/issues/7/events": c.events}
				_, _ = io.WriteString(w, "["+strings.Join(lists[r.URL.Path], ",")+"]")
			})
			pull := &pullRequest{Number: 7}
			pull.Head.SHA = "head"
			got, err := readApprovals(t.Context(), client, pull, at(8))
			if err != nil || strings.Join(got.current, " ") != c.current || strings.Join(got.outdated, " ") != c.outdated {
				t.Errorf("got %+v, %v", got, err)
			}
		})
	}
}

func TestNoOneApprovesIfThePushesCannotBeRead(t *testing.T) {
	client, _ := mockAPI(t, inTurn(answer{200, `[{"user": {"login": "lead"}, "state": "APPROVED", "commit_id": "head"}]`, nil}, answer{status: 404}))
	pull := &pullRequest{Number: 7}
	pull.Head.SHA = "head"
	if got, err := readApprovals(t.Context(), client, pull, time.Time{}); err == nil || len(got.current) > 0 {
		t.Errorf("got %+v, %v", got, err)
	}
}
