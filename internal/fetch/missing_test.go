package fetch

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestReleaseWithNoHashIsFoundAfterwards(t *testing.T) {
	t.Parallel()
	u := newUser(t, "@scope/a", "zipped")
	list := listOf(specsOf("@scope/a", "gone", "@scope/a"))
	list.AddEntry(&lockfile.Package{Name: "zipped", Version: "1.0.0", Origin: lockfile.Registry, ZipHash: make([]byte, 64)}, noNames(t), false)
	expect := func(atHand, fetched int) {
		t.Helper()
		result, err := Missing(t.Context(), u.env, list, nil)
		if err != nil || result.AtHand != atHand || result.Fetched != fetched || len(result.Failures) != 1 {
			t.Fatalf("the result is %+v, %v", result, err)
		}
	}
	read := func(name, version string) (*tarball.Contents, error) {
		return new(tarball.Reader).Read(tarball.NewCaches(u.env).FindRelease(name, version), nil, nil)
	}
	expect(0, 2)
	expect(2, 0)
	for _, name := range []string{"@scope/a", "zipped"} {
		if contents, err := read(name, "1.0.0"); err != nil || contents.Name != name {
			t.Errorf("%s is read as %+v, %v", name, contents, err)
		}
	}
	if _, err := read("zipped", "2.0.0"); !errors.Is(err, tarball.ErrNotAtHand) {
		t.Errorf("another version is found: %v", err)
	}

	files, err := filepath.Glob(filepath.Join(u.home, ".npm/_cacache/content-v2/sha512/*/*/*"))
	testbed.Must(t, err)
	for _, file := range files {
		testbed.Must(t, os.Remove(file))
		testbed.Must(t, os.WriteFile(file, published("other").Tarball(t), 0o600))
	}
	if _, err := read("zipped", "1.0.0"); !errors.Is(err, tarball.ErrNotAtHand) {
		t.Errorf("an edited tarball is read: %v", err)
	}
}
