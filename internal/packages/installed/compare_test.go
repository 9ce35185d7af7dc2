package installed_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// pack takes names and contents in turn. A content that starts with "->" makes a symbolic link, and one with
// "=>" a hard link.
func pack(tb testing.TB, entries ...string) []byte {
	tb.Helper()
	var packed bytes.Buffer
	deflater, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	testbed.Must(tb, err)
	archive := tar.NewWriter(deflater)
	for i := 0; i < len(entries); i += 2 {
		content := entries[i+1]
		header := &tar.Header{Name: "top/" + entries[i], Format: tar.FormatGNU, Size: int64(len(content))}
		for mark, kind := range map[string]byte{"->": tar.TypeSymlink, "=>": tar.TypeLink} {
			if target, isLink := strings.CutPrefix(content, mark); isLink {
				header = &tar.Header{Name: header.Name, Typeflag: kind, Linkname: target}
			}
		}
		testbed.Must(tb, archive.WriteHeader(header))
		_, err := archive.Write([]byte(content)[:header.Size])
		testbed.Must(tb, err)
	}
	testbed.Must(tb, errors.Join(archive.Close(), deflater.Close()))
	return packed.Bytes()
}

// compare puts cached into an npm cache under the hash of pinned, and compares the files with that.
func compare(tb testing.TB, pinned, cached []byte, files testbed.Files) (*installed.Comparison, error) {
	tb.Helper()
	digest := sha512.Sum512(pinned)
	digits := hex.EncodeToString(digest[:])
	all := testbed.Files{fmt.Sprintf(".npm/_cacache/content-v2/sha512/%s/%s/%s", digits[:2], digits[2:4], digits[4:]): string(cached)}
	for name, content := range files {
		all["node_modules/p/"+name] = content
	}
	dir := testbed.Dir(tb, all)
	archive := tarball.NewCaches(environ.Env{"HOME=" + dir}).Find(&lockfile.Package{Hashes: []lockfile.Hash{{Algorithm: "sha512", Digest: digest[:]}}})
	comparer := installed.Comparer{Snapshot: repo.Plain(dir)}
	return comparer.Compare(installed.NewFinder(comparer.Snapshot).In(".")[0], archive)
}

func TestDifferences(t *testing.T) {
	type changes = map[string]installed.Change
	long := strings.Repeat("x", 100_000)
	const declaration = `{"name":"p","main":"a.js"}`
	for name, c := range map[string]struct {
		entries []string
		files   testbed.Files
		want    changes
	}{
		"an old spelling": {
			[]string{"license", "new", "a.js", ""},
			testbed.Files{"license": "new", "LICENSE": "old", "README.md": "", "a.js": "", "A.js": ""},
			changes{"A.js": installed.Added, "README.md": installed.Added},
		},
		"Bun's marks":      {[]string{"a", "1"}, testbed.Files{"a": "1", ".bun-tag": "", ".bun-tag-9f": "", ".bun-tag.js": ""}, changes{".bun-tag.js": "added"}},
		"each kind":        {[]string{"a", "1", "b", "1"}, testbed.Files{"a": "2", "c": "1"}, changes{"a": "changed", "b": "removed", "c": "added"}},
		"the last byte":    {[]string{"a", long + "1"}, testbed.Files{"a": long + "2"}, changes{"a": "changed"}},
		"the last wins":    {[]string{"a", "1", "./a", "2", "b", "1", "b", "2"}, testbed.Files{"a": "2", "b": "1"}, changes{"b": "changed"}},
		"one of two cases": {[]string{"a", "1", "A", "2", "b", "1", "B", "2", "c", "1", "C", "2"}, testbed.Files{"a": "2", "B": "1", "c": "3"}, changes{"c": "changed"}},
		"merged folders":   {[]string{"Lib/a", "1", "lib/x/b", "2", "lib/c", "3"}, testbed.Files{"Lib/a": "1", "Lib/x/b": "2", "Lib/c": "4"}, changes{"Lib/c": "changed"}},
		"another case":     {[]string{"a", "1"}, testbed.Files{"A": "1"}, changes{"a": "removed", "A": "added"}},
		"on Windows":       {[]string{`lib\a`, "1"}, testbed.Files{"lib/a": "1"}, nil},
		"npm on Windows":   {[]string{"a?", "1", "b:", "1"}, testbed.Files{"a\uf03f": "1", "b\uf03a": "2"}, changes{"b\uf03a": "changed"}},
		"Latin-1":          {[]string{"\xe9", "1", "\xe9a", "1"}, testbed.Files{"\ufffd": "1", "\ufffda": "2"}, changes{"\ufffda": "changed"}},
		"a shebang":        {[]string{"a", "#!x\r\n1\r\n", "b", "#!x\r\n1\r\n"}, testbed.Files{"a": "#!x\n1\r\n", "b": "#!x\n2\r\n"}, changes{"b": "changed"}},
		"both ignores":     {[]string{".npmignore", "1", ".gitignore", "2", "d/.gitignore", "3"}, testbed.Files{".npmignore": "1", "d/.npmignore": "3"}, nil},
		"links":            {[]string{"a", "1", "s", "->a", "h", "=>top/a", "e", "=>top/a"}, testbed.Files{"a": "1", "h": "1", "e": ""}, nil},
		"code for a link":  {[]string{"a", "1", "s", "->a", "h", "=>top/a"}, testbed.Files{"a": "1", "s": "2", "h": "2"}, changes{"s": "changed", "h": "changed"}},
		"nested": {
			[]string{"node_modules/b/i", "1"},
			testbed.Files{"node_modules/b/i": "1", "node_modules/b/j": "", "node_modules/other/i": "", "node_modules/.bin/x": "", "lib/node_modules/x.js": ""},
			changes{"node_modules/b/j": "added", "lib/node_modules/x.js": "added"},
		},
		"npm 6":           {[]string{"package.json", declaration}, testbed.Files{"package.json": `{"_id":"p@1","main":"a.js","name":"p"}`}, nil},
		"as if npm 6":     {[]string{"package.json", declaration}, testbed.Files{"package.json": `{"_id":"p@1","main":"b.js","name":"p"}`}, changes{"package.json": "changed"}},
		"a hook in npm 6": {[]string{"package.json", declaration}, testbed.Files{"package.json": `{"_id":"p@1","main":"a.js","name":"p","scripts":{"install":"x"}}`}, changes{"package.json": "changed"}},
	} {
		packed := pack(t, c.entries...)
		got, err := compare(t, packed, packed, c.files)
		testbed.Must(t, err)
		if !maps.Equal(got.Changes, c.want) {
			t.Errorf("%s: got %v, want %v", name, got.Changes, c.want)
		}
	}
}

