package powers_test

import (
	"crypto/sha512"
	"fmt"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

type files = testbed.Files

func pack(t *testing.T, content files) tarball.Archive {
	t.Helper()
	packed := testbed.Package{Name: "own", Version: "1.0.0", Files: content}.Tarball(t)
	digest := sha512.Sum512(packed)
	cache := testbed.Dir(t, files{fmt.Sprintf("_cacache/content-v2/sha512/%x/%x/%x", digest[:1], digest[1:2], digest[2:]): string(packed)})
	entry := &lockfile.Package{Hashes: []lockfile.Hash{{Algorithm: "sha512", Digest: digest[:]}}}
	return tarball.NewCaches(environ.Env{"npm_config_cache=" + cache}).Find(entry)
}

func read(t *testing.T, content files) (*powers.Profile, error) {
	t.Helper()
	return new(powers.Memo).Read(new(tarball.Reader), pack(t, content))
}

func gains(t *testing.T, before, now files) string {
	t.Helper()
	old, err := read(t, before)
	testbed.Must(t, err)
	p, err := read(t, now)
	testbed.Must(t, err)
	var gained []string
	for _, h := range p.ChangedHooks(old) {
		if !h.IsNew {
			h.Name += " " + strings.Join(h.Files, " ")
		}
		gained = append(gained, h.Name)
	}
	for _, g := range p.GainedBuiltins(old) {
		gained = append(gained, g.Name+" "+g.Uses[0].File)
	}
	for _, d := range p.NewDoubts(old) {
		gained = append(gained, "doubt "+d.Path)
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
		"main":                   {files{"package.json": `{"main": "lib"}`, "lib/index.js": `require("./a")`, "lib/a.js": net}, "net lib/a.js"},
		"main is a test":         {files{"package.json": `{"main": "test/a.js"}`, "test/a.js": net}, "net test/a.js"},
		"a twin in another case": {files{"index.js": "", "INDEX.js": net}, "net INDEX.js"},
		"another case":           {files{"index.js": `require("./A")`, "a.js": net}, "net a.js"},
		"a loaded test":          {files{"index.js": `import "./test/a.js?b"`, "test/a.js": net}, "net test/a.js"},
		"any condition":          {files{"package.json": `{"exports": {".": {"browser": "./b.js", "types": "./t.js"}}}`, "b.js": net, "t.js": `require("fs")`}, "net b.js"},
		"a pattern":              {files{"package.json": `{"exports": {"./*": "./lib/*.js"}}`, "lib/x/a.js": net, "b.js": `require("fs")`}, "net lib/x/a.js"},
		"a command":              {files{"package.json": `{"bin": {"a": "bin/a"}}`, "index.js": "", "bin/a": "#!/usr/bin/env node\n" + net}, "net bin/a"},
		"an alias":               {files{"package.json": `{"imports": {"#a": "net"}}`, "index.js": `require("#a")`}, "net index.js"},
		"an alias by pattern":    {files{"package.json": `{"imports": {"#a/*": "./b/*.js"}}`, "index.js": `require("#a/c")`, "b/c.js": net}, "net b/c.js"},
		"its own name":           {files{"index.js": `require("own/a")`, "a.js": net}, "net a.js"},
		"its own export":         {files{"package.json": `{"name": "own", "exports": {".": "./index.js", "./*": "./*.cjs"}}`, "index.js": `require("own/test/a")`, "test/a.cjs": net}, "net test/a.cjs"},
		"a folder's main":        {files{"index.js": `require("./lib/")`, "lib.js": "", "lib/package.json": `{"main": "a"}`, "lib/a.js": net}, "net lib/a.js"},
		"a command named types":  {files{"package.json": `{"bin": {"types": "a.js"}}`, "index.js": "", "a.js": net}, "net a.js"},
		"another extension":      {files{"index.js": `require("./a.txt")`, "a.txt": net}, "net a.txt"},
		"a bundled package":      {files{"index.js": `require("b")`, "node_modules/b/index.js": net}, "net node_modules/b/index.js"},
		"a computed load":        {files{"index.js": `require(name)`, "plugins/a.js": net, "test/a.js": `require("fs")`}, "net plugins/a.js"},
		"no entry point":         {files{"a.js": net, "examples/a.js": `require("fs")`}, "net a.js"},
		"a release script":       {files{"index.js": `require("path")`, "scripts/release.js": net}, ""},
		"a binary":               {files{"index.js": "", "a.node": "", "lib/b": "\xcf\xfa\xed\xfe", "test/c.exe": "", "d.wasm": "\x00asm", "e.sh": "#!"}, "a.node, lib/b"},
		"a hook's file":          {files{"package.json": `{"scripts": {"install": "node -e \"require('./a')\""}}`, "index.js": "", "a.js": net}, "install, net a.js"},
		"a bundled hook":         {files{"node_modules/b/package.json": `{"scripts": {"install": "true"}}`}, "node_modules/b install"},
		"a fixture's hook":       {files{"test/node_modules/b/package.json": `{"scripts": {"install": "true"}}`}, ""},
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
			"run.sh": "cd tools && node c", "bin/run": "node tools/c", "tools/c.js": "", name: content,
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
		"a shell script with no extension":  {hook(`"install": "sh bin/run"`, "tools/c.js", "1"), hook(`"install": "sh bin/run"`, "tools/c.js", "2"), "install tools/c.js"},
		"a script that a pattern names":     {hook(`"install": "run-s x:*", "x:a": "node a"`, "b.js", "1"), hook(`"install": "run-s x:*", "x:a": "node a"`, "b.js", "2"), "install b.js"},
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

func TestAFileThatOnlyMovesGainsNothing(t *testing.T) {
	t.Parallel()
	const open, narrow = `{"exports": {".": "./index.js", "./*": "./*"}}`, `{"exports": {".": "./index.js", "./*": "./lib/*.js"}}`
	offered := files{"package.json": open, "index.js": "", "old/a.js": net}
	for name, c := range map[string]struct {
		before, now files
		want        string
	}{
		"under a narrower pattern": {offered, files{"package.json": narrow, "index.js": "", "lib/a.js": net}, ""},
		"and changes":              {offered, files{"package.json": narrow, "index.js": "", "lib/a.js": net + ".connect()"}, "net lib/a.js"},
		"beside a new use":         {offered, files{"package.json": narrow, "index.js": "", "lib/a.js": net, "lib/b.js": net + ";"}, "net lib/b.js"},
		"and main loads it":        {offered, files{"package.json": narrow, "index.js": `require("./lib/a")`, "lib/a.js": net}, "net lib/a.js"},
		"and was not offered":      {files{"index.js": `require(a)`, "old/a.js": net}, files{"package.json": narrow, "index.js": "", "lib/a.js": net}, "net lib/a.js"},
	} {
		if got := gains(t, c.before, c.now); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestWhatIsNotReadIsADoubt(t *testing.T) {
	t.Parallel()
	const stop = "\n'unclosed\n"
	long := strings.Repeat("\n", 64<<10) + "node a.js"
	tooDeep := strings.Repeat("[", 300) + strings.Repeat("]", 300)
	for name, c := range map[string]struct {
		before, now files
		want        string
	}{
		"with the powers before it": {nil, files{"index.js": net + stop}, "net index.js, doubt index.js"},
		"the same bytes":            {files{"index.js": stop}, files{"index.js": stop}, ""},
		"other bytes":               {files{"index.js": stop}, files{"index.js": stop + net}, "doubt index.js"},
		"a load after the stop":     {files{"index.js": stop + `require("./a")`, "a.js": ""}, files{"index.js": stop + `require("./a")`, "a.js": net}, "net a.js"},
		"a file that nothing loads": {nil, files{"index.js": "", "a.js": stop}, ""},
		"a command":                 {nil, files{"package.json": `{"bin": "a"}`, "a": "#!/usr/bin/env node" + stop}, "doubt a"},
		"a component":               {nil, files{"index.js": `import "./a.vue"`, "a.vue": stop}, "doubt a.vue"},
		"what is not JavaScript": {nil, files{
			"package.json": `{"bin": "a", "exports": {".": "./index.js", "./a": "./a.css", "./b": "./b.d.ts"}}`,
			"index.js":     "", "a": "#!/usr/bin/env python3" + stop, "a.css": stop, "b.d.ts": stop,
		}, ""},
		"a bundled package.json": {nil, files{"index.js": "", "node_modules/b/package.json": tooDeep}, "doubt node_modules/b/package.json"},
		"a repeated hook":        {nil, files{"package.json": `{"scripts": {"install": "a", "install": ""}}`}, "doubt package.json"},
		"repeated scripts":       {nil, files{"package.json": `{"scripts": {"install": "a"}, "scripts": {}}`}, "doubt package.json"},
		"a long shell script":    {nil, files{"package.json": `{"scripts": {"install": "sh a.sh"}}`, "a.sh": long, "b.sh": long}, "install, doubt a.sh"},
		"an idle repeat":         {nil, files{"package.json": `{"scripts": {"test": "a", "test": "b"}}`}, ""},
		"a broken fixture":       {nil, files{"index.js": "", "fixture/package.json": "{"}, ""},
	} {
		if got := gains(t, c.before, c.now); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestLimitIsNoWayToHide(t *testing.T) {
	t.Parallel()
	tooMany := strings.Repeat(`require("a");`, 100_001) + net
	p, err := read(t, files{"index.js": tooMany})
	testbed.Must(t, err)
	if len(p.Doubts) != 1 || !p.Doubts[0].IsLimit {
		t.Errorf("the doubts are %+v", p.Doubts)
	}
	if got := gains(t, nil, files{"index.js": "", "test/a.js": tooMany}); got != "" {
		t.Errorf("a test gains %q", got)
	}
	_, err = read(t, files{"package.json": "{"})
	if fault, isFault := doubt.Of(err); !isFault || !fault.IsLimit {
		t.Errorf("the error is %v", err)
	}
}
