package fileurl_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func join(r *rand.Rand, parts ...string) string {
	var b strings.Builder
	for range r.IntN(6) {
		b.WriteString(parts[r.IntN(len(parts))])
	}
	return b.String()
}

// This also holds the fast path to the full parser, as both must agree with Node.
func TestResolvesAsNodeDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	bases := []string{"file:///a/b/c.js", "file:///c.js", "file:///C:/a/c.js", "file:///a/b.js?x/y#z/", "https://example.test/a/b"}
	var pairs [][2]string
	for range 5000 {
		ref := []string{"./", "../", "../../", "/"}[r.IntN(4)] + join(r, "a", "b.js", "/", "/", "../", "./", "..", "@x", "-")
		if r.IntN(2) == 0 {
			ref += join(r, `\`, "%2e", "%", " ", "é", "?", "#", "[", "|", "~", "\t", "{", "x")
		}
		pairs = append(pairs, [2]string{ref, bases[r.IntN(len(bases))]})
	}
	var node []string
	testbed.AskNode(t, "20", `reply(input.map(([ref, base]) => URL.canParse(ref, base) ? new URL(ref, base).href : ""))`, pairs, &node)
	for i, p := range pairs {
		if got, _ := fileurl.Resolve(p[0], p[1]); got != node[i] {
			t.Errorf("%q against %s: got %q, Node says %q", p[0], p[1], got, node[i])
		}
	}
}

func TestMountAgreesWithNode(t *testing.T) {
	names := []string{"é/😀.js"}
	for c := byte(1); c < 0x80; c++ {
		if c != '/' {
			names = append(names, "a"+string(c)+"b")
		}
	}
	var node []string
	testbed.AskNode(t, "20", `import { pathToFileURL } from "node:url"; reply(input.map((name) => pathToFileURL("/my app/" + name).href))`, names, &node)
	mount, err := fileurl.NewMount("/my app")
	testbed.Must(t, err)
	for i, name := range names {
		url := mount.URL(name)
		if back, _ := mount.Path(url + "?q#f"); url != node[i] || back != name {
			t.Errorf("%q: got %s and back %q, Node says %s", name, url, back, node[i])
		}
		manifest := mount.URL("x/y/policy.json")
		if again, _ := fileurl.Resolve(fileurl.Relative(manifest, url), manifest); again != url {
			t.Errorf("the relative key for %s leads to %s", url, again)
		}
	}
}

func TestMountKeepsToTheRoot(t *testing.T) {
	mount, err := fileurl.NewMount("/app")
	testbed.Must(t, err)
	for _, url := range []string{"file:///application/a", "file:///app/..%2Fetc", "file://host/app/a", "https://example.test/app/a", "file:///app/%2e%2e/a"} {
		if name, inside := mount.Path(url); inside {
			t.Errorf("%s is taken for %s", url, name)
		}
	}
	for root, want := range map[string]string{`C:\app`: "file:///C:/app/a", "/": "file:///a", "file:///x%20y/": "file:///x%20y/a"} {
		if m, err := fileurl.NewMount(root); err != nil || m.URL("a") != want {
			t.Errorf("%s: got %s, %v", root, m.URL("a"), err)
		}
	}
	if _, err := fileurl.NewMount("app"); err == nil {
		t.Error("a relative root is accepted")
	}
}
