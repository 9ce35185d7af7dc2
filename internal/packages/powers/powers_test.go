package powers_test

import (
	"crypto/sha512"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

type files = testbed.Files

func read(t *testing.T, content files) (*powers.Profile, error) {
	t.Helper()
	packed := testbed.Package{Name: "own", Version: "1.0.0", Files: content}.Tarball(t)
	digest := sha512.Sum512(packed)
	cache := testbed.Dir(t, files{fmt.Sprintf("_cacache/content-v2/sha512/%x/%x/%x", digest[:1], digest[1:2], digest[2:]): string(packed)})
	entry := &lockfile.Package{Hashes: []lockfile.Hash{{Algorithm: "sha512", Digest: digest[:]}}}
	return powers.Read(new(tarball.Reader), tarball.NewCaches(environ.Env{"npm_config_cache=" + cache}).Find(entry))
}

func gains(t *testing.T, before, now files) string {
	t.Helper()
	old, err := read(t, before)
	testbed.Must(t, err)
	p, err := read(t, now)
	testbed.Must(t, err)
	var gained []string
	for _, h := range p.ChangedHooks(old) {
		gained = append(gained, strings.TrimSpace(h.Name+" "+h.File))
	}
	for _, name := range powers.Gained(old.Builtins, p.Builtins) {
		gained = append(gained, name+" "+p.Builtins[name].File)
	}
	return strings.Join(append(gained, p.GainedBinaries(old)...), ", ")
}

const net = `require("net")`

func TestWhatEntryPointsReach(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		files files
		want  string
	}{
		"main":                {files{"package.json": `{"main": "lib"}`, "lib/index.js": `require("./a")`, "lib/a.js": net}, "net lib/a.js"},
		"main is a test":      {files{"package.json": `{"main": "test/a.js"}`, "test/a.js": net}, "net test/a.js"},
		"a loaded test":       {files{"index.js": `import "./test/a.js?b"`, "test/a.js": net}, "net test/a.js"},
		"any condition":       {files{"package.json": `{"exports": {".": {"browser": "./b.js", "types": "./t.js"}}}`, "b.js": net, "t.js": `require("fs")`}, "net b.js"},
		"a pattern":           {files{"package.json": `{"exports": {"./*": "./lib/*.js"}}`, "lib/x/a.js": net, "b.js": `require("fs")`}, "net lib/x/a.js"},
		"a command":           {files{"package.json": `{"bin": {"a": "bin/a"}}`, "index.js": "", "bin/a": "#!/usr/bin/env node\n" + net}, "net bin/a"},
		"an alias":            {files{"package.json": `{"imports": {"#a": "net"}}`, "index.js": `require("#a")`}, "net index.js"},
		"an alias by pattern": {files{"package.json": `{"imports": {"#a/*": "./b/*.js"}}`, "index.js": `require("#a/c")`, "b/c.js": net}, "net b/c.js"},
		"its own name":        {files{"index.js": `require("own/a")`, "a.js": net}, "net a.js"},
		"another extension":   {files{"index.js": `require("./a.txt")`, "a.txt": net}, "net a.txt"},
		"a bundled package":   {files{"index.js": `require("b")`, "node_modules/b/index.js": net}, "net node_modules/b/index.js"},
		"a computed load":     {files{"index.js": `require(name)`, "plugins/a.js": net, "test/a.js": `require("fs")`}, "net plugins/a.js"},
		"no entry point":      {files{"a.js": net, "examples/a.js": `require("fs")`}, "net a.js"},
		"a release script":    {files{"index.js": `require("path")`, "scripts/release.js": net}, ""},
		"a binary":            {files{"index.js": "", "a.node": "", "lib/b": "\xcf\xfa\xed\xfe", "test/c.exe": "", "d.wasm": "\x00asm", "e.sh": "#!"}, "a.node, lib/b"},
		"a hook's file":       {files{"package.json": `{"scripts": {"install": "node -e \"require('./a')\""}}`, "index.js": "", "a.js": net}, "install, net a.js"},
		"a bundled hook":      {files{"node_modules/b/package.json": `{"scripts": {"install": "true"}}`}, "node_modules/b install"},
		"a fixture's hook":    {files{"test/node_modules/b/package.json": `{"scripts": {"install": "true"}}`}, ""},
	} {
		if got := gains(t, nil, c.files); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestWhatAnUpdateGains(t *testing.T) {
	t.Parallel()
	hook := func(scripts, name, content string) files {
		return files{
			"package.json": `{"scripts": {` + scripts + `}}`, "index.js": "", "a.js": `require("./b")`, "b.js": "",
			"run.sh": "cd tools && node c", "tools/c.js": "", name: content,
		}
	}
	for name, c := range map[string]struct {
		before, now files
		want        string
	}{
		"a file that the hook's file loads": {hook(`"install": "node a"`, "b.js", "1"), hook(`"install": "node a"`, "b.js", "2"), "install b.js"},
		"a file that the hook does not run": {hook(`"install": "node a"`, "index.js", "1"), hook(`"install": "node a"`, "index.js", "2"), ""},
		"a file that a shell script runs":   {hook(`"install": "sh run.sh"`, "tools/c.js", "1"), hook(`"install": "sh run.sh"`, "tools/c.js", "2"), "install tools/c.js"},
		"a script that the hook runs":       {hook(`"install": "npm run x", "x": "a"`, "c", ""), hook(`"install": "npm run x", "x": "b"`, "c", ""), "install"},
		"another script":                    {hook(`"install": "npm run x", "y": "a"`, "c", ""), hook(`"install": "npm run x", "y": "b"`, "c", ""), ""},
		"a hook that went":                  {hook(`"install": "node a"`, "c", ""), hook("", "c", ""), ""},
		"another binding.gyp":               {files{"binding.gyp": "1"}, files{"binding.gyp": "2"}, "binding.gyp binding.gyp"},
		"a renamed binary":                  {files{"a-1.node": ""}, files{"a-2.node": ""}, ""},
		"a use that moved":                  {files{"index.js": net}, files{"index.js": `require("./a")`, "a.js": net}, ""},
		"what only a computed load reached": {files{"index.js": `require(a)`, "build.js": net}, files{"index.js": net}, "net index.js"},
	} {
		if got := gains(t, c.before, c.now); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestLimitIsNoWayToHide(t *testing.T) {
	t.Parallel()
	tooMany := strings.Repeat(`require("a");`, 100_001) + net
	_, err := read(t, files{"index.js": tooMany})
	if fault, isFault := errors.AsType[*tarball.FormatError](err); !isFault || !fault.IsLimit {
		t.Errorf("the error is %v", err)
	}
	_, err = read(t, files{"index.js": "", "test/a.js": tooMany})
	testbed.Must(t, err)
}
