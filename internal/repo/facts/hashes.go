package facts

import (
	"bytes"
	"io"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const (
	prefixLength = len("sha256-")
	// minDigest is the number of characters in the shortest digest, without its padding.
	minDigest = 43
)

// IndexHash returns the offset of the first thing in src that starts like an SRI hash and is long enough to be one, or -1.
func IndexHash(src []byte) int {
	// The dash is the rarest of its characters, and has no other dash among the six before it.
	for from := prefixLength - 1; from < len(src); from += prefixLength {
		i := bytes.IndexByte(src[from:], '-')
		if i < 0 {
			break
		}
		from += i
		switch string(src[from+1-prefixLength : from]) {
		case "sha256", "sha384", "sha512":
			if digest := src[from+1:]; len(digest) >= minDigest && DigestLength(digest[:minDigest]) == minDigest {
				return from + 1 - prefixLength
			}
		}
	}
	return -1
}

// DigestLength returns how many bytes at the start of src are of either base64 alphabet.
func DigestLength(src []byte) int {
	for i, c := range src {
		isAlphanumeric := (c|0x20 >= 'a' && c|0x20 <= 'z') || (c >= '0' && c <= '9')
		if !isAlphanumeric && c != '+' && c != '/' && c != '-' && c != '_' {
			return i
		}
	}
	return len(src)
}

// isBinary judges content by its start, as git does.
func isBinary(start []byte) bool { return bytes.IndexByte(start[:min(len(start), 8000)], 0) >= 0 }

func holdsHash(content []byte) bool {
	if bytes.HasPrefix(content, []byte("\xff\xfe")) || bytes.HasPrefix(content, []byte("\xfe\xff")) {
		content, _ = text.Decode(content)
	}
	return !isBinary(content) && IndexHash(content) >= 0
}

// A hashSearch does the same for the content that is read through it, unless that is UTF-16.
type hashSearch struct {
	from io.Reader
	// endsEarly cuts the content short once the answer is known.
	endsEarly     bool
	found, isOver bool
	// tail is the end of what was read, where a hash may have begun.
	tail []byte
}

func (s *hashSearch) Read(p []byte) (int, error) {
	const overlap = prefixLength + minDigest
	if s.isOver && s.endsEarly {
		return 0, io.EOF
	}
	n, err := s.from.Read(p)
	piece := p[:n]
	if s.isOver || (len(s.tail) == 0 && isBinary(piece)) {
		s.isOver = true
		return n, err
	}
	s.tail = append(s.tail, piece[:min(n, overlap)]...)
	s.found = IndexHash(s.tail) >= 0 || IndexHash(piece) >= 0
	s.isOver = s.found
	if n > overlap {
		s.tail = append(s.tail[:0], piece[n-overlap:]...)
	} else {
		s.tail = s.tail[max(len(s.tail)-overlap, 0):]
	}
	return n, err
}
