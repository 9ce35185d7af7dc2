//go:build unix

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// A contender is a command that is timed in turn with others.
type contender struct {
	name, dir string
	// prepare is a script that runs, untimed, before each turn. $1 is a new number.
	prepare      string
	command, env []string
	status       int

	times []time.Duration
	peaks []float64 // MiB
}

func (c *contender) run(b *testing.B) {
	b.Helper()
	if c.prepare != "" {
		testbed.Output(b, testbed.Command(b, c.dir, "sh", "-ec", c.prepare, "sh", fmt.Sprint(time.Now().UnixNano())))
	}
	cmd := testbed.Command(b, c.dir, c.command[0], c.command[1:]...)
	cmd.Env = append(cmd.Env, c.env...)
	start := time.Now()
	err := cmd.Run()
	c.times = append(c.times, time.Since(start))
	if cmd.ProcessState.ExitCode() != c.status {
		b.Fatalf("%s: %v", c.name, err)
	}
	unit := float64(1 << 10)
	if runtime.GOOS == "darwin" {
		unit = 1 << 20
	}
	c.peaks = append(c.peaks, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/unit)
}

// median leaves out the first turn, which warms the caches.
func median[T time.Duration | float64](samples []T) float64 {
	return float64(slices.Sorted(slices.Values(samples[1:]))[(len(samples)-1)/2])
}

// committedCorpus returns a locked repository with copies of the corpus, packages and all.
func committedCorpus(b *testing.B, binary string, copies int) string {
	b.Helper()
	script := `for i in $(seq $3); do cp -RP "$2" app$i; done; [ $3 -gt 1 ] || { mv app1/* .; rmdir app1; }
		git init -q; git config gc.auto 0; "$1" lock; git add -A; git commit -qm all; git gc -q`
	dir := testbed.Dir(b, nil)
	testbed.Output(b, testbed.Command(b, dir, "sh", "-ec", script, "sh", binary, testbed.Corpus(b), fmt.Sprint(copies)))
	return dir
}

// BenchmarkCorpus makes the table in docs/performance.md. Run it with scripts/bench.
func BenchmarkCorpus(b *testing.B) {
	binary, peer := testbed.Tool(b, "bench/lockguard"), testbed.Tool(b, "bench/node_modules/.bin/node-policy")
	one, staged, ten := committedCorpus(b, binary, 1), committedCorpus(b, binary, 1), committedCorpus(b, binary, 10)
	syscall.Sync() // or the disk is still busy with them
	sums := filepath.Join(b.TempDir(), "sums")
	testbed.Output(b, testbed.Command(b, one, "sh", "-ec", `jq -r '.resources | keys[]' policy.json | tr '\n' '\0' | xargs -0 sha384sum >`+sums))
	sha384sum, err := exec.LookPath("sha384sum")
	testbed.Must(b, err)

	own := func(dir, args string) *contender {
		return &contender{name: args, dir: dir, command: append([]string{binary}, strings.Fields(args)...)}
	}
	hashing := func() *contender {
		return &contender{name: "sha384sum -c", dir: one, command: []string{sha384sum, "-c", sums}}
	}
	status := &contender{name: "git status --porcelain", dir: staged, command: []string{"git", "status", "--porcelain"}}
	hook, large := own(staged, "check --staged"), own(ten, "check --no-cache")
	status.prepare, hook.status, large.name = `echo "// $1" >>app.js; git add app.js`, 1, "check --no-cache, ten times the files"
	verify := []string{testbed.Node(b, "20"), peer, "integrity:verify", "--policy", "policy.json", "."}
	pairs := [][2]*contender{
		{own(one, "check --only drift --no-cache"), hashing()},
		{own(one, "check --no-cache"), hashing()},
		{hook, status},
		{large, own(one, "check --no-cache")},
		{own(one, "check --rev HEAD --no-cache"), hashing()},
		{own(one, "lock"), own(one, "check --no-cache")},
		{&contender{name: "node-policy integrity:verify", dir: one, command: verify}, hashing()},
	}
	race(b, pairs)
}

// race runs the two commands of each pair in turn, and prints a table.
func race(b *testing.B, pairs [][2]*contender) {
	b.Helper()
	for _, p := range pairs {
		b.Run(p[0].name, func(b *testing.B) {
			turn := func() { p[1].run(b); p[0].run(b) }
			for turn(); b.Loop(); {
				if p[0].times[0] < 2*time.Second || len(p[0].times) <= 5 { // a slow one needs fewer turns
					turn()
				}
			}
		})
	}

	table := tabwriter.NewWriter(b.Output(), 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "command\ttime\tpeak\tbeside\ttime\tratio")
	for _, p := range pairs {
		if len(p[0].times) == 0 { // -bench left it out
			continue
		}
		own, other := median(p[0].times), median(p[1].times)
		_, _ = fmt.Fprintf(table, "%s\t%.0f ms\t%.0f MiB\t%s\t%.0f ms\t%.2fx\n", p[0].name, own/1e6, median(p[0].peaks), p[1].name, other/1e6, own/other)
	}
	testbed.Must(b, table.Flush())
}

// BenchmarkRunStartUp starts the corpus application with and without enforcement, in turns, and reports
// the median ratios. With a pin on the manifest, that is compiled on every start. --verify hashes
// every pinned file first, in lockguard or in an emitted preload.
func BenchmarkRunStartUp(b *testing.B) {
	dir, binary := testbed.Dir(b, nil), testbed.Tool(b, "bench/lockguard")
	testbed.Output(b, testbed.Command(b, dir, "cp", "-RP", testbed.Corpus(b)+"/.", "."))
	testbed.Output(b, testbed.Command(b, dir, binary, "lock"))
	testbed.Output(b, testbed.Command(b, dir, binary, "run", "--verify", "--emit", "enforce.cjs"))
	syscall.Sync()
	pin := sri.SHA384.Sum([]byte(testbed.Read(b, dir, "policy.json"))).String()
	for _, major := range preloadedNodes() {
		b.Run("node"+major, func(b *testing.B) {
			node, env := testbed.Node(b, major), runEnv(b, major)
			seconds := func(before ...string) float64 {
				words := slices.Concat(before, []string{"app.js"})
				cmd, start := testbed.Command(b, dir, words[0], words[1:]...), time.Now()
				cmd.Env = env
				testbed.Output(b, cmd)
				return time.Since(start).Seconds()
			}
			var usual, pinned, verified, emitted []float64
			for b.Loop() {
				first, plain, second, again := seconds(binary, "run", node), seconds(node), seconds(binary, "run", node), seconds(node)
				usual = append(usual, first/plain, second/again)
				pinned = append(pinned, seconds(binary, "run", "--policy-integrity", pin, node)/again)
				whole, last, alone := seconds(binary, "run", "--verify", node), seconds(node), seconds(node, "--require", "./enforce.cjs")
				verified, emitted = append(verified, whole/last), append(emitted, alone/last)
			}
			b.ReportMetric(median(usual), "x")
			b.ReportMetric(median(pinned), "x-pinned")
			b.ReportMetric(median(verified), "x-verified")
			b.ReportMetric(median(emitted), "x-verified-emitted")
		})
	}
}
