package installed_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestReadsTheShimsThatNpmWritesOnWindows(t *testing.T) {
	npm, err := filepath.EvalSymlinks(testbed.Program(t, "npm"))
	testbed.Must(t, err)
	dir := testbed.Dir(t, testbed.Files{"p/cli.js": "#!/usr/bin/env node\n"})
	const script = "require('module').createRequire(process.argv[1])('cmd-shim')('p/cli.js', '.bin/tool')"
	testbed.Output(t, testbed.Command(t, dir, testbed.Node(t, "24"), "-e", script, npm))
	for _, name := range []string{"tool", "tool.cmd", "tool.ps1"} {
		src := testbed.Read(t, dir, ".bin", name)
		if shim := installed.ReadShim(src); !slices.Equal(shim.Targets, []string{"../p/cli.js"}) || len(shim.Words) > 0 {
			t.Errorf("%s: got %+v of\n%s", name, shim, src)
		}
	}
}

func TestOnlyAPlainNodePathIsPassedOver(t *testing.T) {
	for line, want := range map[string]string{
		`export NODE_PATH="$basedir"/'../marker':"/marker:$NODE_PATH"`: "",
		`@SET "NODE_PATH=\marker;%NODE_PATH%"`:                         "",
		`export NODE_PATH="$(marker)"`:                                 "export marker",
		`export NODE_PATH=""; marker ""`:                               "export marker",
		`@SET "NODE_OPTIONS=marker"`:                                   "marker node_options",
	} {
		if got := strings.Join(installed.ReadShim(line).Words, " "); got != want {
			t.Errorf("%s: got %q", line, got)
		}
	}
}

// A line that is added to a shim shows, whatever stands before it.
func FuzzAnAddedLineShows(f *testing.F) {
	f.Add("#!/bin/sh\nexec node \"$basedir/../p/cli.js\" \"$@\"")
	f.Add("export NODE_PATH='")
	f.Fuzz(func(t *testing.T, src string) {
		if shim := installed.ReadShim(src + "\nmarker\n"); !slices.Contains(shim.Words, "marker") {
			t.Errorf("got %+v", shim)
		}
	})
}
