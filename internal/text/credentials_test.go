package text_test

import (
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/text"
)

func TestCredentials(t *testing.T) {
	t.Parallel()
	for src, want := range map[string]string{
		`"https://a:b%2Fc@example.test/@s/x.tgz"`:                   "a:b%2Fc",
		`https://0123456789abcdefghij@example.test`:                 "0123456789abcdefghij",
		`https://example.test/x?v=1&private_token=abc#main`:         "abc",
		`npm:1::__archiveUrl=https%3A%2F%2Fa%3Ab%40example.test%2F`: "a%3Ab",
		`git+ssh://git@example.test:o/r.git`:                        "",
		`https://example.test:8080/@s/x/-/x@1.tgz`:                  "",
		`https://a:${TOKEN}@example.test`:                           "",
		`https://example.test, mail a:b@example.test`:               "",
	} {
		got := ""
		for _, s := range text.Credentials([]byte(src)) {
			got += src[s.Start:s.End]
		}
		if got != want {
			t.Errorf("%s: got %q", src, got)
		}
	}
}

// No excerpt shows a password, wherever it is cut.
func FuzzPlacesMaskPasswords(f *testing.F) {
	f.Add(`{"a": "`, 0, 3)
	f.Add(strings.Repeat("é", 40), 120, 400)
	f.Fuzz(func(t *testing.T, before string, start, length int) {
		src := strings.ReplaceAll(before, "Z", "") + ` "https://user:` + strings.Repeat("Z", 300) + `@example.test/a.tgz"`
		if start < 0 || start > len(src) || length < 0 || length > len(src) {
			return
		}
		if p := text.NewLocator([]byte(src)).Place(start, start+length); strings.Contains(p.Before+p.Text+p.After, "Z") {
			t.Errorf("got %+v", p)
		}
	})
}
