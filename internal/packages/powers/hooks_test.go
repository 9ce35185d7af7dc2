package powers_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/powers"
)

func gypCases() map[string]string {
	return map[string]string{ // each binding.gyp, and the one file of the tree that it leads to
		`{'includes': ['plain.gypi']}`:                                          "plain.gypi",
		`{"includes": ["<(DEPTH)/" 'plain.gypi']} # 'find.js'`:                  "plain.gypi",
		`{'targets': [{'dependencies': ['deps/lib.gyp:lib']}]}`:                 "deps/lib.gyp",
		`{'conditions': [['OS=="win"', {'includes': ['settings.txt']}]]}`:       "settings.txt",
		`{'includes': ['nested.txt']}`:                                          "find.js",
		`{'includes': ['deps/calls.gypi']}`:                                     "deps/make.py",
		`{'variables': {'a': '<!(node find.js)'}}`:                              "find.js",
		`{'include_dirs': ["<!@(node -p \"require('./find').include\")"]}`:      "find.js",
		`{'a': '''>!(["node", "find"])'''}`:                                     "find.js",
		`{'a': '<!(sh run.sh)'}`:                                                "find.js",
		`{'a': '<!(node outer.js)'}`:                                            "find.js",
		`{'a': '<!pymod_do_main(deps.make --all)'}`:                             "deps/make.py",
		`{'variables': {'script%': 'find.js'}, 'a': '<!(node <(script))'}`:      "find.js",
		`{'actions': [{'action': ['node', '<(module_root_dir)/find', 'a.c']}]}`: "find.js",
	}
}

func TestAllThatGypRuns(t *testing.T) {
	t.Parallel()
	for gyp, reached := range gypCases() {
		before := files{
			"binding.gyp": gyp, "index.js": "", "a.c": "", "unused.js": "", "plain.gypi": "{}", "deps/lib.gyp": "{}", "settings.txt": "{}",
			"nested.txt": "# a comment\n{'a': '<!(node find.js)'}", "deps/calls.gypi": "{'a': '<!(python3 make.py)'}", "deps/make.py": "",
			"find.js": "", "outer.js": "require('./find')", "run.sh": "node find.js",
		}
		now := maps.Clone(before)
		for _, name := range []string{"index.js", "a.c", "unused.js", "plain.gypi", "deps/lib.gyp", "settings.txt", "deps/make.py", "find.js"} {
			now[name] += "\n"
		}
		if got := gains(t, before, now); got != "binding.gyp "+reached {
			t.Errorf("%s: got %q, want %s", gyp, got, reached)
		}
	}
}

func TestProgramsInTheTarballThatAHookCalls(t *testing.T) {
	t.Parallel()
	for script, want := range map[string]string{
		"prepare":                       "install node_modules/b/cli.js",
		"own":                           "install own.js",
		"cd native && node-gyp rebuild": "install native/find.js",
		"true":                          "",
	} {
		release := func(content string) files {
			return files{
				"package.json": `{"bin": {"own": "own.js"}, "scripts": {"install": "` + script + `"}}`, "own.js": content,
				"node_modules/b/package.json": `{"bin": {"prepare": "cli.js"}}`, "node_modules/b/cli.js": content,
				"native/binding.gyp": `{'a': '<!(node find.js)'}`, "native/find.js": content,
			}
		}
		if got := gains(t, release("1"), release("2")); got != want {
			t.Errorf("%s: got %q, want %q", script, got, want)
		}
	}
}

func FuzzGyp(f *testing.F) {
	for gyp := range gypCases() {
		f.Add(gyp)
	}
	f.Add(strings.Repeat(`\'{`, 50_000))
	f.Add(`{"`)
	f.Fuzz(func(t *testing.T, gyp string) {
		if kept := powers.KeptOfGyp(gyp); kept > 20*len(gyp) {
			t.Errorf("%d bytes are kept of %d", kept, len(gyp))
		}
	})
}
