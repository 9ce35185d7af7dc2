package ignore_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestAgreesWithGit(t *testing.T) {
	var names []string
	for _, dir := range []string{"", "a/", "a/b/", "b/a/", "A/", "a b/"} {
		for _, base := range []string{"x", "x.js", "ab", "a+b", "(a)", "$", "^a", "a|b", "[a]", "é", "#x", "!x", "x ", " x", "*", "?", `\`, "-"} {
			names = append(names, dir+base)
		}
	}
	sets := []string{
		"x.j?", "a+b\n(a)\n$\n^a\na|b", "a/x", "[!a]b", "\ufeffx", " x", "x ", `x\ `, "a/\n!a/x", "a/*\n!a/x", "*\n!*/\n!*.js",
		"x\r\nab\r\n", `\#x` + "\n" + `\!x`, "#x", "**/b/x", "a/**", "a/**/x", "/x", "x/", "??", "?", "[[:alpha:]]b", "[a", `\`,
	}
	r := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "b", "x", ".js", "/", "/", "*", "*", "**", "?", "[a-b]", "[!x]", "[^a]", "[]a]", `\*`, `\`, " ", "é", "+", "[", "-"}
	for range 1500 {
		var b strings.Builder
		for range 1 + r.IntN(3) {
			b.WriteString([]string{"", "", "!"}[r.IntN(3)])
			for range 1 + r.IntN(4) {
				b.WriteString(pieces[r.IntN(len(pieces))])
			}
			b.WriteString("\n")
		}
		sets = append(sets, b.String())
	}

	// Each set gets a folder of its own, so that one run of git answers for all.
	files, question := testbed.Files{}, strings.Builder{}
	for i, set := range sets {
		files[fmt.Sprint(i, "/.gitignore")] = set
		for _, name := range names {
			fmt.Fprintf(&question, "%d/%s\x00", i, name)
		}
	}
	dir := testbed.Dir(t, files)
	testbed.Git(t, dir, "init", "-q")
	for _, foldCase := range []bool{false, true} {
		cmd := testbed.Command(t, dir, "git", "-c", fmt.Sprint("core.ignoreCase=", foldCase), "check-ignore", "--no-index", "--stdin", "-z")
		cmd.Stdin = strings.NewReader(question.String())
		ignored := strings.Split(testbed.Output(t, cmd), "\x00")
		slices.Sort(ignored)
		for i, set := range sets {
			rules := (*ignore.Rules)(nil).With(fmt.Sprint(i), []byte(set), foldCase)
			for _, name := range names {
				name = fmt.Sprint(i, "/", name)
				if _, want := slices.BinarySearch(ignored, name); rules.Ignores(name, false) != want {
					t.Errorf("%q on %q (ignoreCase %v): git says %v", set, name, foldCase, want)
					break
				}
			}
		}
	}
}
