package imports

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// The functions named ...End take the offset of a token, or of what follows its opening delimiter,
// and return the offset after it.

var (
	inName    = byteSet("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_$")
	isBlank   = byteSet(" \t\n\r\v\f")
	inTagName = byteSet("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_$-.:")
	endsText  = byteSet("<>{}")
)

// mayBeBlank holds the first bytes of spaces and comments.
var mayBeBlank = func() [256]bool {
	set := byteSet(" \t\n\r\v\f/<-")
	for c := utf8.RuneSelf; c < len(set); c++ {
		set[c] = true
	}
	return set
}()

func byteSet(members string) (set [256]bool) {
	for _, c := range []byte(members) {
		set[c] = true
	}
	return set
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// spaceSize returns the size of the non-ASCII space or line separator that starts b, or 0.
func spaceSize(b []byte) int {
	if r, size := utf8.DecodeRune(b); r == '\uFEFF' || unicode.Is(unicode.Z, r) {
		return size
	}
	return 0
}

func blanksEnd(src []byte, i int) int {
	for i < len(src) && isBlank[src[i]] {
		i++
	}
	return i
}

// spacesEnd passes over indentation eight bytes at a time. It may stop early in the last eight of src.
func spacesEnd(src []byte, i int) int {
	const spaces = 0x2020202020202020
	for ; i+8 <= len(src); i += 8 {
		if others := binary.LittleEndian.Uint64(src[i:]) ^ spaces; others != 0 {
			return i + bits.TrailingZeros64(others)/8
		}
	}
	return i
}

// lineEnd returns the offset of the next line terminator.
func lineEnd(src []byte, i int) int {
	for ; i < len(src); i++ {
		c := src[i]
		if c == '\n' || c == '\r' || (c == 0xE2 && startsWithSeparator(src[i:])) {
			break
		}
	}
	return i
}

func startsWithSeparator(b []byte) bool {
	return bytes.HasPrefix(b, []byte("\u2028")) || bytes.HasPrefix(b, []byte("\u2029"))
}

// asciiEnd is nameEnd for the usual name, which is ASCII with no escape.
func asciiEnd(src []byte, i int) int {
	for n, c := range src[i:] {
		if !inName[c] {
			return i + n
		}
	}
	return len(src)
}

func nameEnd(src []byte, i int) int {
	if src[i] == '#' {
		i++
	}
	for inEscape := false; i < len(src); i++ {
		switch c := src[i]; {
		case inName[c], c == '\\':
		case c == '{' && bytes.HasSuffix(src[:i], []byte(`\u`)), c == '}' && inEscape:
			inEscape = c == '{'
		case c < 0x80 || spaceSize(src[i:]) > 0:
			return i
		}
	}
	return i
}

// numberEnd stops before the sign of an exponent, which then passes for an operator.
func numberEnd(src []byte, i int) int {
	for i < len(src) && (inName[src[i]] || src[i] == '.') {
		i++
	}
	return i
}

func stringEnd(src []byte, i int, quote byte) (next int, ok bool) {
	for ; i < len(src); i++ {
		switch src[i] {
		case quote:
			return i + 1, true
		case '\n', '\r':
			return i, false
		case '\\':
			i++
			if bytes.HasPrefix(src[i:], []byte("\r\n")) {
				i++
			}
		}
	}
	return len(src), false
}

// templateEnd stops after a backquote or "${".
func templateEnd(src []byte, i int) (next int, ok bool) {
	for ; i < len(src); i++ {
		switch c := src[i]; {
		case c == '`':
			return i + 1, true
		case c == '$' && i+1 < len(src) && src[i+1] == '{':
			return i + 2, true
		case c == '\\':
			i++
		}
	}
	return len(src), false
}

func regexpEnd(src []byte, i int) (next int, ok bool) {
	for inClass := false; i < len(src); i++ {
		switch c := src[i]; {
		case c == '\n' || c == '\r':
			return i, false
		case c == '\\':
			i++
		case c == '[' || c == ']':
			inClass = c == '['
		case c == '/' && !inClass:
			return asciiEnd(src, i+1), true // with the flags
		}
	}
	return len(src), false
}

// unescape returns the value of the text between a literal's quotes.
func unescape(raw []byte) string {
	if !bytes.ContainsAny(raw, "\\\r") && utf8.Valid(raw) {
		return string(raw)
	}
	var units []uint16
	for s := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(raw)); s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		if r == '\\' && len(s) > 1 {
			r, size = escapeValue(s)
		}
		s = s[size:]
		switch {
		case utf16.IsSurrogate(r):
			units = append(units, uint16(r)) //nolint:gosec // a surrogate has 16 bits
		case r >= 0:
			units = utf16.AppendRune(units, r)
		}
	}
	return string(utf16.Decode(units))
}

// escapeValue reads the escape that starts s. The rune is negative for a line continuation.
func escapeValue(s string) (r rune, size int) {
	number := func(from, to, base int) rune {
		n, err := strconv.ParseUint(s[from:min(to, len(s))], base, 21)
		if err != nil {
			return utf8.RuneError
		}
		return rune(n)
	}
	r, size = utf8.DecodeRuneInString(s[1:])
	switch {
	case r == '\n' || r == '\u2028' || r == '\u2029':
		return -1, 1 + size
	case strings.ContainsRune("bfnrtv", r):
		return rune("\b\f\n\r\t\v"[strings.IndexRune("bfnrtv", r)]), 2
	case r == 'x':
		return number(2, 4, 16), min(4, len(s))
	case strings.HasPrefix(s, `\u{`):
		digits, _, _ := strings.Cut(s[3:], "}")
		return number(3, 3+len(digits), 16), min(4+len(digits), len(s))
	case r == 'u':
		return number(2, 6, 16), min(6, len(s))
	case '0' <= r && r <= '7':
		longest := s[:min(len(s), 4-int(r-'0')/4)] // up to \377
		size = len(longest) - len(strings.TrimLeft(longest[1:], "01234567"))
		return number(1, size, 8), size
	}
	return r, 1 + size
}
