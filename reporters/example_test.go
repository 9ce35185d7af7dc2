package reporters_test

import (
	"os"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/reporters"
)

func ExampleText() {
	report := &audit.Report{
		Findings: []audit.Finding{{
			Rule: "denied-specifier", Level: audit.Error, Message: `"net" is denied here`, Help: "remove the import",
			Location: audit.Location{Path: "a.js", Line: 3, Column: 9, Excerpt: audit.Excerpt{Before: "require(", Text: `"net"`, After: ");"}},
		}},
		Summary: audit.Summary{Checked: 1204, Errors: 1},
	}
	if err := reporters.Text(os.Stdout, report, reporters.TextOptions{}); err != nil {
		panic(err)
	}
	// Output:
	// error[denied-specifier]: "net" is denied here
	//   --> a.js:3:9
	//    |
	//  3 | require("net");
	//    |         ^^^^^
	//    = help: remove the import
	//
	// 1 error in 1,204 pins checked
}
