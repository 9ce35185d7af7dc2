package repo

import (
	"cmp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func FuzzAttributesAgreeWithGit(f *testing.F) {
	dir := testbed.Dir(f, nil)
	testbed.Git(f, dir, "init", "-q")
	r, err := git.Find(dir, testbed.Env())
	testbed.Must(f, err)
	for _, seed := range []string{"*.js eol=crlf -filter\n* !eol", "[attr]m eol=lf\nd/* m filter=lfs", `"d/a b.js" eol=lf`, "\t*\teol\r\n", "* ! filter", "* ident working-tree-encoding=x", "* eol\x00x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		testbed.Write(t, dir, testbed.Files{".gitattributes": "#\n" + content})
		s, err := WorkingTree(r)
		testbed.Must(t, err)
		const name = "d/a b.js"
		answer := strings.Split(testbed.Git(t, dir, "check-attr", "-z", "eol", "filter", "ident", "working-tree-encoding", "--", name), "\x00")
		got := s.attributes(name)
		for attribute, want := range map[int]string{eolAttribute: answer[2], filterAttribute: answer[5], identAttribute: answer[8], encodingAttribute: answer[11]} {
			if own := strings.TrimPrefix(cmp.Or(got[attribute], unspecified), " "); own != want && want != "" {
				t.Errorf("attribute %d is %q, and git says %q", attribute, own, want)
			}
		}
	})
}
