package git

import (
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// Whatever a tree holds, no path leaves the root, enters a git directory, or stands twice.
func FuzzTreesHaveOnlyPlainPaths(f *testing.F) {
	dir := testbed.Dir(f, nil)
	testbed.Git(f, dir, "init", "-q")
	r, err := Find(dir, testbed.Env())
	testbed.Must(f, err)
	f.Cleanup(r.Close)
	for _, seed := range []string{"100644 a\x00x40000 d\x00\x01", "40000 ..\x00\x01", "120000 .GIT\x00x", "100644 a/b\x00x", "160000 a\x00x100644 a\x00x"} {
		f.Add([]byte(seed), []byte("100755 b\x00x"))
	}
	f.Fuzz(func(t *testing.T, root, below []byte) {
		w := treeWalk{repository: r, idSize: 1, trees: map[string][]byte{"root": root, "01": below}}
		if w.walk("", "root") != nil {
			return
		}
		seen := map[string]bool{}
		for _, e := range w.entries {
			if !fs.ValidPath(strings.ToValidUTF8(e.Path, "?")) || seen[e.Path] || slices.Contains(strings.Split(strings.ToLower(e.Path), "/"), ".git") {
				t.Errorf("it has %q", e.Path)
			}
			seen[e.Path] = true
		}
	})
}
