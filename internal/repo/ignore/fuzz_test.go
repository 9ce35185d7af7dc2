package ignore_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func FuzzAgreesWithGit(f *testing.F) {
	dir := testbed.Dir(f, nil)
	testbed.Git(f, dir, "init", "-q")
	for _, seed := range []string{"a/**/x", "*\n!*/\n![a-c]?", `[[:alpha:]\]]b `, "\ufeff/x\r\n", `x\`, "**a/*", "a\x00b"} {
		f.Add(seed)
	}
	names := []string{"a/b/x", "a/x", "ab", "b/]b", "x", "x ", "x.js", "é/-"}
	f.Fuzz(func(t *testing.T, content string) {
		testbed.Write(t, dir, testbed.Files{".gitignore": "#\n" + content})
		cmd := testbed.Command(t, dir, "git", append([]string{"-c", "core.quotePath=false", "check-ignore", "--no-index"}, names...)...)
		out, _ := cmd.Output() // it fails if nothing is ignored
		rules := (*ignore.Rules)(nil).With(".", []byte("#\n"+content), false)
		for _, name := range names {
			if want := slices.Contains(strings.Split(string(out), "\n"), name); rules.Ignores(name, false) != want {
				t.Errorf("of %q, git says %v", name, want)
			}
		}
	})
}
