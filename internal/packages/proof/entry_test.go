package proof_test

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
)

func TestIsURLOfAnother(t *testing.T) {
	for _, c := range []struct {
		name, path string
		want       bool
	}{
		{"ms", "/ms/-/ms-2.1.3.tgz", false},
		{"ms", "/feed@Local/npm/ms/-/ms-2.1.3.tgz?token=x", false},
		{"ms", "/ms/download/ms-2.1.3.tgz", false},
		{"ms", "/user/-/ver_1/ms-2.1.3.tgz", false},
		{"@s/ms", "/@s%2fms/-/ms-2.1.3.tgz", false},
		{"@s/ms", "/npm/@s/ms/-/@s/ms-2.1.3.tgz", false},
		{"@s/ms", "/download/@s/ms/2.1.3/0123abcd", false},
		{"@s/ms", "/@s/ms/-/2.1.3/ms-2.1.3.tgz", false},
		{"ms", "/ms/-/ms-2.1.2.tgz", true},
		{"ms", "/ms/-/ms-2.1.3-beta.tgz", true},
		{"ms", "/other/-/other-2.1.3.tgz", true},
		{"ms", "/other/-/ms-2.1.3.tgz", true},
		{"ms", "/@other/ms/-/ms-2.1.3.tgz", true},
		{"@s/ms", "/@other/ms/-/ms-2.1.3.tgz", true},
		{"ms", "/ms/-/../../other/-/ms-2.1.3.tgz", true},
	} {
		entry := &lockfile.Package{Name: c.name, Version: "2.1.3", URL: "https://registry.example.test" + c.path}
		if got := proof.IsURLOfAnother(entry); got != c.want {
			t.Errorf("%s at %s: got %v", c.name, c.path, got)
		}
	}
}

// No spelling of a URL lets one tarball pass for two versions of a package.
func FuzzAURLIsOfOneVersion(f *testing.F) {
	for _, seed := range []string{"/ms/-/ms-2.1.3.tgz", "/ms/-/ms-2.1.3.tgz/../ms-2.1.2.tgz?ms-2.1.3.tgz", "/%6ds/-/ms-2.1.2.tgz#x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, rest string) {
		location := "https://registry.example.test/" + rest
		parsed, err := url.Parse(location)
		entry := &lockfile.Package{Name: "ms", Version: "2.1.3", URL: location}
		if !proof.IsURLOfAnother(entry) && err == nil && strings.HasSuffix(path.Clean(parsed.Path), "/ms/-/ms-2.1.2.tgz") {
			t.Error("it passes for 2.1.3")
		}
	})
}
