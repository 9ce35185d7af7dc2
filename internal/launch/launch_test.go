package launch_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/launch"
)

// Each case gives the values of --pin, each as VALUE@LINE:COLUMN.
var cases = []struct{ name, content, want string }{
	{"a.sh", `node --pin=a x.js && node --pin 'b c' | cat`, "a@1:12 b c@1:34"},
	{"a.sh", "# --pin=a\necho --pin=b\nif x; then exec node \\\n  \"--pin=\"c\\ d; fi", "c d@4:11"},
	{"a.sh", "node --pin=a \\\r\n --pin=b\r\n", "a@1:12 b@2:8"},
	{"a.sh", `export NODE_OPTIONS="--x --pin=a"; NODE_OPTIONS='--pin "b c"' node`, "a@1:32 b c@1:57"},
	{"a.sh", `node --pin="$(hash x)" --pin=$V`, "$(hash x)?@1:13 $V?@1:30"},
	{"a.sh", `sudo bash -ec "cd /app && node --pin=\"a\""`, "a@1:40"},
	{"a.sh", "# caf\xe9\nnode --pin=a", "a@2:12"},
	{"a.sh", "node --pin=a 'open", "!1:14"},
	{"a.sh", strings.Repeat("$(", 100_000), "!1:1"},
	{"bin/start", "#!/usr/bin/env bash\nnode --pin=a", "a@2:12"},
	{"LICENSE", "node --pin=a", ""},
	{"package.json", "{\"description\": \"--pin=x\", \"scripts\": {\n\"a\": \"\\u00e9 \\\"x\\\" --pin=a\",\n\"b\": \"cross-env NODE_OPTIONS=--pin=b node\"}}", "a@2:26 b@3:36"},
	{"package.json", `{"scripts": `, "!1:12"},
	{"Dockerfile", "FROM node\n# CMD node --pin=x\ncmd [\"node\", \\\n # why\n \"--pin=a\"]\nRUN --mount=x node --pin=b", "a@5:9 b@6:26"},
	{"web.Dockerfile", "ENV A=1 NODE_OPTIONS=\"--pin=a\"\r\nENV NODE_OPTIONS --x --pin=b\r\nLABEL x=--pin=c\r\n", "a@1:29 b@2:28"},
	{"Dockerfile.prod", "HEALTHCHECK --interval=5s CMD node --pin=a\nENTRYPOINT [\"sh\", \"-c\", \"node --pin=b\"]", "a@1:42 b@2:37"},
	{"Dockerfile", strings.Repeat("ONBUILD ", 100_000) + "\\\nRUN node --pin=a", "a@2:16"},
	{"a.js", "#!/usr/bin/env -S node --pin=a\r\n'", "a@1:30"},
	{"deno.jsonc", `{"tasks": {"a": {"command": "x --pin=a"},}} // --pin=b`, "a@1:38"},
	{"Containerfile", "RUN <<EOF\nnode --pin=a\nEOF\nCMD node --pin=b", "a@2:12 b@4:16"},
	{"Procfile", "web: node --pin=a\n# x: node --pin=b", "a@1:17"},

	{".github/workflows/a.yml", "jobs:\n a:\n  steps:\n  - run: node --pin=a\n  - name: node --pin=x\n    with: {run: node --pin=x}", "a@4:21"},
	{".github/workflows/a.yml", "jobs:\r\n a:\r\n  steps:\r\n  - run: | # node\r\n      cd é\r\n\r\n      node \\\r\n        --pin=a\r\n", "a@8:15"},
	{".github/workflows/a.yml", "jobs:\n a:\n  steps:\n  - run: >-\n      node\n      --pin=a\n  - run: \"x\\nnode \\\"--pin=b\\\"\"\n  - run: 'node ''--pin=c'' '", "a@6:13 b@7:27 c@8:24"},
	{".gitea/workflows/a.yaml", "jobs:\n a:\n  steps:\n  - run: node ${{ f('(') }} --pin=${{ vars.P }} --pin=a", "${{ vars.P }}?@4:35 a@4:55"},
	{".github/workflows/a.yml", "env: {NODE_OPTIONS: --pin=a}\njobs:\n a:\n  defaults: {run: {shell: python}}\n  steps:\n  - run: print('--pin=x'\n  - {shell: bash, run: node --pin=b}", "a@1:27 b@7:35"},
	{".github/workflows/a.yml", "jobs: [", "!1:1"},
	{"docs/workflows/a.yml", "jobs: {a: {steps: [run: node --pin=x]}}", ""},
	{"x/action.yml", "runs:\n steps:\n - &s {run: node --pin=a, shell: sh}\n - *s", "a@3:24"},
	{".gitlab-ci.yml", ".lines: &l\n- node --pin=a\nb:\n variables: {NODE_OPTIONS: --pin=b}\n script:\n - *l\n - node --pin=c", "b@4:34 a@2:14 c@7:15"},
	{".gitlab-ci.yml", "a: &a [*a, *a]\nb: {script: *a, variables: *a}", ""},

	{"compose.yaml", "services:\n a:\n  command: node --pin=a\n  labels: [--pin=x]\n b:\n  entrypoint: [node]\n  command: [--pin, b]", "a@3:23 b@7:20"},
	{"docker-compose.prod.yml", "x-e: &e {NODE_OPTIONS: --pin=a}\nservices:\n a:\n  environment: {<<: *e}\n b:\n  environment: [NODE_OPTIONS=--pin=b, X]", "a@1:30 b@6:36"},
	{"compose.yml", "services:\n a:\n  command: sh -c 'node --pin=$$P'\n  healthcheck: {test: [CMD-SHELL, node --pin=a]}", "$P?@3:30 a@4:46"},

	{"Makefile", "# node --pin=x\nrun: a.js\n\t@node $< \\\n\t  --pin=a\n\t-node --pin=$(P) --pin=$$Q\nb: ; node --pin=b", "a@4:10 ${P}?@5:14 $Q?@5:25 b@6:17"},
	{"x.mk", "export NODE_OPTIONS := --pin=a # --pin=x\r\nFLAGS += \\\r\n --pin=b\r\n", "a@1:30 b@3:8"},
}

func TestFind(t *testing.T) {
	for _, c := range cases {
		file := launch.Find(c.name, []byte(c.content))
		var got []string
		for _, command := range file.Commands {
			for _, value := range command.Options("--pin") {
				at := file.Place(value)
				mark := ""
				if value.IsComputed() {
					mark = "?"
				}
				got = append(got, fmt.Sprintf("%s%s@%d:%d", value.Text, mark, at.Line, at.Column))
			}
		}
		for _, p := range file.Doubts {
			got = append(got, fmt.Sprintf("!%d:%d", p.At.Line, p.At.Column))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: %.80q\n got: %s\nwant: %s", c.name, c.content, strings.Join(got, " "), c.want)
		}
	}
}

func FuzzEveryWordHasAPlace(f *testing.F) {
	for _, c := range cases {
		f.Add(c.name, c.content[:min(len(c.content), 200)])
	}
	f.Fuzz(func(t *testing.T, name, content string) {
		file := launch.Find(name, []byte(content))
		for _, c := range file.Commands {
			for _, w := range append(append(c.Options("--pin"), c.Args...), c.Env...) {
				if at := file.Place(w); at.Line < 1 || at.Line > 1+len(content) {
					t.Errorf("%q is at %+v", w.Text, at)
				}
			}
		}
	})
}
