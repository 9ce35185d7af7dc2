package graph

import (
	"encoding/base64"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
)

// dataDialect returns zero for a data: URL that holds no JavaScript.
func dataDialect(dataURL string) imports.Dialect {
	header, _, _ := strings.Cut(strings.TrimPrefix(dataURL, "data:"), ",")
	mediaType, _, _ := strings.Cut(header, ";")
	switch strings.ToLower(strings.TrimSpace(mediaType)) {
	case "text/javascript", "application/javascript":
		return imports.Module
	}
	return 0
}

// dataContent returns the bytes that Node takes from a data: URL. As they come from the URL's path,
// a "?" ends them.
func dataContent(dataURL string) []byte {
	plain, _ := fileurl.Split(dataURL)
	header, body, _ := strings.Cut(plain, ",")
	if decoded, err := url.PathUnescape(body); err == nil {
		body = decoded
	}
	if !strings.HasSuffix(header, ";base64") {
		return []byte(body)
	}
	// Node's decoder takes both alphabets, skips other characters, and stops at the padding.
	body, _, _ = strings.Cut(body, "=")
	body = strings.Map(func(r rune) rune {
		if i := strings.IndexRune("-_+/", r); i >= 0 {
			return rune("+/"[i%2])
		}
		if r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			return r
		}
		return -1
	}, body)
	if len(body)%4 == 1 { // a last character that makes up no byte
		body = body[:len(body)-1]
	}
	content, _ := base64.RawStdEncoding.DecodeString(body) // only valid characters are left
	return content
}
