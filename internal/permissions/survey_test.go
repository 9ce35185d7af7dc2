package permissions_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/compare"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func find(t *testing.T, files testbed.Files) (*survey.Survey, error) {
	t.Helper()
	snapshot := repo.Plain(testbed.Dir(t, files))
	commands, err := launch.Scan(snapshot, func(string) bool { return true })
	testbed.Must(t, err)
	return survey.Find(snapshot, commands, workDir)
}

func mustFind(t *testing.T, files testbed.Files) *survey.Survey {
	t.Helper()
	s, err := find(t, files)
	testbed.Must(t, err)
	return s
}

// describe gives each command in brackets, with "all" for -A, "?" after what is computed, and "!" for a doubt.
func describe(s *survey.Survey) string {
	var b strings.Builder
	for _, l := range s.Launches {
		var words []string
		for _, e := range l.Set.Grants() {
			if !e.All {
				words = append(words, e.From(workDir))
			} else if e.Kind == permissions.Net {
				words = append(words, "all")
			}
		}
		for _, e := range l.Computed {
			words = append(words, e.String()+"?")
		}
		fmt.Fprint(&b, words)
	}
	return b.String() + strings.Repeat("!", len(s.Doubts))
}

var scripts = map[string]string{
	`deno run -A a.ts && deno run a.ts -A; deno -N b.ts`:                                     "[all][][net]",
	`A=1 deno run -RW=out -qE -S=uid -N=:80 a.ts`:                                            "[read write=./out env sys=uid net=0.0.0.0:80 net=127.0.0.1:80 net=localhost:80]",
	`deno run -R/foo a.ts; deno run -R /foo -W; deno run -Ar a.ts`:                           "[read=/foo][read][all]",
	`deno run --allow-read --allow-read='a b',"../c" --allow-env --deny-env a.ts`:            "[read=./a b read=/work/c]",
	`deno -L info run --config x.json --seed 1 --lock -c y -A a.ts`:                          "[all]",
	`deno test a_test.ts -R -- -W; deno compile -o x a.ts -N; deno i -g -n x -E a.ts`:        "[read][net][env]",
	`deno fmt; deno task x -A; deno eval 1; deno install --allow-scripts; deno -V`:           "",
	`echo deno run -A a.ts; chown deno -R /app; adduser node -S; node a.js # deno -A`:        "",
	`sudo -u deno -E /bin/deno -R a.ts; gosu deno deno run -W a.ts; npx deno@2 -N a`:         "[read][write][net]",
	`docker run denoland/deno:2 run -A a.ts; "$DENO" run -R a.ts`:                            "[all][read]",
	`concurrently "deno run -A a.ts" 'sh -c "deno run -R b.ts"'`:                             "[all][read]",
	`(cd a && deno -R=. a.ts); deno -R=. a.ts; cd /srv; deno -R=x a.ts`:                      "[read=./a][read=.][read=/srv/x]",
	`cd "$(dirname "$0")/.."; deno -R=$PWD/x a.ts; cd $X; deno -R=y,/z a.ts`:                 "[read=/work/x][read=/z read=y?]",
	`F="-R -N"; G=-W; G=-A; deno run $F "$DIR/a.ts"; deno run $G -E=$V a.ts`:                 "[read net][env=$V?]!",
	`deno run -A -R=x a.ts; deno run -N=https://a.test a.ts; deno run -P=absent a.ts`:        "[all read=./x][][]!!!",
	`deno --allow-run=sh --deny-run=sh -E=A* --deny-env=A** -R --deny-read --deny-read=$X a`: "[run=sh env=A* read]",
	`deno run -A 'a.ts`: "!",
	`node --permission --allow-fs-read data/* --allow-fs-write=* a.js --allow-addons`:   "[read=./data write]",
	`node --cpu-prof-dir x -r y --allow_child_process --allow-fs-read=/a/b* a.js`:       "[run read=/a]",
	`export NODE_OPTIONS="--permission --allow-net"; env NODE_OPTIONS=--allow-addons x`: "[net][ffi]",
}

