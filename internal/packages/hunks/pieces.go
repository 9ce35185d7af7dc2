package hunks

import (
	"iter"
	"slices"
	"strings"
	"unicode/utf8"
)

// maxPiece is the length in bytes of the longest line that stays whole, and of the longest piece of another.
const maxPiece = 160

// A piece is a line, or a part of a long one.
type piece struct {
	text string
	line int
	// isCutBefore and isCutAfter say that the line has more on that side.
	isCutBefore, isCutAfter bool
}

func split(content []byte) []piece { return slices.Collect(piecesOf(content)) }

// piecesOf drops the line ends, so that a change to those alone makes no hunk.
func piecesOf(content []byte) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		number := 0
		for line := range strings.Lines(string(content)) {
			number++
			line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
			if len(line) <= maxPiece {
				if !yield(piece{text: line, line: number}) {
					return
				}
				continue
			}
			for rest := line; rest != ""; {
				n := pieceLength(rest)
				if !yield(piece{rest[:n], number, len(rest) < len(line), n < len(rest)}) {
					return
				}
				rest = rest[n:]
			}
		}
	}
}

func hasTooManyPieces(content []byte) bool {
	if len(content) <= maxPieces {
		return false
	}
	count := 0
	for range piecesOf(content) {
		count++
	}
	return count > maxPieces
}

// pieceLength cuts where the text itself suggests, so that the cuts after a change fall where they did before it.
func pieceLength(s string) int {
	window := s[:min(len(s), maxPiece)]
	if i := strings.IndexAny(window, ";{}"); i >= 0 {
		return i + 1
	}
	if len(s) <= maxPiece {
		return len(s)
	}
	if i := strings.IndexByte(window, ','); i >= 0 {
		return i + 1
	}
	n := maxPiece
	for n > maxPiece-utf8.UTFMax && !utf8.RuneStart(s[n]) {
		n--
	}
	return n
}
