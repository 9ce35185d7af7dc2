package text

import (
	"bytes"
)

// A Span is the bytes from Start up to End.
type Span struct{ Start, End int }

const (
	// minToken is the length from which a user's name with no password is taken for a token.
	minToken = 20
	// maxURL is how far a URL is followed in each direction.
	maxURL = 8 << 10
	// urlEnds are the bytes that no URL in a file runs across.
	urlEnds = " \t\r\n\"'`<>"
)

// A urlSpelling is the punctuation of a URL, which is escaped where the URL is the parameter of another.
type urlSpelling struct{ opening, slash, at, colon, question string }

var (
	urlSpellings = []urlSpelling{{"://", "/", "@", ":", "?"}, {"%3A%2F%2F", "%2F", "%40", "%3A", "%3F"}}
	secretQuery  = Regexp(`(?i)(?:[?&]|%3F|%26)[\w.-]*(?:token|secret|password|signature|sig|api[_-]?key|auth)(?:=|%3D)([^&#,}]+)`)
)

// Credentials returns the passwords and tokens in the URLs of a text. A variable such as ${TOKEN} is none.
func Credentials(src []byte) (found []Span) {
	for _, spelling := range urlSpellings {
		for start := 0; ; {
			i := bytes.Index(src[start:], []byte(spelling.opening))
			if i < 0 {
				break
			}
			start += i + len(spelling.opening)
			rest := src[start:min(len(src), start+maxURL)]
			if end := bytes.IndexAny(rest, urlEnds); end >= 0 {
				rest = rest[:end]
			}
			if next := bytes.Index(rest, []byte(spelling.opening)); next >= 0 {
				rest = rest[:next]
			}
			for _, s := range spelling.credentials(rest) {
				if !bytes.Contains(rest[s.Start:s.End], []byte("${")) {
					found = append(found, Span{start + s.Start, start + s.End})
				}
			}
		}
	}
	return found
}

// credentials takes a URL without its scheme.
func (u urlSpelling) credentials(url []byte) (found []Span) {
	authority, _, _ := bytes.Cut(url, []byte(u.slash))
	authority, _, _ = bytes.Cut(authority, []byte(`\`))
	if at := bytes.LastIndex(authority, []byte(u.at)); at > 0 {
		user, password, _ := bytes.Cut(authority[:at], []byte(u.colon))
		if len(password) > 0 || len(user) >= minToken {
			found = append(found, Span{0, at})
		}
	}
	if bytes.Contains(url, []byte(u.question)) {
		for _, match := range secretQuery().FindAllSubmatchIndex(url, -1) {
			found = append(found, Span{match[2], match[3]})
		}
	}
	return found
}

// masked returns src with a star for each byte of its credentials. It changes nothing in src.
func masked(src []byte) []byte {
	spans := Credentials(src)
	if len(spans) > 0 {
		src = bytes.Clone(src)
	}
	for _, s := range spans {
		copy(src[s.Start:], bytes.Repeat([]byte("*"), s.End-s.Start))
	}
	return src
}

// maskedAround returns a part of src that has src[start:end] and the whole of any URL which reaches into that, masked.
// It also returns the part's offset.
func maskedAround(src []byte, start, end int) (part []byte, offset int) {
	start, end = max(start, 0), min(end, len(src))
	offset = max(start-maxURL, 0)
	offset += max(bytes.LastIndexAny(src[offset:start], urlEnds), 0)
	after := src[end:min(end+maxURL, len(src))]
	if i := bytes.IndexAny(after, urlEnds); i >= 0 {
		after = after[:i]
	}
	return masked(src[offset : end+len(after)]), offset
}