func TestAnEditedCacheProvesNothing(t *testing.T) {
	if _, err := compare(t, pack(t, "a", "1"), pack(t, "a", "2"), testbed.Files{"a": "2"}); !errors.Is(err, tarball.ErrNotAtHand) {
		t.Errorf("got %v", err)
	}
}

func TestHostileTarballs(t *testing.T) {
	var many []string
	for i := range 200_001 {
		many = append(many, strconv.Itoa(i), "")
	}
	whole := pack(t, "a", strings.Repeat("some text\n", 1000))
	for name, packed := range map[string][]byte{
		"a bomb":       pack(t, "a", strings.Repeat("\x00", 40<<20)),
		"many entries": pack(t, many...),
		"a long name":  pack(t, strings.Repeat("a", 5000), ""),
		"cut off":      whole[:len(whole)/2],
		"no tarball":   []byte("<html>"),
	} {
		_, err := compare(t, packed, packed, testbed.Files{"a": strings.Repeat("some text\n", 1000)})
		if fault, _ := doubt.Of(err); !fault.IsLimit {
			t.Errorf("%s: got %#v", name, err)
		}
	}
}

// No change to a file goes unseen but the one that managers make, to the end of a shebang.
func FuzzOnlyTheSameBytesPass(f *testing.F) {
	f.Add("#!x\r\n1\r\n", "#!x\n1\r\n")
	f.Add("#!x\r\n1\r\n", "#!x\r\n1\n")
	f.Add("a", "a")
	f.Fuzz(func(t *testing.T, shipped, onDisk string) {
		if strings.HasPrefix(shipped, "->") || strings.HasPrefix(shipped, "=>") || strings.HasPrefix(onDisk, "-> ") || len(shipped) > 2000 {
			t.Skip("a link, or longer than a shebang")
		}
		packed := pack(t, "a", shipped)
		got, err := compare(t, packed, packed, testbed.Files{"a": onDisk})
		testbed.Must(t, err)
		first, rest, hasLine := strings.Cut(shipped, "\n")
		isSame := onDisk == shipped || (hasLine && strings.HasPrefix(first, "#!") && onDisk == strings.TrimSuffix(first, "\r")+"\n"+rest)
		if isSame != (len(got.Changes) == 0) {
			t.Errorf("got %v", got.Changes)
		}
	})
}
