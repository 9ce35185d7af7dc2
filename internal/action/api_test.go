package action

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// mockAPI returns a client of a server on loopback, and the waits that the client has skipped so far.
func mockAPI(t *testing.T, handler http.HandlerFunc) (*api, *[]time.Duration) {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	client := newAPI(environ.Env{"GITHUB_API_URL=" + server.URL, "GITHUB_REPOSITORY=o/r", TokenVariable + "=test-token"})
	var waits []time.Duration
	client.after = func(wait time.Duration) <-chan time.Time {
		waits = append(waits, wait)
		return time.After(0)
	}
	return client, &waits
}

type answer struct {
	status int
	body   string
	header map[string]string
}

// inTurn gives one answer to each request, and repeats the last.
func inTurn(answers ...answer) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		a := answers[0]
		if len(answers) > 1 {
			answers = answers[1:]
		}
		for name, value := range a.header {
			w.Header().Set(name, value)
		}
		w.WriteHeader(a.status)
		_, _ = io.WriteString(w, a.body)
	}
}

func TestListReadsEveryPage(t *testing.T) {
	client, _ := mockAPI(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/repos/o/r/items" || r.Header.Get("Authorization") != "Bearer test-token" {
			t.Errorf("%s was asked for with %v", r.URL, r.Header)
		}
		page := r.URL.Query().Get("page")
		if page != "3" {
			w.Header().Set("Link", `</elsewhere>; rel="next", </elsewhere>; rel="last"`)
		} else {
			w.Header().Set("Link", `</elsewhere>; rel="prev"`)
		}
		_, _ = io.WriteString(w, "["+page+"]")
	})
	if got, err := list[int](t.Context(), client, "items"); err != nil || !slices.Equal(got, []int{1, 2, 3}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestListWaitsOrGivesUp(t *testing.T) {
	const second = time.Second
	last := answer{200, "[1]", nil}
	more := answer{200, "[1]", map[string]string{"Link": `</next>; rel="next"`}}
	spentUntil := func(reset time.Time) answer {
		return answer{403, `{"message": "API rate limit exceeded"}`, map[string]string{
			"X-Ratelimit-Remaining": "0", "X-Ratelimit-Reset": strconv.FormatInt(reset.Unix(), 10),
		}}
	}
	for name, c := range map[string]struct {
		answers []answer
		waits   []time.Duration
		says    string
	}{
		"a short limit":              {[]answer{{429, "", map[string]string{"Retry-After": "7"}}, last}, []time.Duration{7 * second}, ""},
		"a limit with no time":       {[]answer{{403, `{"message": "secondary rate limit"}`, nil}, last}, []time.Duration{time.Minute}, ""},
		"a limit that has ended":     {[]answer{spentUntil(time.Now().Add(-time.Hour)), last}, []time.Duration{second}, ""},
		"a limit that lasts an hour": {[]answer{spentUntil(time.Now().Add(time.Hour)), last}, nil, `rate limit exceeded". Run the job again later`},
		"an outage that ends":        {[]answer{{502, "<html>", nil}, {503, "", nil}, last}, []time.Duration{second, 2 * second}, ""},
		"an outage that lasts":       {[]answer{{500, "", nil}}, []time.Duration{second, 2 * second}, "500 Internal Server Error. Run the job again"},
		"an answer that is cut off":  {[]answer{{200, "[1", map[string]string{"Content-Length": "9"}}, last}, []time.Duration{second}, ""},
		"no permission": {
			[]answer{{403, `{"message": "Resource not accessible"}`, map[string]string{"X-Ratelimit-Remaining": "9", "X-Ratelimit-Reset": "1"}}},
			nil, `not accessible". Give the job the permission pull-requests: read`,
		},
		"a bad token":             {[]answer{{401, `{"message": "Bad credentials"}`, nil}}, nil, "Check the input token"},
		"a later page is refused": {[]answer{more, {404, "", nil}}, nil, "404 Not Found"},
		"a proxy's page":          {[]answer{{200, "<html>", nil}}, nil, "not the JSON that was expected"},
		"pages with no end":       {[]answer{more}, nil, "more than 100 pages"},
	} {
		t.Run(name, func(t *testing.T) {
			client, waits := mockAPI(t, inTurn(c.answers...))
			got, err := list[int](t.Context(), client, "items")
			if c.says == "" && (err != nil || !slices.Equal(got, []int{1})) {
				t.Errorf("got %v, %v", got, err)
			}
			if c.says != "" && (got != nil || err == nil || !strings.Contains(err.Error(), c.says)) {
				t.Errorf("got %v, %v; expected nothing and %q", got, err, c.says)
			}
			if !slices.Equal(*waits, c.waits) {
				t.Errorf("it waited for %v, not %v", *waits, c.waits)
			}
		})
	}
}

func TestAWaitEndsWithTheJob(t *testing.T) {
	client, _ := mockAPI(t, inTurn(answer{status: 429}))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	client.after = func(time.Duration) <-chan time.Time {
		cancel()
		return nil
	}
	if _, err := list[int](ctx, client, "items"); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
