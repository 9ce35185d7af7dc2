package audit_test

import (
	"context"
	"fmt"

	"github.com/lockguard-dev/lockguard/audit"
)

func ExampleRun() {
	report, err := audit.Run(context.Background(), audit.Options{Dir: "../examples/drifted", Manifests: []string{"policy.json"}})
	if err != nil {
		panic(err)
	}
	for _, f := range report.Findings {
		fmt.Printf("%s[%s]: %s\n", f.Level, f.Rule, f.Message)
	}
	fmt.Println(report.Reaches(audit.Error))
	// Output:
	// error[drift]: content does not match its pin
	// error[unknown-specifier]: "node:child_process" is not allowed here
	// true
}
