package main

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/cli"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// The answers were recorded from Deno 2.9.6, with nothing on the PATH.
func TestRecordedDenoPermissions(t *testing.T) {
	dir, cases := testbed.Dir(t, nil), 0
	for line := range strings.Lines(testbed.Read(t, testbed.Root(), "testdata/deno-permissions.jsonl")) {
		var c struct {
			Flags   []string
			Queries [][3]any
		}
		testbed.Must(t, json.Unmarshal([]byte(line), &c))
		args, wantStatus := []string{"-C", dir, "permissions", "query", "--format", "json"}, 0
		var got, want []map[string]any
		for _, q := range c.Queries {
			args, want = append(args, q[0].(string)), append(want, map[string]any{"descriptor": q[0], "state": q[1], "partial": q[2]})
			if q[1] != "granted" {
				wantStatus = 1
			}
		}
		var out bytes.Buffer
		status := cli.Run(t.Context(), slices.Concat(args, []string{"--"}, c.Flags), cli.Process{Stdout: &out, Stderr: &out, Env: []string{}})
		if err := json.Unmarshal(out.Bytes(), &got); err != nil || status != wantStatus || !reflect.DeepEqual(got, want) {
			t.Errorf("%s exits with %d:\n%s", line, status, &out)
		}
		cases++
	}
	if cases == 0 {
		t.Error("there are no cases")
	}
}

func TestPermissionsRequestAsksOnlyAtPrompt(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{
		"lockguard.json": "{\n  \"permissions\": {\n    \"sys\": true // harmless\n  }\n}\n",
		"deno.json":      `{"tasks": {"a": "deno run --allow-run -S -R=data,data/a -N=a.test -E=HOME a.ts"}}`,
	})
	term := onTerminal(t, dir, nil, "permissions", "request")
	term.answer("deno.json:1 asks for read=./data\r", "what?")
	term.answer("Grant it?", "y")
	term.answer("net=a.test", "n")
	term.answer("env=HOME", "l")
	term.answer("That allows running any program", "no")
	if screen, status := term.finish(); status != 1 || !strings.Contains(screen, "Recorded 3 answers") {
		t.Errorf("status %d after:\n%s", status, screen)
	}
	const want = `{
  "permissions": {
    "sys": true, // harmless
    "read": ["./data"],
    "net": { "deny": ["a.test"] },
    "run": { "deny": true }
  }
}
`
	if got := testbed.Read(t, dir, "lockguard.json"); got != want {
		t.Error(got)
	}
	term = onTerminal(t, dir, nil, "permissions", "request", "net=a.test:80", "read=data/b", "env=HOME")
	term.answer("Requested: env=HOME", "\x04")
	if screen, status := term.finish(); status != 1 || testbed.Read(t, dir, "lockguard.json") != want {
		t.Errorf("status %d after the end of input:\n%s", status, screen)
	}
}
