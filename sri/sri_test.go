package sri_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

func Example() {
	pin, err := sri.Parse("sha256-LPJNul+wow4m6DsqxbninhsWHlwfp0JecwQzYpOLmCQ=")
	if err != nil {
		panic(err)
	}
	fmt.Println(pin.Matches([]byte("hello")), pin.Matches([]byte("hello\n")))
	// Output: true false
}

func ExampleCompute() {
	hashes, err := sri.Compute(strings.NewReader("hello"), sri.SHA384)
	if err != nil {
		panic(err)
	}
	fmt.Println(hashes)
	// Output: sha384-WeF0h3dEjGnea4ANejO7+5/xtGPkQ1TDVTvNucZm+pASWjx5+QOXvfX2oT3oKGhP
}

func spellings() []string {
	right, wrong := sri.SHA256.Sum([]byte("hello")).String(), sri.SHA512.Sum(nil).String()
	return []string{
		right, wrong, wrong + " " + right, " " + right + "\t" + wrong + " ", right + "?a?b", right + "?", right + "?é",
		strings.TrimRight(right, "="), right + "=", right + "==", right + "\n" + wrong, right + " sha1-AAAA", right + " junk",
		strings.ToUpper(right[:6]) + right[6:], strings.ReplaceAll(right, "+", "-"), right + " sha384-A", right + " sha384-", "", " ",
	}
}

func TestMatchesAsNodeDoes(t *testing.T) {
	var node []bool
	testbed.AskNode(t, "20", `
		import { createRequire } from "node:module";
		const { Manifest } = createRequire(import.meta.url)("internal/policy/manifest");
		reply(input.map((integrity) => {
			try { return new Manifest({ resources: { "file:///a": { integrity } } }).assertIntegrity("file:///a", "hello") }
			catch { return false }
		}));`, spellings(), &node, "--expose-internals")
	for i, s := range spellings() {
		if pin, _ := sri.Parse(s); pin.Matches([]byte("hello")) != node[i] {
			t.Errorf("%q: Node says %v", s, node[i])
		}
	}
}

func TestComputeReturnsReadErrors(t *testing.T) {
	broken := errors.New("broken")
	if _, err := sri.Compute(iotest.ErrReader(broken), sri.SHA256); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func FuzzParseSurvivesWriting(f *testing.F) {
	for _, s := range spellings() {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		first, err := sri.Parse(s)
		if err != nil || strings.Contains(first.String()+" ", "- ") || strings.Contains(first.String(), "-?") { // an empty digest
			return
		}
		if second, err := sri.Parse(first.String()); err != nil || second.String() != first.String() {
			t.Errorf("%q became %q, then %q (%v)", s, first, second, err)
		}
	})
}
