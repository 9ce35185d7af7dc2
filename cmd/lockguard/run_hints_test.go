package main

import (
	"regexp"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// follow [DIR] runs the command that ends the first line of the last refusal, and approves what it asks.
func scriptFollow(ts *testscript.TestScript, _ bool, args []string) {
	hint := regexp.MustCompile(`(?m)^lockguard: ERR_.*?: ((?:lockguard|git|echo) .*)$`).FindStringSubmatch(ts.ReadFile("stderr"))
	if hint == nil {
		ts.Fatalf("the refusal names no command")
	}
	command := strings.NewReplacer("lockguard lock", "lockguard lock --yes", "--learn", "--learn --yes").Replace(hint[1])
	if len(args) > 0 {
		command = "cd " + args[0] + " && " + command
	}
	ts.Check(ts.Exec("sh", "-c", command))
}
