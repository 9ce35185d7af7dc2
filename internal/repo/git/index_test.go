package git

import (
	"crypto/sha1"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// indexes returns real ones, and says for each whether it is of the plain kind.
func indexes(tb testing.TB) map[string]bool {
	tb.Helper()
	files := testbed.Files{"link": "-> a", "é/\n": "", "sub/dir/x": "1"}
	for n := range 17 { // every amount of padding
		files["a"+strings.Repeat("b", n)] = "1"
	}
	dir, found := testbed.Dir(tb, files), map[string]bool{}
	testbed.Commit(tb, dir)
	for script, plain := range map[string]bool{
		"true":                               true,
		"git update-index --untracked-cache": true,
		`printf '100644 %s 2\tboth\n' $(git rev-parse :a) | git update-index --index-info`: true,
		"git update-index --index-version 4":                                               false,
		"git update-index --split-index":                                                   false,
		"git update-index --skip-worktree a":                                               false,
		": >new; git add -N new":                                                           false,
	} {
		found[testbed.Output(tb, testbed.Command(tb, dir, "sh", "-ec", "rm .git/index; git reset -q; "+script+"; cat .git/index"))] = plain
	}
	return found
}

func TestPlainIndexesReadAsWithGoGit(t *testing.T) {
	for content, plain := range indexes(t) {
		got, ok := decodePlain([]byte(content))
		if want, _ := decodeWithGoGit([]byte(content)); ok != plain || (ok && !slices.Equal(got, want)) {
			t.Errorf("accepted: %v\n got %v\nwant %v", ok, got, want)
		}
		if _, ok := decodePlain([]byte(strings.Replace(content, "link", "lynk", 1))); ok {
			t.Error("a damaged index is accepted")
		}
	}
}

func FuzzPlainIndexAgreesWithGoGit(f *testing.F) {
	for content := range indexes(f) {
		f.Add([]byte(content[:len(content)-sha1.Size]))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := sha1.Sum(body)
		content := slices.Concat(body, sum[:])
		if got, ok := decodePlain(content); ok {
			if want, ok := decodeWithGoGit(content); ok && !slices.Equal(got, want) {
				t.Errorf("got %v\nwant %v", got, want)
			}
		}
	})
}
