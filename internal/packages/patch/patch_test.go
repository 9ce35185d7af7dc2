package patch_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func apply(src string, files map[string]string, isBlind bool) error {
	edits, err := patch.Parse([]byte(src))
	if err != nil {
		return err
	}
	return (&patch.Patch{Edits: edits, IsBlind: isBlind}).Apply(files)
}

// What git writes of a change turns the files from before into those after it.
func TestAppliesWhatGitWrites(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	someLines := func(count int) string {
		var lines strings.Builder
		for range r.IntN(count + 1) {
			lines.WriteString([]string{"a\n", "b\r\n", "\n", "-- a/x\n", "++ b/x\n", "@@ -1 +1 @@\n", fmt.Sprintln(r.Int())}[r.IntN(7)])
		}
		return lines.String()
	}
	ending := func() string { return []string{"", "no newline"}[r.IntN(2)] }
	before, after := testbed.Files{}, testbed.Files{}
	for i := range 300 {
		name := fmt.Sprintf("d %d/f%d.js", i%3, i)
		start, middle := "first\n"+someLines(12), someLines(20)
		if i%10 != 0 {
			before[name] = start + someLines(3) + middle + ending()
		}
		if i%10 == 2 {
			name += ".moved"
		}
		if i%10 != 1 {
			after[name] = start + someLines(3) + middle + someLines(1) + ending()
		}
	}
	after["empty"] = ""
	dir := testbed.Dir(t, before)
	testbed.Commit(t, dir)
	for name := range before {
		testbed.Must(t, os.Remove(filepath.Join(dir, name)))
	}
	testbed.Write(t, dir, after)
	testbed.Git(t, dir, "add", "-A")
	testbed.Git(t, dir, "diff", "--cached", "--find-renames", "--output=.git/out.patch")
	testbed.Must(t, apply(testbed.Read(t, dir, ".git/out.patch"), before, true))
	if !maps.Equal(before, after) {
		t.Errorf("got %q, want %q", before, after)
	}
}

const header = "diff --git a/a b/a\n--- a/a\n+++ b/a\n"

func TestOddPatches(t *testing.T) {
	for name, c := range map[string]struct {
		src     string
		isBlind bool
		// want is the file afterwards, or a part of the error.
		want string
	}{
		"moved down":          {src: header + "@@ -1 +1 @@\n-3\n+x\n", want: "1\n2\nx\n2\n"},
		"moved down, blind":   {src: header + "@@ -1 +1 @@\n-3\n+x\n", isBlind: true, want: "is not at that line"},
		"two places":          {src: header + "@@ -1 +1 @@\n-2\n+x\n", want: "is not at that line"},
		"two starts":          {src: header + "@@ -2 +4 @@\n-2\n+x\n", want: "is not at that line"},
		"no context":          {src: header + "@@ -1,0 +2 @@\n+x\n", want: "has no context"},
		"other lines":         {src: header + "@@ -1 +1 @@\n-9\n+x\n", want: "has lines that the file lacks"},
		"overlapping":         {src: header + "@@ -1 +1 @@\n-1\n+x\n@@ -1 +1 @@\n-1\n+y\n", want: "overlaps"},
		"a line too many":     {src: header + "@@ -1 +1 @@\n-1\n+x\n+y\n", want: "line 7 is past the end"},
		"a line too few":      {src: header + "@@ -1,2 +1,2 @@\n-1\n+x\n", want: "ends a hunk too early"},
		"a hunk after prose":  {src: header + "@@ -1 +1 @@\n-1\n+x\nprose\n@@ -3 +3 @@\n-3\n+y\n", want: "line 8 is not a part"},
		"joined lines":        {src: header + "@@ -1 +1 @@\n-1\n+//\n\\ No newline at end of file\n", want: "is not the last"},
		"two names":           {src: "diff --git a/a b/a\n--- a/a\n+++ b/b\n@@ -1 +1 @@\n-1\n+x\n", want: "name different files"},
		"a second name":       {src: header + "+++ b/b\n@@ -1 +1 @@\n-1\n+x\n", want: "line 4 is not a part"},
		"a way out":           {src: "--- a/../a\n+++ b/../a\n@@ -1 +1 @@\n-1\n+x\n", want: "leaves the package"},
		"a link":              {src: "diff --git a/l b/l\nnew file mode 120000\n--- /dev/null\n+++ b/l\n@@ -0,0 +1 @@\n+a\n", want: "is not a part"},
		"binary":              {src: "diff --git a/a b/a\nGIT binary patch\nliteral 1\n", want: "is not a part"},
		"UTF-16":              {src: "\xff\xfed\x00i\x00f\x00f\x00", want: "is in UTF-16"},
		"too many lines":      {src: strings.Repeat("\n", 1_000_001), want: "past the limit of 1 million lines"},
		"no such file":        {src: strings.ReplaceAll(header, "/a", "/b") + "@@ -1 +1 @@\n-1\n+x\n", want: "has no such file"},
		"with no line of git": {src: "# why\n--- a/a\t2020\n+++ b/a\t2021\n@@ -1 +1 @@\n-1 \n+x\n", want: "x\n2\n3\n2\n"},
	} {
		files := map[string]string{"a": "1\n2\n3\n2\n"}
		err := apply(c.src, files, c.isBlind)
		if (err == nil && files["a"] != c.want) || (err != nil && !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: got %q and %v", name, files["a"], err)
		}
	}
}

// A patch that applies names only paths in the package, and brings no line that is neither the file's nor its own.
func FuzzAddsOnlyItsOwnLines(f *testing.F) {
	f.Add(header+"@@ -1,2 +1,2 @@\n 1\n-2\n\\ No newline at end of file\n+x\n", "1\n2")
	f.Add("diff --git a/a b/b\nrename from a\nrename to b\n--- /dev/null\n+++ b/c\n@@ -0,0 +1 @@\n+y\n", "")
	f.Fuzz(func(t *testing.T, src, content string) {
		files := map[string]string{"a": content}
		if apply(src, files, false) != nil {
			return
		}
		for name, result := range files {
			for line := range strings.Lines(result) {
				if !strings.Contains(content, line) && !strings.Contains(src, "+"+strings.TrimSuffix(line, "\n")) {
					t.Errorf("%s has %q", name, line)
				}
			}
			if !fs.ValidPath(name) {
				t.Errorf("it writes %q", name)
			}
		}
	})
}

func TestAFileOfTooManyLinesIsPastALimit(t *testing.T) {
	err := apply(header+"@@ -1 +1 @@\n-\n+x\n", map[string]string{"a": strings.Repeat("\n", 1_000_001)}, false)
	if misfit, isMisfit := errors.AsType[*patch.MisfitError](err); !isMisfit || !misfit.IsLimit {
		t.Errorf("the error is %v", err)
	}
}
