package cdn

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"
)

func describe(address string) string {
	f, ok := Parse(address)
	switch {
	case !ok:
		return "no URL"
	case f.Floats:
		return "floats"
	case f.Generator != "":
		return "generated"
	}
	fidelity := []string{"unrelated", "loose", "usual", "exact"}[f.Fidelity]
	return strings.TrimSpace(fmt.Sprint(fidelity, " ", f.Library, " ", f.Version, " ", f.Path))
}

func samples() map[string]string {
	return map[string]string{
		"https://cdn.jsdelivr.net/npm/@a/b@1.2.3-rc.1/dist/b.js?v=1#x": "exact @a/b 1.2.3-rc.1 dist/b.js",
		"//FASTLY.jsdelivr.net:443/npm/%40a/b%40v1.2.3/x/../b.js":      "exact @a/b 1.2.3 b.js",
		"https://cdn.jsdelivr.net/npm/a@1.2/a.js":                      "floats",
		"https://cdn.jsdelivr.net/npm/@a/b/b.js":                       "floats",
		"https://cdn.jsdelivr.net/npm/a@1.2.3/+esm":                    "generated",
		"https://cdn.jsdelivr.net/combine/npm/a@1.2.3,npm/b@1.2.3":     "generated",
		"https://cdn.jsdelivr.net/gh/a/b@v1.2.3/b.js":                  "unrelated github.com/a/b 1.2.3",
		"https://cdn.jsdelivr.net/gh/a/b@1234567/b.js":                 "unrelated github.com/a/b 1234567",
		"https://cdn.jsdelivr.net/gh/a/b@main/b.js":                    "floats",
		"https://cdn.jsdelivr.net/a/1.2.3/a.js":                        "unrelated cdn.jsdelivr.net/a/*/a.js 1.2.3",
		"https://unpkg.com/a.b@1.2.3":                                  "exact a.b 1.2.3",
		"https://unpkg.com/a@1.2.3/":                                   "unrelated a 1.2.3",
		"https://unpkg.com/a@^1.2.3":                                   "floats",
		"https://unpkg.com/a@next/a.js":                                "floats",
		"https://unpkg.com/a@1.2.3/a.js?module":                        "generated",
		"https://code.jquery.com/jquery-3.7.1.slim.min.js":             "usual jquery 3.7.1 dist/jquery.slim.min.js",
		"https://code.jquery.com/jquery-4.0.0-beta.2.min.js":           "usual jquery 4.0.0-beta.2 dist/jquery.min.js",
		"https://code.jquery.com/jquery-2.1.4.min.js":                  "loose jquery 2.1.4 dist/jquery.min.js",
		"https://code.jquery.com/ui/1.13.2/jquery-ui.js":               "loose jquery-ui 1.13.2 jquery-ui.js",
		"https://code.jquery.com/jquery-git.js":                        "floats",
		"https://maxcdn.bootstrapcdn.com/bootstrap/4.0.0/js/a.js":      "usual bootstrap 4.0.0 dist/js/a.js",
		"https://maxcdn.bootstrapcdn.com/bootstrap/latest/js/a.js":     "floats",
		"https://cdnjs.cloudflare.com/ajax/libs/KaTeX/0.1.0/a.js":      "loose katex 0.1.0 a.js",
		"https://cdnjs.cloudflare.com/ajax/libs/popper.js/2.0.0/a.js":  "loose @popperjs/core 2.0.0 a.js",
		"https://cdnjs.cloudflare.com/ajax/libs/three.js/r128/a.js":    "unrelated three r128 a.js",
		"https://esm.sh/a@1.2.3":                                       "generated",
		"https://fonts.googleapis.com/css2?family=A":                   "generated",
		// These only look like a CDN's.
		"https://unpkg.com.example.test/a@1.2.3": "unrelated unpkg.com.example.test/a@* 1.2.3",
		"https://unpkg.com@example.test/a@1.2.3": "unrelated example.test/a@* 1.2.3",
		"https://notjsdelivr.net/npm/a@1.2.3":    "unrelated notjsdelivr.net/npm/a@* 1.2.3",
		"https://unpkg.com:8443/a@1.2.3":         "unrelated unpkg.com:8443/a@* 1.2.3",
		"https://unpkg.com/--help@1.2.3":         "unrelated unpkg.com/--help@* 1.2.3",
		"ftp://unpkg.com/a@1.2.3":                "no URL",
		"unpkg.com/a@1.2.3":                      "no URL",
	}
}