func TestCommandLines(t *testing.T) {
	for script, want := range scripts {
		if got := describe(mustFind(t, testbed.Files{"a.sh": script})); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", script, got, want)
		}
	}
}

func TestFiles(t *testing.T) {
	const sets = `"permissions": {"default": {"read": ["d"]}, "w": {"write": true, "net": ["a.test"]}, "unused": {"all": true}}`
	for _, c := range []struct {
		files testbed.Files
		want  string
	}{
		{testbed.Files{"a/deno.jsonc": "\uFEFF// why\r\n" + `{"tasks": {"a": "deno -R=x a.ts", "b": {"command": "deno -\u0041 a.ts"}, "c": {},}}`}, "[read=./a/x][all]"},
		{testbed.Files{"deno.json": `{` + sets + `, "tasks": {"a": "deno run -P a.ts", "b": "deno -Pw -N=b.test a.ts", "c": "deno -P --no-config a.ts"}}`}, "[read=./d][write net=b.test][]"},
		{testbed.Files{"deno.json": `{` + sets + `, "test": {"permissions": "w"}, "bench": {"permissions": {"all": true}}}`}, "[write net=a.test][all]"},
		{testbed.Files{"deno.json": `{` + sets + `, "test": {"permissions": {"env": true}}, "tasks": {"t": "deno test -P", "b": "deno bench -P"}}`}, "[env][read=./d]"},
		{testbed.Files{"deno.json": `{` + sets + `, "workspace": ["m"]}`, "m/deno.json": `{"tasks": {"a": "deno -P a.ts"}}`}, "[read=./d]"},
		{testbed.Files{"s/deno.json": `{` + sets + `}`, "c/x.json": `{` + sets + `}`, "a.sh": "deno -P s/a.ts; deno -P -c c/x.json a.ts"}, "[read=./s/d][read=./c/d]"},
		{testbed.Files{"deno.json": `{"tasks": `, "b/deno.json": `{"compile": {"permissions": {"red": true}}}`}, "[]!!"},
		{testbed.Files{"deno.json": "-> c/tasks", "c/tasks": `{"tasks": {"a": "deno -A a.ts"}}`, "out/deno.json": "-> /"}, "[all]!"},
		{testbed.Files{"bin/a.ts": "#!/usr/bin/env -S deno run -R=x\r\nit's", "bin/b": "#!/bin/deno -A", "c.ts": "// deno run -A", "d.py": "#!deno -A"}, "[read=./x][all]"},
		{testbed.Files{"api/package.json": `{"scripts": {"a": "node --permission a.js"}}`, "api/bin/a.sh": "deno -R=x a.ts"}, "[read=./api/x][]"},
		{testbed.Files{"Dockerfile": "FROM denoland/deno\nCMD [\"run\", \"-N\", \"a.ts\"]\nFROM x\nCMD [\"-R\", \"a.ts\"]\nENTRYPOINT [\"deno\", \"run\"]"}, "[net][read]"},
		{testbed.Files{"Dockerfile": "FROM alpine\nCMD [\"run\", \"-A\"]\n"}, ""},
	} {
		if got := describe(mustFind(t, c.files)); got != c.want {
			t.Errorf("%q\n got: %s\nwant: %s", c.files, got, c.want)
		}
	}
}

func TestASurveyIsBounded(t *testing.T) {
	_, err := find(t, testbed.Files{"a.sh": "F='" + strings.Repeat("-q ", 1000) + "'\n" + strings.Repeat("deno run $F a.ts\n", 20_000)})
	if err == nil || !strings.Contains(err.Error(), "too large to check") {
		t.Error(err)
	}
}

