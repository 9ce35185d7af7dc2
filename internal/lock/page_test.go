package lock_test

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const stalePage = `<script src="app.js" integrity="sha256-AAAA"></script>`

func prepare(t *testing.T, dir string, staged bool) *lock.Result {
	t.Helper()
	o := project.Options{Dir: dir, Env: testbed.Env(), Staged: staged}
	result, err := project.Use(t.Context(), o, func(p *project.Project) (*lock.Result, error) { return lock.PrepareAll(p, lock.Options{}) })
	testbed.Must(t, err)
	return result
}

func TestPageIsWrittenOnlyIfItIsTheOneThatWasRead(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"index.html": stalePage, "app.js": ""})
	testbed.Commit(t, dir)
	early := prepare(t, dir, true)
	const edited = stalePage + "not staged"
	testbed.Write(t, dir, testbed.Files{"index.html": edited})
	if err := early.Write(); err == nil || !strings.Contains(err.Error(), "not the one that was read") {
		t.Errorf("after a change between plan and write: %v", err)
	}
	late := prepare(t, dir, true)
	testbed.Must(t, late.Write())
	if late.IsComplete() || testbed.Read(t, dir, "index.html") != edited {
		t.Errorf("a page with changes that are not staged was not refused: %+v", late.Pages[0])
	}
	testbed.Git(t, dir, "add", ".")
	testbed.Must(t, prepare(t, dir, true).Write())
	if testbed.Read(t, dir, "index.html") == edited {
		t.Error("the staged page was not rewritten")
	}
}

func TestFirstManifestNeedsANodeApplication(t *testing.T) {
	for _, c := range []struct {
		files testbed.Files
		want  int
	}{
		{testbed.Files{"package.json": `{"main": "app.js", "dependencies": {"lit": "3"}}`}, 0},
		{testbed.Files{"package.json": "{}", "vite.config.js": `import "node:path"`, "src/main.js": `import "lit"; require("./x")`}, 0},
		{testbed.Files{"vendor/x/index.js": `require("fs")`}, 0},
		{testbed.Files{"package.json": `{"scripts": {"start": "NODE_ENV=production node lib/x.js"}}`}, 1},
		{testbed.Files{"package.json": `{"main": "lib/x.js"}`, "lib/x.js": ""}, 1},
		{testbed.Files{"api/package.json": "{}", "api/src/index.mjs": `import "express"`}, 1},
		{testbed.Files{"server.js": `require("./routes")`}, 1},
	} {
		c.files["index.html"], c.files["app.js"] = stalePage, `require("fs")`
		if got := len(prepare(t, testbed.Dir(t, c.files), false).Manifests); got != c.want {
			t.Errorf("%v: %d manifests", c.files, got)
		}
	}
}