func TestParse(t *testing.T) {
	for address, want := range samples() {
		if got := describe(address); got != want {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
	}
}

func TestHostileURLsNameNoRelease(t *testing.T) {
	for _, rest := range []string{
		"a@1.2.3/" + strings.Repeat("a", maxURL), strings.Repeat("a", 300) + "@1.2.3", "a@1.2.3-" + strings.Repeat("a", 300), strings.Repeat("@", 4000),
		"..@1.2.3", "a%20b@1.2.3", "a%0a@1.2.3", "a@1.2.3%0a", "a@file:x", "a@1.2.3||2", "@../a@1.2.3", "%", "a\x00@1.2.3",
	} {
		f, _ := Parse("https://unpkg.com/" + rest)
		if release, isKnown := f.Release(); isKnown {
			t.Errorf("%.60q names %s", rest, release)
		}
	}
}

func TestWhatIsServed(t *testing.T) {
	const jsDelivr, unpkg = "https://cdn.jsdelivr.net/npm/a@1.0.0", "https://unpkg.com/a@1.0.0"
	for _, c := range []struct {
		url, declaration string
		want             Served
	}{
		{unpkg + "/dist/a.js", "", Served{Names: []string{"dist/a.js"}, Fidelity: Exact}},
		{unpkg, `{"unpkg": "./dist/a.js", "main": "index.js"}`, Served{Names: []string{"dist/a.js"}, Fidelity: Exact}},
		{unpkg, `{"main": "dist/a"}`, Served{Names: []string{"dist/a.js"}, Fidelity: Exact}},
		{unpkg, `{"exports": "./dist/a.js"}`, Served{Names: []string{"index.js"}, Fidelity: Loose}},
		{unpkg + "/dist/a", "", Served{Fidelity: Loose}},
		{unpkg + "/dist/a.min.js", "", Served{Fidelity: Loose, IsAbsent: true}},
		{jsDelivr + "/dist/a.min.js", "", Served{Fidelity: Loose, IsGenerated: true}},
		{jsDelivr, `{"jsdelivr": "dist/a.js"}`, Served{Names: []string{"dist/a.js"}, Fidelity: Loose, IsGenerated: true}},
		{"https://cdnjs.cloudflare.com/ajax/libs/a/1.0.0/a.js", "", Served{Names: []string{"dist/a.js", "src/a.js"}, Fidelity: Loose}},
	} {
		f, _ := Parse(c.url)
		got := f.In(Listing{[]string{"index.js", "dist/a.js", "dist/ba.js", "src/a.js"}, []byte(c.declaration)})
		if fmt.Sprint(got) != fmt.Sprint(c.want) {
			t.Errorf("%s with %s: got %+v", c.url, c.declaration, got)
		}
	}
}

// A URL that names a release names a path inside it, and unpkg's URL for that release leads to it again.
func FuzzParse(f *testing.F) {
	for address := range samples() {
		f.Add(address)
	}
	f.Fuzz(func(t *testing.T, address string) {
		file, _ := Parse(address)
		release, isKnown := file.Release()
		if !isKnown {
			return
		}
		if !file.IsPublic || file.Floats || strings.HasPrefix(release.Name, "-") || strings.ContainsAny(release.String(), " \n:\\") {
			t.Fatalf("%q is taken for %+v", address, file)
		}
		if file.Path != "" && !fs.ValidPath(strings.ToValidUTF8(file.Path, "?")) {
			t.Fatalf("%q leads out of the package", file.Path)
		}
		if again, _ := Parse("https://unpkg.com/" + release.String()); again.Library != release.Name || again.Version != release.Version {
			t.Fatalf("%s is read as %+v", release, again)
		}
	})
}
