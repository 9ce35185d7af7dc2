package facts

import (
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

// The search agrees with a regular expression, however the content is cut into pieces.
func FuzzIndexHash(f *testing.F) {
	hash := "sha384-" + strings.Repeat("a", minDigest)
	for _, seed := range []string{hash, hash[:len(hash)-1], "-" + hash, "--------sha256-x-" + hash, strings.Repeat("x", 125) + hash} {
		f.Add(seed)
	}
	oracle := regexp.MustCompile(`sha(256|384|512)-[\w+/-]{43}`)
	f.Fuzz(func(t *testing.T, content string) {
		want := append(oracle.FindStringIndex(content), -1)[0]
		if got := IndexHash([]byte(content)); got != want {
			t.Fatalf("found at %d, want %d", got, want)
		}
		for _, from := range []io.Reader{iotest.OneByteReader(strings.NewReader(content)), strings.NewReader(content)} {
			search := &hashSearch{from: from}
			_, err := io.Copy(io.MultiWriter(), chunks{search, make([]byte, 128)})
			if err != nil || (search.found != (want >= 0) && !strings.Contains(content, "\x00")) {
				t.Fatalf("found in pieces: %v, %v", search.found, err)
			}
		}
	})
}
