package text

import (
	"bytes"
	"unicode/utf8"
)

// A YAMLCursor turns a YAML parser's lines and columns into offsets. It only moves forward.
type YAMLCursor struct {
	src                  []byte
	offset, line, column int
}

// NewYAMLCursor returns a cursor at the start of src.
func NewYAMLCursor(src []byte) *YAMLCursor { return &YAMLCursor{src: src, line: 1, column: 1} }

// Seek returns the offset of a line and a column, which count from 1.
func (c *YAMLCursor) Seek(line, column int) int {
	for c.offset < len(c.src) && (c.line < line || (c.line == line && c.column < column)) {
		char, size := utf8.DecodeRune(c.src[c.offset:])
		c.offset += size
		c.column++
		switch char {
		case '\n', '\r', '\u0085', '\u2028', '\u2029':
			if char == '\r' && bytes.HasPrefix(c.src[c.offset:], []byte("\n")) {
				c.offset++
			}
			c.line++
			c.column = 1
		}
	}
	return c.offset
}
