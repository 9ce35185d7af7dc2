package imports

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// The names of what is invisible. Such characters have honest uses in the texts of many languages, in emoji and in
// tables of Unicode, and none of those counts.
const (
	invisibleName = "invisible characters in a name"
	invisibleData = "data in invisible characters"
	reorderedCode = "bidirectional characters that reorder a line"
)

func isInvisible(r rune) bool {
	return r >= utf8.RuneSelf && unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}

// seeInvisibleName lets a joiner pass after a letter that is not ASCII, as Persian needs it.
func (s *scanner) seeInvisibleName(t *token) {
	var previous rune
	for _, r := range string(s.text(t)) {
		joinsLetter := unicode.Is(unicode.Join_Control, r) && previous >= utf8.RuneSelf && !isInvisible(previous)
		if isInvisible(r) && !joinsLetter {
			s.watch.note(Invisible, invisibleName, t.start)
			return
		}
		previous = r
	}
}

// findInvisibleRuns looks for more invisible characters in a row than an emoji has. A table lists them in order.
func (w *watch) findInvisibleRuns(src []byte) {
	const minRun, minUnordered = 16, 4
	length, unordered, start := 0, 0, 0
	var previous rune
	for i := 0; i < len(src); {
		if src[i] < utf8.RuneSelf {
			i += asciiSize(src[i:])
			length = 0
			continue
		}
		r, size := utf8.DecodeRune(src[i:])
		switch {
		case !isInvisible(r):
			length = 0
		case length == 0:
			length, unordered, start = 1, 0, i
		case length < minRun || unordered < minUnordered:
			length++
			if r <= previous {
				unordered++
			}
			if length >= minRun && unordered >= minUnordered {
				w.note(Invisible, invisibleData, start)
			}
		}
		previous = r
		i += size
	}
}

// asciiSize returns how many bytes of ASCII start b.
func asciiSize(b []byte) (n int) {
	const highBits = 0x8080808080808080
	for n+8 <= len(b) && binary.LittleEndian.Uint64(b[n:])&highBits == 0 {
		n += 8
	}
	for n < len(b) && b[n] < utf8.RuneSelf {
		n++
	}
	return n
}

const (
	embeddings, endOfEmbedding = "\u202a\u202b\u202d\u202e", '\u202c'
	isolates, endOfIsolate     = "\u2066\u2067\u2068", '\u2069'
)

func hasBidi(src []byte) bool {
	for i := asciiSize(src); i < len(src); i += asciiSize(src[i:]) {
		r, size := utf8.DecodeRune(src[i:])
		if src[i] == embeddings[0] && strings.ContainsRune(embeddings+isolates, r) {
			return true
		}
		i += size
	}
	return false
}

// seeBidi handles any token, and the comments before it.
func (s *scanner) seeBidi(t *token) {
	if from := s.at(-1).end; from < t.start {
		s.findOpenBidi(from, t.start)
	}
	if t.kind == literal || t.kind == substitute || (t.kind == value && s.src[t.start] == '}') {
		s.findOpenBidi(t.start, t.end)
	}
}

// findOpenBidi looks for a line of a comment or a string that leaves a direction open, and so moves what comes after
// it. A table of such characters has no word beside them, and packed data has them among other rare characters.
func (s *scanner) findOpenBidi(from, to int) {
	if asciiSize(s.src[from:to]) == to-from {
		return
	}
	for line := range bytes.Lines(s.src[from:to]) {
		if leavesDirectionOpen(bytes.TrimRight(line, embeddings+isolates+" \r\n")) && asciiWord().Match(line) {
			s.watch.note(Invisible, reorderedCode, from)
		}
		from += len(line)
	}
}

var asciiWord = text.Regexp(`(?:^|[^\\\w])[A-Za-z]{2}[a-z]|\*/`)

func leavesDirectionOpen(line []byte) bool {
	var open []rune // what ends each
	others := 0
	for _, r := range string(line) {
		switch {
		case r < utf8.RuneSelf:
		case strings.ContainsRune(embeddings, r):
			open = append(open, endOfEmbedding)
		case strings.ContainsRune(isolates, r):
			open = append(open, endOfIsolate)
		case len(open) > 0 && r == open[len(open)-1]:
			open = open[:len(open)-1]
		default:
			others++
		}
	}
	const maxOthers = 200
	return len(open) > 0 && others <= maxOthers
}
