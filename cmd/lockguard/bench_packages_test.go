//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// largeLockfile returns a package-lock.json. 3,900 entries make 1.7 MB.
func largeLockfile(b *testing.B, entries int) string {
	b.Helper()
	packages := map[string]any{}
	for i := range entries {
		name := fmt.Sprint("package-", i)
		packages["node_modules/"+name] = map[string]any{
			"version": "1.2.3", "license": "MIT", "integrity": sri.SHA512.Sum([]byte(name)).String(),
			"resolved":     "https://registry.example.test/" + name + "/-/" + name + "-1.2.3.tgz",
			"dependencies": map[string]string{fmt.Sprint("package-", i/2): "^1.0.0", fmt.Sprint("package-", i/3): "^1.0.0"},
		}
	}
	content, err := json.MarshalIndent(map[string]any{"lockfileVersion": 3, "packages": packages}, "", "  ")
	testbed.Must(b, err)
	return string(content)
}

// askingForAll returns a package.json that leads to each entry of a [largeLockfile].
func askingForAll(entries int) string {
	var requests []string
	for i := entries / 2; i < entries; i++ {
		requests = append(requests, fmt.Sprintf(`"package-%d": "^1.2.0"`, i))
	}
	return `{"dependencies": {` + strings.Join(requests, ", ") + `}}`
}

// BenchmarkPackages makes the table for lockfiles in docs/performance.md. Run it with scripts/bench.
func BenchmarkPackages(b *testing.B) {
	binary := testbed.Tool(b, "bench/lockguard")
	env := []string{"npm_config_cache=" + testbed.Tool(b, "bench/cache")}
	corpus := func(script string) string {
		dir := testbed.Dir(b, testbed.Files{".gitignore": "node_modules"})
		script = `cp -RP "$2"/. .; git init -q; ` + script + `; git add -A; git commit -qm all`
		testbed.Output(b, testbed.Command(b, dir, "sh", "-ec", script, "sh", binary, testbed.Tool(b, "bench/corpus")))
		return dir
	}
	own := func(name, dir string, args ...string) *contender {
		return &contender{name: name, dir: dir, env: env, command: append([]string{binary, "check"}, args...)}
	}
	// The cache holds the registry's answers too, which are no gzip files.
	inflate := []string{"gzip", "-dc"}
	stored, err := filepath.Glob(testbed.Tool(b, "bench/cache") + "/_cacache/content-v2/sha512/*/*/*")
	testbed.Must(b, err)
	for _, file := range stored {
		if strings.HasPrefix(testbed.Read(b, file), "\x1f\x8b") {
			inflate = append(inflate, file)
		}
	}
	proved := corpus("true")
	large := testbed.Dir(b, testbed.Files{"package-lock.json": largeLockfile(b, 3900), "package.json": askingForAll(3900)})
	lint := []string{testbed.Node(b, "24"), testbed.Tool(b, "bench/node_modules/.bin/lockfile-lint"), "--path", "package-lock.json", "--validate-https", "--validate-integrity"}
	with := own("check --staged, with a lockfile", corpus(`"$1" lock`), "--staged")
	without := own("without", corpus(`rm package-lock.json; "$1" lock`), "--staged")
	for _, hook := range []*contender{with, without} {
		hook.prepare = `echo "// $1" >>app.js; git add app.js`
		hook.status = 1
	}
	syscall.Sync()
	race(b, [][2]*contender{
		{own("check, only a lockfile", proved, "--fail-on", "note"), {name: "gzip -dc", dir: proved, command: inflate}},
		{own("check, a lockfile of 1.7 MB", large), {name: "lockfile-lint", dir: large, command: lint}},
		{with, without},
	})
}
