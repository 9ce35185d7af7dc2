package launch_test

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// follow reads a Procfile's line in a small monorepo.
func follow(t *testing.T, command, scripts string) ([]*launch.Start, error) {
	t.Helper()
	snapshot := repo.Plain(testbed.Dir(t, testbed.Files{
		"Procfile": "web: " + command,
		"package.json": `{"scripts": {` + scripts + `"prex": "node pre.js", "x": "node x.js", "a:1": "node 1.js", "a:2": "node 2.js",
			"a:2:b": "node b.js", "broken": "if", "again": "npm run again", "own": "NODE_OPTIONS=--own node x.js",
			"more": "NODE_OPTIONS=\"$NODE_OPTIONS --more\" node x.js"}}`,
		"api/package.json": `{"name": "@app/api", "scripts": {"x": "node api.js"}}`,
		"deno.jsonc":       `{"tasks": {"d": "deno run d.ts"}}`,
		"bin/plain":        "node plain.js",
		"bin/start.sh":     `export NODE_OPTIONS=--set; . "$(dirname "$0")/last"`,
		"bin/last":         "#!/bin/sh\nAPP=last.js\nexec node $APP",
	}))
	files, err := launch.Scan(snapshot, func(string) bool { return true })
	testbed.Must(t, err)
	return launch.NewReader(snapshot, files).Follow(launch.Task{File: "Procfile", Name: "web"})
}

// describe gives "run" for each lockguard run, Node's options, and then the script or the last program.
func describe(s *launch.Start) string {
	var words []string
	for caller := s; caller != nil; caller = caller.Caller {
		words = append(words, slices.Repeat([]string{"run"}, len(caller.Runs))...)
	}
	for _, o := range s.Options() {
		words = append(words, o.Name)
	}
	if script, found := s.Script(); found {
		words = append(words, path.Join(s.Dir, script.Text))
	} else if len(s.Programs) > 0 {
		words = append(words, s.Programs[len(s.Programs)-1].Name.Text)
	} else {
		words = append(words, "?")
	}
	return strings.Join(words, " ")
}

func TestFollow(t *testing.T) {
	for command, want := range map[string]string{
		"node --test-timeout 5 --cpu_prof_dir out a.js --late": "--test-timeout --cpu-prof-dir a.js",
		"node -p --no-warnings a.js":                           "-p --no-warnings ?",
		"gosu node timeout -s INT 5 npm run a:1":               "1.js",
		"chown node -R /app; pkg -t node22 a.js":               "chown, pkg",
		"c8 node a.js; entry -- nodejs b.js":                   "a.js, b.js",

		"npm run x":                        "pre.js, x.js",
		"corepack yarn x":                  "pre.js, x.js",
		"node --run x":                     "x.js",
		"yarn tool":                        "tool",
		"npm run x -w api":                 "api/api.js",
		"pnpm --filter @app/api x":         "api/api.js",
		"cd api && bun run x":              "cd, api/api.js",
		"pnpm --filter '...^api' x":        "?",
		"pnpm -w a:1":                      "1.js",
		"run-s 'a:*'":                      "1.js, 2.js",
		"npm-run-all -p 'a:**'":            "1.js, 2.js, b.js",
		"run-p 'a:{1,3} -- --x'":           "1.js",
		"concurrently 'npm:a:*(!b)'":       "1.js, 2.js",
		"concurrently npm:a:1 'node a.js'": "a.js, 1.js, concurrently",
		"deno task -q d; deno task a:1":    "deno, 1.js",
		"npm run broken; npm run again":    "?, ?",

		"sh -eu bin/plain":  "plain.js",
		"/app/bin/start.sh": "--set last.js, --set dirname",

		"npx lockguard@1 run --manifest m.json -- sh -c 'npm run a:1; node a.js'": "run 1.js, run a.js",
		"tsx a.ts -- lockguard run -- node a.js":                                  "a.js",
		"NODE_OPTIONS=--outer run-s a:1 own more":                                 "--outer 1.js, --own x.js, --outer --more x.js",
		"node --permission --run a:1":                                             "1.js",
	} {
		ends, err := follow(t, command, "")
		testbed.Must(t, err)
		var got []string
		for _, end := range ends {
			got = append(got, describe(end))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s\n got: %s\nwant: %s", command, strings.Join(got, ", "), want)
		}
	}
}

func TestFollowingIsBounded(t *testing.T) {
	var scripts strings.Builder
	for i := range 40 {
		fmt.Fprintf(&scripts, `"s%d": "yarn s%d; yarn s%[2]d", `, i, i+1)
	}
	_, err := follow(t, "yarn s0", scripts.String())
	if d, found := doubt.Of(err); !found || !d.IsLimit {
		t.Error(err)
	}
}

// An archive has the scripts of its root, and files by path.
type archive struct{ scripts, files map[string]string }

func (a archive) Shell(file string) string { return a.files[file] }

func (a archive) Scripts(dir string) map[string]string {
	if dir != "." {
		return nil
	}
	return a.scripts
}

func (a archive) Resolve(name string) string {
	for _, file := range []string{name, name + ".js"} {
		if _, exists := a.files[file]; exists {
			return file
		}
	}
	return ""
}

func TestMayRun(t *testing.T) {
	files := map[string]string{
		"a.js": "", "b.js": "", "bin/near.js": "", "bin/own": `node "$(dirname "$0")/near"`, "bin/back": "npm run x:b",
		"setup.cmd": "@echo off\r\nif exist x (node a)",
	}
	for script, want := range map[string]string{
		`node -e "require('./a')"`: "a.js",
		"node a; if":               "a.js",
		"setup.cmd":                "setup.cmd a.js",
		`no""de --title x 'a'`:     "a.js",
		"node -r ./a b":            "a.js b.js",
		"sh bin/own":               "bin/own bin/near.js",
		"./bin/back":               "bin/back b.js",
		"concurrently npm:x:*":     "b.js",
		"echo a b":                 "",
	} {
		got := launch.MayRun(archive{map[string]string{"install": script, "x:b": "node b", "y": "node a"}, files}, ".", "install").Files
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", script, got, want)
		}
	}
}

func FuzzAnyScriptIsRead(f *testing.F) {
	f.Add(`cd a && lockguard -C x run -- npm -w b run x -- sh -ec 'run-s "{a,b}:*(!c)"'; deno task -c`)
	f.Fuzz(func(t *testing.T, script string) {
		a := archive{map[string]string{"install": script, "x": script}, map[string]string{"a": script}}
		if texts := launch.MayRun(a, ".", "install").Scripts; texts[0] != script || len(texts) > 2 {
			t.Errorf("the scripts are %q", texts)
		}
	})
}

func TestScanPassesOverAFileThatIsGone(t *testing.T) {
	const script = "#!/bin/sh\nnode a.js\n"
	dir := testbed.Dir(t, testbed.Files{"start": script, "sedX1b2": script})
	s := repo.Plain(dir)
	s.OwnFiles()
	testbed.Must(t, os.Remove(filepath.Join(dir, "sedX1b2")))
	if files, err := launch.Scan(s, func(string) bool { return true }); err != nil || len(files) != 1 {
		t.Errorf("found %d files: %v", len(files), err)
	}
}
