package text_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func TestDecode(t *testing.T) {
	for saved, want := range map[string]text.Encoding{
		"aé": text.UTF8, "\ufeffaé": text.UTF8WithBOM,
		"\xff\xfea\x00\xe9\x00": text.UTF16, "\xfe\xff\x00a\x00\xe9": text.UTF16, "a\x00\xe9\x00": text.UTF16,
	} {
		if got, encoding := text.Decode([]byte(saved)); string(got) != "aé" || encoding != want {
			t.Errorf("%q: got %q, %v", saved, got, encoding)
		}
	}
}

func TestRepairsAsNodeDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	const awkward = "a\x80\x8f\x90\x9f\xa0\xbb\xbf\xc0\xc2\xe0\xe2\xed\xef\xf0\xf4\xf5\xff"
	samples := make([][]byte, 5000)
	for i := range samples {
		for range 1 + r.IntN(6) {
			samples[i] = append(samples[i], awkward[r.IntN(len(awkward))])
		}
	}
	var node []string
	testbed.AskNode(t, "20", `reply(input.map((s) => Buffer.from(s, "base64").toString()))`, samples, &node)
	for i, sample := range samples {
		if got, _ := text.Repair(sample); string(got) != node[i] {
			t.Fatalf("%q: got %q, Node says %q", sample, got, node[i])
		}
	}
}

func TestLocatorMovesBothWays(t *testing.T) {
	src := []byte("aé\r\n\nb😀c\nd")
	l, r := text.NewLocator(src), rand.New(rand.NewPCG(1, 2))
	want := map[int][2]int{0: {1, 1}, 3: {1, 3}, 5: {2, 1}, 6: {3, 1}, 11: {3, 3}, 13: {4, 1}, 14: {4, 2}}
	for range 200 {
		offset := r.IntN(len(src) + 1)
		if line, column := l.Position(offset); want[offset][0] != 0 && want[offset] != [2]int{line, column} {
			t.Fatalf("offset %d is at %d:%d", offset, line, column)
		}
	}
}

func TestPlaceCutsLongLines(t *testing.T) {
	side := strings.Repeat("é", 500)
	p := text.NewLocator([]byte(side+"HERE"+side)).Place(len(side), len(side)+4)
	if p.Column != 501 || p.Text != "HERE" || p.Before != "…"+side[:48] || p.After != side[:48]+"…" {
		t.Errorf("%+v", p)
	}
}

const hostile = "a\x1b[31m\n\u009b\u202e\x7f é"

func TestEscape(t *testing.T) {
	if got, want := text.Escape(hostile+"\xff"), `a\x1b[31m\n\u009b\u202e\x7f é\xff`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestWriteJSON(t *testing.T) {
	var out bytes.Buffer
	var back string
	testbed.Must(t, text.WriteJSON(&out, hostile+"\U000e0001"))
	testbed.Must(t, json.Unmarshal(out.Bytes(), &back))
	if line := strings.TrimSuffix(out.String(), "\n"); back != hostile+"\U000e0001" || text.Escape(line) != line {
		t.Errorf("got %q", &out)
	}
}

func TestShellWordSurvivesAShell(t *testing.T) {
	for _, s := range []string{"", "a b", "it's", "$(id)", "`id`", "*", "~", "a\nb", "é", "#", `\`, "a=b"} {
		if got := testbed.Output(t, testbed.Command(t, ".", "sh", "-c", "printf %s "+text.ShellWord(s))); got != s {
			t.Errorf("%q came back as %q", s, got)
		}
	}
}

func TestWording(t *testing.T) {
	for got, want := range map[string]string{
		text.Count(1, "pin"):                             "1 pin",
		text.Count(1204000, "entry"):                     "1,204,000 entries",
		text.List([]string{"a", "b", "c"}, 2):            "a, b and 1 more",
		text.ShellPath("-x"):                             "./-x",
		text.Suggest("Rulez", []string{"pin", "rules"}):  `did you mean "rules"?`,
		text.Suggest("colour", []string{"pin", "rules"}): "use one of: pin, rules",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzTextStaysTextAndIsSavedAsItWas(f *testing.F) {
	for _, seed := range []string{"a\x1b[2J\n::x", "##[a]", "\xff\xfea\x00", "\x00a\xd8\x00", "\ufeff\u202e|`"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		src, _ := text.Decode(data)
		if saved, err := text.EncodeLike(data, src); err == nil && !bytes.Equal(saved, data) {
			t.Errorf("it is saved as %q", saved)
		}
		for _, shown := range []string{text.Escape(string(src)), text.Markdown(string(src)), text.MarkdownCode(string(src))} {
			if !utf8.ValidString(shown) || strings.Contains(shown, "##[") || strings.ContainsFunc(shown, func(r rune) bool { return !unicode.IsGraphic(r) }) {
				t.Errorf("it is shown as %q", shown)
			}
		}
	})
}
