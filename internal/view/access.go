package view

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// An AccessQuestion is what "access can" was asked.
type AccessQuestion struct {
	Operation access.Operation
	Resource  string
	Roles     []string
	// Data is filtered by the answer. The text has the result only if ShowsData is set.
	Data      *jsontree.Value
	ShowsData bool
}

// Access shows what a role model permits.
func Access(q AccessQuestion, permission access.Permission) View {
	filtered := &jsontree.Document{Root: permission.Filter(q.Data)}
	answer := struct {
		Granted    bool            `json:"granted"`
		Attributes []string        `json:"attributes"`
		Filtered   json.RawMessage `json:"filtered"`
	}{permission.Granted(), permission.Attributes(), filtered.Bytes()}
	return View{answer, func(s *screen) {
		verdict := "not granted"
		if answer.Granted {
			verdict = "granted"
		}
		s.linef("%s: %s %s, for %s", verdict, q.Operation, q.Resource, cmp.Or(strings.Join(q.Roles, ", "), "no role"))
		if len(answer.Attributes) > 0 {
			s.linef("attributes: %s", strings.Join(answer.Attributes, ", "))
		}
		if q.ShowsData {
			for line := range strings.Lines("filtered: " + string(answer.Filtered)) {
				s.linef("%s", strings.TrimSuffix(line, "\n"))
			}
		}
	}}
}
