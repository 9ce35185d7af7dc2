package fileurl

import (
	"testing"

	whatwg "github.com/nlnwa/whatwg-url/url"
)

func FuzzPlainURLsAgreeWithTheFullParser(f *testing.F) {
	for _, seed := range []string{"./a.js", "../../a/b", ".a", "./a/..", "../../../../x", "node:fs/promises", ".//a"} {
		f.Add(seed, "app/lib/x.js?a/b")
	}
	f.Fuzz(func(t *testing.T, ref, path string) {
		base, ok := serialize(whatwg.Parse("file:///" + path))
		if got, isPlain := resolvePlain(ref, base); ok && isPlain {
			if want, _ := serialize(whatwg.ParseRef(base, ref)); got != want {
				t.Errorf("from %s: got %s, want %s", base, got, want)
			}
		}
		got, _ := Parse(ref)
		if want, _ := serialize(whatwg.Parse(ref)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
