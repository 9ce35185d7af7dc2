package text

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"
)

// A Place is a stretch of a file, with enough of its line to show it.
type Place struct {
	// Line and Column count from 1. Lines end at "\n", and columns count characters.
	Line, Column int
	// Before, Text and After are the stretch and its surroundings on its first line. A part that
	// was cut short has "…" at the cut. The password or token in a URL is replaced with stars.
	Before, Text, After string
}

// How many bytes of a long line a Place keeps.
const (
	maxContext = 48
	maxText    = 100
)

// A Locator turns byte offsets into places. It moves from one offset to the next, so visiting a
// text in order costs one pass, even if the text is a single line.
type Locator struct {
	src                  []byte
	offset, line, column int
}

// NewLocator returns a Locator for src.
func NewLocator(src []byte) *Locator {
	return &Locator{src: src, line: 1, column: 1}
}

// Position returns the line and column of an offset.
func (l *Locator) Position(offset int) (line, column int) {
	offset = min(offset, len(l.src))
	direction := 1
	between := l.src[min(l.offset, offset):max(l.offset, offset)]
	if offset < l.offset {
		direction = -1
	}
	if lines := bytes.Count(between, []byte{'\n'}); lines > 0 {
		l.line += direction * lines
		l.column = 1 + characters(l.src[bytes.LastIndexByte(l.src[:offset], '\n')+1:offset])
	} else {
		l.column += direction * characters(between)
	}
	l.offset = offset
	return l.line, l.column
}

// characters counts the bytes that start a character. Unlike utf8.RuneCount, it adds up over any
// split of the text.
func characters(b []byte) (n int) {
	const highBits = 0x8080808080808080
	for ; len(b) >= 8 && binary.LittleEndian.Uint64(b)&highBits == 0; b = b[8:] { // ASCII
		n += 8
	}
	for _, c := range b {
		if utf8.RuneStart(c) {
			n++
		}
	}
	return n
}

// Place returns the place of src[start:end].
func (l *Locator) Place(start, end int) Place {
	start = min(start, len(l.src))
	end = min(end, len(l.src))
	var p Place
	p.Line, p.Column = l.Position(start)
	// One byte more than is kept tells that a part was cut short.
	src, offset := maskedAround(l.src, start-maxContext-1, min(end, start+maxText)+maxContext+1)
	start, end = start-offset, min(end-offset, len(src))
	p.Before = lineTail(src[:start], maxContext)
	var whole bool
	p.Text, whole = lineHead(src[start:end], maxText)
	if whole {
		p.After, _ = lineHead(src[end:], maxContext)
	}
	return p
}

// lineHead returns about limit bytes of the first line of b, and whether that is all of b.
func lineHead(b []byte, limit int) (head string, whole bool) {
	if i := bytes.IndexAny(b[:min(len(b), limit+1)], "\r\n"); i >= 0 {
		return string(b[:i]), false
	}
	if len(b) <= limit {
		return string(b), true
	}
	for limit > 0 && !utf8.RuneStart(b[limit]) {
		limit--
	}
	return string(b[:limit]) + "…", false
}

// lineTail returns about limit bytes of the last line of b.
func lineTail(b []byte, limit int) string {
	cut := max(len(b)-limit, 0)
	from := max(cut-1, 0)
	if i := bytes.LastIndexByte(b[from:], '\n'); i >= 0 {
		return string(b[from+i+1:])
	}
	if cut == 0 {
		return string(b)
	}
	for cut < len(b) && !utf8.RuneStart(b[cut]) {
		cut++
	}
	return "…" + string(b[cut:])
}
