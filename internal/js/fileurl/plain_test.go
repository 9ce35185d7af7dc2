package fileurl

import (
	"cmp"
	"path"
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

func FuzzJoinAgreesWithPathJoin(f *testing.F) {
	for _, seed := range []string{"./a.js", "../../a/b", "a//b", "./a/..", "../../../x", "../.a", "a/", ""} {
		f.Add("app/lib/x", seed)
	}
	mount, _ := NewMount("/root")
	f.Fuzz(func(t *testing.T, dir, name string) {
		dir = cmp.Or(path.Clean("/" + dir)[1:], ".")
		want, isInside := mount.inside(path.Join("/root", dir, name))
		if got, ok := mount.Join(dir, name); !path.IsAbs(name) && (got != want || ok != isInside) {
			t.Errorf("got %q, want %q", got, want)
		}
		if got, _ := ToPath("file:///" + Escape(name)); got != path.Clean("/"+name) {
			t.Errorf("the URL leads to %q", got)
		}
	})
}
