package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// An accessCase is a line of testdata/accesscontrol.jsonl. Its answers are those on which versions 2.2.1
// and 3.1.1 of the npm package accesscontrol agree.
type accessCase struct {
	Grants  json.RawMessage
	Queries []accessQuery
	// Error names what is wrong with Query, or with Grants if there is no Query.
	Error string
	Query *accessQuery
}

type accessQuery struct {
	Roles                        []string
	Action, Possession, Resource string
	Data                         json.RawMessage
	Granted                      bool
	Filtered                     any
}

func (q accessQuery) ask(t *testing.T, dir string) (output string, status int) {
	t.Helper()
	args := []string{"access", "can", q.Action + ":" + q.Possession, q.Resource, "--filter", cmp.Or(string(q.Data), "{}"), "--format", "json"}
	for _, role := range q.Roles {
		args = append(args, "--role", role)
	}
	return lockguard(t, dir, args...)
}

// withoutEmpties drops empty objects, on which the versions differ.
func withoutEmpties(v any) any {
	object, _ := v.(map[string]any)
	for key, value := range object {
		if inner, ok := withoutEmpties(value).(map[string]any); ok && len(inner) == 0 {
			delete(object, key)
		}
	}
	return v
}

func TestAccessControlCases(t *testing.T) {
	t.Parallel()
	messages := map[string]string{
		"self-extension": "cannot extend itself", "cycle": "in a cycle", "unknown-base-role": "there is no role",
		"unknown-role": `there is no role "ghost"`, "bad-action": "there is no action", "bad-possession": "there is no possession",
	}
	for i, c := range readCases[accessCase](t, "accesscontrol.jsonl") {
		dir := testbed.Dir(t, testbed.Files{"lockguard.json": fmt.Sprintf(`{"access": {"grants": %s}}`, c.Grants)})
		if c.Error != "" {
			q := cmp.Or(c.Query, &accessQuery{Roles: []string{"anyone"}, Action: "read", Possession: "any", Resource: "scope"})
			if output, status := q.ask(t, dir); status != 2 || !strings.Contains(output, messages[c.Error]) || strings.Contains(output, "anyone") {
				t.Errorf("line %d, %s: exit %d: %s", i+1, c.Error, status, output)
			}
		}
		for _, q := range c.Queries {
			output, status := q.ask(t, dir)
			var got accessQuery
			_, answer, _ := strings.Cut(output, "{\n") // warnings come first
			testbed.Must(t, json.Unmarshal([]byte("{"+answer), &got))
			if got.Granted != q.Granted || (status == 0) != q.Granted || !reflect.DeepEqual(withoutEmpties(got.Filtered), withoutEmpties(q.Filtered)) {
				t.Errorf("line %d: expected %v and %v, got exit %d: %s", i+1, q.Granted, q.Filtered, status, output)
			}
		}
	}
}
