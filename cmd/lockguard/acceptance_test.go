package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A policyCase is a line of testdata/node-policy.jsonl. Node is the verdict of Node 20.20.2, and Expect
// is model-labelled.
type policyCase struct {
	Name, Manifest, Entry, Node string
	Files                       map[string]json.RawMessage
	Expect                      []struct{ Rule, Path string }
}

func readCases[T any](t *testing.T, name string) (cases []T) {
	t.Helper()
	for line := range strings.Lines(testbed.Read(t, testbed.Root(), "testdata", name)) {
		var c T
		testbed.Must(t, json.Unmarshal([]byte(line), &c))
		cases = append(cases, c)
	}
	if len(cases) == 0 {
		t.Fatal(name, "is empty")
	}
	return cases
}

func (c policyCase) layOut(t *testing.T) string {
	t.Helper()
	dir := testbed.Dir(t, nil)
	for name, raw := range c.Files {
		var content string
		var special struct{ Symlink, Base64 string }
		if json.Unmarshal(raw, &content) != nil {
			testbed.Must(t, json.Unmarshal(raw, &special))
			decoded, err := base64.StdEncoding.DecodeString(special.Base64)
			testbed.Must(t, err)
			if content = string(decoded); special.Symlink != "" {
				content = "-> " + special.Symlink
			}
		}
		testbed.Write(t, dir, testbed.Files{name: strings.ReplaceAll(content, "{{ROOT}}", dir)})
	}
	return dir
}

// blocks reports whether a finding means that Node 20 would refuse to load something.
func blocks(f audit.Finding) bool {
	return slices.Contains([]string{
		"drift", "unlisted-file", "unknown-specifier", "denied-specifier", "broken-redirect", "invalid-manifest", "node20-incompatible",
	}, f.Rule)
}

func (c policyCase) judge(t *testing.T, snapshot string, report *audit.Report) {
	t.Helper()
	if slices.ContainsFunc(report.Findings, blocks) != (c.Node == "refuses") {
		t.Errorf("%s: Node %s it, but the findings are %q", snapshot, c.Node, summary(report))
	}
	for _, want := range c.Expect {
		if !slices.ContainsFunc(report.Findings, func(f audit.Finding) bool {
			return f.Path == want.Path && (f.Rule == want.Rule || (want.Rule == "" && blocks(f)))
		}) {
			t.Errorf("%s: %v is not among %q", snapshot, want, summary(report))
		}
	}
}

// sameAlone checks that a rule which only needs hashes finds by itself what it found in a full audit.
func sameAlone(t *testing.T, dir string, full *audit.Report, rule string, flags ...string) {
	t.Helper()
	want := slices.DeleteFunc(slices.Clone(full.Findings), func(f audit.Finding) bool { return f.Rule != rule })
	if got := check(t, dir, append(flags, "--only", rule)...); !reflect.DeepEqual(got.Findings, want) || got.Summary.Checked != full.Summary.Checked {
		t.Errorf("--only %s gives %+v\nand not %+v", rule, got, want)
	}
}

func TestHashesAloneFindWhatAFullAuditDoes(t *testing.T) {
	t.Parallel()
	random, files := rand.New(rand.NewPCG(5, 5)), testbed.Files{".gitattributes": "*converted.js text\n*checkout.js eol=crlf\n"}
	// The sizes lie around those at which a file is read in another way.
	for _, size := range []int{1, 512<<10 - 1, 512 << 10, 640 << 10, 640<<10 + 1, 1 + random.IntN(2<<20)} {
		for _, fate := range []string{"same", "drifted", "converted", "checkout"} {
			files[fmt.Sprint(size, fate, ".js")] = strings.Repeat(";", size-1) + "\n"
		}
	}
	dir := testbed.Dir(t, files)
	mustRun(t, dir, "lock")
	testbed.Commit(t, dir)
	shell(t, dir, `for f in *drifted.js; do echo >>"$f"; done; for f in *converted.js; do tr -d '\n' <"$f" >new; printf '\r\n' >>new; mv new "$f"; done`)
	full := check(t, dir)
	if got := summary(full); strings.Count(got, "drift@") != 6 || strings.Count(got, "eol-conversion@") != 12 {
		t.Fatal(got)
	}
	sameAlone(t, dir, full, "drift")
	sameAlone(t, dir, full, "eol-conversion")
}

func TestNodePolicyCases(t *testing.T) {
	for _, c := range readCases[policyCase](t, "node-policy.jsonl") {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			dir := c.layOut(t)
			full := check(t, dir, "--manifest", c.Manifest)
			c.judge(t, "folder", full)
			if !strings.Contains(summary(full), "invalid-manifest") {
				sameAlone(t, dir, full, "drift", "--manifest", c.Manifest)
			}
			testbed.Commit(t, dir)
			c.judge(t, "working tree", check(t, dir, "--manifest", c.Manifest))
			for name := range c.Files { // the working tree must play no part
				testbed.Must(t, os.Remove(filepath.Join(dir, name)))
			}
			uncached := check(t, dir, "--manifest", c.Manifest, "--staged") // this fills the cache
			c.judge(t, "index", uncached)
			if cached := check(t, dir, "--manifest", c.Manifest, "--rev", "HEAD"); !reflect.DeepEqual(cached, uncached) {
				t.Errorf("the index gives %+v\nand the commit, with the cache, %+v", uncached, cached)
			}
		})
	}
}

// Whatever state a manifest is in, lock either refuses it, or leaves nothing for a second run to do.
func TestLockSettlesEveryCase(t *testing.T) {
	for _, c := range readCases[policyCase](t, "node-policy.jsonl") {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			dir := c.layOut(t)
			before := testbed.Read(t, dir, c.Manifest)
			output, status := lockguard(t, dir, "lock", "--yes", "--manifest", c.Manifest)
			after := testbed.Read(t, dir, c.Manifest)
			if status == 2 && after != before {
				t.Errorf("it failed, and still wrote:\n%s", output)
			}
			lockguard(t, dir, "lock", "--yes", "--manifest", c.Manifest)
			if again := testbed.Read(t, dir, c.Manifest); again != after {
				t.Errorf("a second run changed\n%s\ninto\n%s", after, again)
			}
			if status == 0 {
				if report := check(t, dir, "--manifest", c.Manifest, "--only", "drift,missing-file,unlisted-file,unknown-specifier"); len(report.Findings) > 0 {
					t.Errorf("%q is left in\n%s", summary(report), after)
				}
			}
		})
	}
}