func describeWidenings(widenings []compare.Widening) string {
	var words []string
	for _, w := range widenings {
		words = append(words, fmt.Sprintf("%s(%s)@%d", w.From(workDir), w.Was, w.At.Column))
	}
	return strings.Join(words, " ")
}

func TestWideningsOfTheGrantedSet(t *testing.T) {
	for _, c := range [][3]string{
		{`{"read": ["a"]}`, `{"read": ["./a/b", "a/"]}`, ""},
		{`{"read": ["a"]}`, `{"read": ["."], "env": ["A"]}`, "read=.(prompt)@27 env=A(prompt)@41"},
		{`{"read": {"allow": true, "deny": ["a"]}}`, `{"read": true}`, "read=./a(denied)@26"},
		{`{"net": {"allow": ["*.a.test:80"], "deny": ["b.a.test:80"]}}`, `{"net": ["*.a.test:80"]}`, "net=b.a.test:80(denied)@26"},
	} {
		if got := describeWidenings(compare.Sets(granted(t, workDir, c[0]), granted(t, workDir, c[1]))); got != c[2] {
			t.Errorf("from %s to %s: %s", c[0], c[1], got)
		}
	}
	if got := compare.Sets(granted(t, workDir, `{"env": true}`), nil); len(got) != len(permissions.Kinds())-1 || !got[0].IsAll {
		t.Error("removing the set:", describeWidenings(got))
	}
}

func TestWideningsOfCommands(t *testing.T) {
	tasks := func(members string) *survey.Survey {
		return mustFind(t, testbed.Files{"deno.json": "{\"tasks\": {\n" + members + "}}"})
	}
	before := tasks(`"a": "deno -R=x a.ts", "b": "deno -A b.ts"`)
	for members, want := range map[string]string{
		`"b": "deno -N b.ts", "a": "deno -R=x/y a.ts"`:                       "",
		`"renamed": "deno -R=x a.ts", "b": "deno -A b.ts"`:                   "",
		`"a": "deno -R a.ts", "b": "deno -A b.ts"`:                           "read(prompt)@12",
		`"c": "deno -E=$X c.ts", "a": "deno -R=x a.ts", "b": "deno -A b.ts"`: "env=$X(prompt)@12",
	} {
		if got := describeWidenings(compare.Commands(before.Launches, tasks(members).Launches)); got != want {
			t.Errorf("%s: %s", members, got)
		}
	}
}

func FuzzEveryAskHasAPlace(f *testing.F) {
	for script := range scripts {
		f.Add(script)
	}
	f.Add(`{"permissions": {"default": {"all": true, "read": {"deny": ["a"]}}}, "tasks": {"a": "deno -P a"}, "test": {"permissions": "default"}}`)
	f.Add("FROM deno\nENTRYPOINT [\"deno\"]\nCMD [\"run\", \"-A\"]")
	f.Fuzz(func(t *testing.T, content string) {
		for _, l := range mustFind(t, testbed.Files{"a.sh": content, "deno.json": content, "Dockerfile": content, "a.ts": "#!" + content}).Launches {
			for _, x := range (*permissions.Set)(nil).Missing(l.Set) {
				if at := x.Grant.At; at.Path != l.At.Path || at.Line < 1 || at.Line > 1+len(content) {
					t.Errorf("%s is at %+v", x, at)
				}
			}
		}
	})
}

func TestChanges(t *testing.T) {
	before := granted(t, workDir, `{"read": ["a", "b"], "net": ["a.test", "b.test"], "env": true}`)
	after := granted(t, workDir, `{"read": ["./b/", "a"], "net": ["a.test"], "run": {"deny": true}}`)
	var got []string
	for _, c := range compare.Changes(before, after) {
		got = append(got, fmt.Sprint(c.Kind, " ", c.Existed, c.Exists, c.At.Line))
	}
	if strings.Join(got, ", ") != "net true true 0, env true false 0, run false true 1" {
		t.Error(got)
	}
}
