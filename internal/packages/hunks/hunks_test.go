package hunks

import (
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// Whatever the two texts, the steps spell both, and the hunks hold each change once.
func FuzzScript(f *testing.F) {
	f.Add("a\nb\nc\n", "a\nc\nd")
	f.Add("", "@@ -1,1 +1,1 @@\n--- old\n\\ No newline at end of file")
	f.Add("x\r\n\r\n", "")
	f.Add(strings.Repeat("1\n2\n3\n4\n5\n6\n7\n8\n", 3)+"z", "y\n"+strings.Repeat("1\n2\n3\n4\n5\n6\n7\n8\n", 3))
	f.Add(strings.Repeat("f(é);", 90), strings.Repeat("é", 200)+strings.Repeat("f(é);", 90))
	f.Fuzz(func(t *testing.T, before, after string) {
		script := (&File{Form: Text, before: []byte(before), after: []byte(after)}).Script()
		for side, c := range map[Op]string{Lost: before, Gained: after} {
			var got, want []string
			for _, st := range script.steps {
				if st.op == side || st.op == Kept {
					got = append(got, st.text)
				}
			}
			for _, p := range split([]byte(c)) {
				want = append(want, p.text)
				if len(p.text) > maxPiece || (utf8.ValidString(c) && !utf8.ValidString(p.text)) {
					t.Fatalf("the piece %q is too long, or cuts a character", p.text)
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("the steps spell %q, not %q", got, want)
			}
		}
		_, changed := script.Changes(0)
		hunks, left := script.Changes(math.MaxInt)
		again, _ := script.Changes(math.MaxInt)
		if (changed > 0) != (len(hunks) > 0) || left > 0 || len(again) > 0 {
			t.Fatalf("%d changes give %v, leave %d, and then give %v", changed, hunks, left, again)
		}
	})
}

func TestTextsThatShareLittleAreNoMove(t *testing.T) {
	olds := map[string]content{"a.js": newContent("a.js", []byte("shared\nonly in the old file\n")), "empty": newContent("empty", nil)}
	news := map[string]content{"b.js": newContent("b.js", []byte("shared\nonly in the new file\n")), "blank": newContent("blank", nil)}
	for _, f := range between(olds, news, nil).Files {
		if f.Status == Moved {
			t.Errorf("%s moved from %s", f.Name, f.OldName)
		}
	}
}

func TestANULDoesNotHideAScript(t *testing.T) {
	for name, want := range map[string]Form{"a.js": Text, "a.node": Binary} {
		if got := newContent(name, []byte("//\x00\nrun()")).form; got != want {
			t.Errorf("%s is %s", name, got)
		}
	}
}

func TestATextOfTooManyPiecesIsNotHeld(t *testing.T) {
	for _, short := range []string{"a\n", ";"} {
		for count, want := range map[int]Form{maxPieces: Text, maxPieces + 1: TooLarge} {
			if c := newContent("a.js", []byte(strings.Repeat(short, count))); c.form != want || (c.text != nil) != (want == Text) {
				t.Errorf("%d times %q is %s", count, short, c.form)
			}
		}
	}
}
