package reporters

import (
	"io"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// JSON writes a report as one object with the fields "version", "findings" and "summary". Later
// releases may add fields, and keep the version at 1 for as long as the present ones hold.
func JSON(w io.Writer, report *audit.Report) error {
	return text.WriteJSON(w, struct {
		Version int `json:"version"`
		*audit.Report
	}{1, report})
}
