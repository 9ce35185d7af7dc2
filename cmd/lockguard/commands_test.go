package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A route is a start script, and what else it takes to come to the command NODE.
type route struct{ start, scripts, file, content string }

func routes() []route {
	const serve = `"go": "NODE"`
	return []route{
		{start: "NODE"},
		{start: "cross-env A=1 timeout 5 NODE"},
		{start: "gosu node NODE"},
		{start: "pnpm exec NODE"},
		{start: "dotenv -e .env -- NODE"},
		{start: "sh -c 'NODE'"},
		{start: "concurrently 'NODE' tool"},
		{start: "npm run go", scripts: serve},
		{start: "yarn go", scripts: serve},
		{start: "bun run go", scripts: serve},
		{start: "node --run go", scripts: serve},
		{start: "npm run go", scripts: `"go": "true", "postgo": "NODE"`},
		{start: "run-s go", scripts: serve},
		{start: "npm-run-all -p go:*", scripts: `"go:web": "NODE"`},
		{start: "concurrently npm:go:*", scripts: `"go:web": "NODE"`},
		{start: "deno task go", file: "deno.json", content: `{"tasks": {` + serve + `}}`},
		{start: "npm run go -w api", file: "api/package.json", content: `{"scripts": {"go": "cd .. && NODE"}}`},
		{start: "bash bin/go.sh", file: "bin/go.sh", content: "exec NODE"},
		{start: "./bin/go", file: "bin/go", content: "#!/bin/sh\nexec NODE"},
		{start: "sh bin/go", file: "bin/go", content: "exec NODE"},
	}
}

func (r route) to(command string) testbed.Files {
	scripts := strings.TrimSuffix(`"start": "`+r.start+`", `+r.scripts, ", ")
	files := testbed.Files{"package.json": `{"scripts": {` + scripts + `}}`}
	if r.file != "" {
		files[r.file] = r.content
	}
	for name, content := range files {
		files[name] = strings.ReplaceAll(content, "NODE", command)
	}
	return files
}

func TestEveryCommandReadsARouteAlike(t *testing.T) {
	const (
		restricted = "node --test-timeout 5 --permission --allow-fs-read data out/app.js"
		enforced   = "lockguard run -- " + restricted
	)
	for _, r := range routes() {
		t.Run(r.start, func(t *testing.T) {
			t.Parallel()
			dir := testbed.Dir(t, testbed.Files{".gitignore": "out/\n", "out/app.js": ""})
			testbed.Write(t, dir, route{start: "NODE"}.to(enforced))
			testbed.Git(t, dir, "init", "-q")
			testbed.Commit(t, dir)
			losses := func() (files []string) {
				var report diffReport
				testbed.Must(t, json.Unmarshal([]byte(mustRun(t, dir, "diff", "HEAD", "--format", "json")), &report))
				for _, line := range slices.DeleteFunc(report.Widenings, func(l review.Line) bool { return l.Kind != kind.Unenforced }) {
					files = append(files, line.Path)
				}
				return files
			}

			testbed.Write(t, dir, r.to("node out/app.js"))
			if got := losses(); len(got) != 2 {
				t.Errorf("diff should find the manifest and the permission model dropped, and finds %q", got)
			}
			testbed.Write(t, dir, r.to(enforced))
			if got := losses(); got != nil {
				t.Errorf("diff finds a loss in a refactoring: %q", got)
			}
			if list := mustRun(t, dir, "permissions", "list"); strings.Count(list, "read=./data") != 1 {
				t.Errorf("permissions list should have the command once:\n%s", list)
			}
			if mustRun(t, dir, "lock", "--yes"); !strings.Contains(testbed.Read(t, dir, "policy.json"), `"./out/app.js"`) {
				t.Error("lock does not pin the script")
			}
		})
	}
}
