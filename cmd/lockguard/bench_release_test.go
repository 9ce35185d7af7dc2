//go:build unix

package main

import (
	"syscall"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// BenchmarkBesideTheRelease gives this build and the last release the same work, so that the machine's speed
// drops out. Run it with scripts/bench.
func BenchmarkBesideTheRelease(b *testing.B) {
	const (
		trusting = `echo '{"trust": ["app.js"]}' >lockguard.json; "$1" lock`
		edit     = `echo "// $1" >>app.js; git add app.js`
	)
	corpusCache := []string{"npm_config_cache=" + testbed.Tool(b, "bench/cache")}
	var pairs [][2]*contender
	for side, binary := range []string{testbed.Tool(b, "bench/lockguard"), testbed.Tool(b, "bench/released")} {
		// A cache belongs to one binary, so each has repositories of its own.
		corpus := func(script string) string {
			dir := testbed.Dir(b, nil)
			script = `cp -RP "$2"/. .; git init -q; git config gc.auto 0; ` + script + `; git add -A; git commit -qm all; git gc -q`
			testbed.Output(b, testbed.Command(b, dir, "sh", "-ec", script, "sh", binary, testbed.Tool(b, "bench/corpus")))
			return dir
		}
		ignoring := corpus("rm package-lock.json; echo node_modules >.gitignore; " + trusting)
		committed := corpus("rm package-lock.json; " + trusting)
		unlocked := corpus("echo node_modules >.gitignore")
		large := testbed.Dir(b, testbed.Files{"package-lock.json": largeLockfile(b, 3900), "package.json": askingForAll(3900)})
		yearCache := []string{"npm_config_cache=" + testbed.Tool(b, "bench/year-cache")}
		rows := []contender{
			{name: "the hook", dir: ignoring, prepare: edit, command: []string{"check", "--staged"}},
			{name: "the hook, packages committed", dir: committed, prepare: edit, command: []string{"check", "--staged"}},
			{name: "a full check", dir: committed, command: []string{"check", "--no-cache"}},
			{name: "hashes alone", dir: committed, command: []string{"check", "--no-cache", "--only", "drift"}},
			{name: "a commit", dir: committed, command: []string{"check", "--no-cache", "--rev", "HEAD"}},
			{name: "lock", dir: committed, command: []string{"lock"}},
			{name: "run", dir: committed, env: runEnv(b, "24"), command: []string{"run", testbed.Node(b, "24"), "app.js"}},
			{name: "only a lockfile", dir: unlocked, env: corpusCache, command: []string{"check"}},
			{name: "a large lockfile", dir: large, env: corpusCache, command: []string{"check"}},
			{name: "a year of updates", dir: testbed.Tool(b, "bench/year"), env: yearCache, command: []string{"diff", "HEAD"}},
			{name: "start", dir: large, command: []string{"--version"}},
		}
		for i, row := range rows {
			row.command = append([]string{binary}, row.command...)
			if side == 0 {
				pairs = append(pairs, [2]*contender{&row})
			} else {
				row.name = "the release"
				pairs[i][1] = &row
			}
		}
	}
	syscall.Sync()
	race(b, pairs)
}

// BenchmarkPush times the server's hook on new branches that share a lockfile. Run it with scripts/bench.
func BenchmarkPush(b *testing.B) {
	const script = `for i in $(seq $1); do
		tree=$({ git ls-tree HEAD; printf '100644 blob %s\tnotes\n' $(echo $i | git hash-object -w --stdin); } | git mktree)
		printf '%040d %s refs/heads/new-%d\n' 0 $(git commit-tree -p HEAD -m $i $tree) $i
	done >updates-$1`
	pushes := func(project, cache string) (pair [2]*contender) {
		source, dir := testbed.Tool(b, "bench/"+project), testbed.Dir(b, nil)
		work := testbed.Dir(b, testbed.Files{
			"package.json": testbed.Read(b, source, "package.json"), "package-lock.json": testbed.Read(b, source, "package-lock.json"),
		})
		testbed.Commit(b, work)
		testbed.Git(b, dir, "clone", "-q", "--bare", work, ".")
		for i, count := range []string{"50", "5"} {
			testbed.Output(b, testbed.Command(b, dir, "sh", "-ec", script, "sh", count))
			pair[i] = &contender{
				name: count + " branches of " + project, dir: dir, env: []string{"npm_config_cache=" + testbed.Tool(b, "bench/"+cache)},
				command: []string{"sh", "-c", `exec "$0" hook pre-receive <updates-` + count, testbed.Tool(b, "bench/lockguard")},
			}
		}
		return pair
	}
	race(b, [][2]*contender{pushes("corpus", "cache"), pushes("year", "year-cache")})
}
