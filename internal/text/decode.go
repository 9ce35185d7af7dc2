// Package text handles text that comes from a repository: its encodings, places in it, and how to
// show it safely.
package text

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// BOM is the UTF-8 byte-order mark.
const BOM = "\uFEFF"

// An Encoding is a way in which editors save a text file.
type Encoding int

// The encodings that [Decode] tells apart.
const (
	UTF8 Encoding = iota
	UTF8WithBOM
	UTF16
)

// Decode returns data as UTF-8 without a byte-order mark, and says how it was saved. UTF-16 with no
// mark is recognized if it starts with an ASCII character. Anything else is returned as it is.
func Decode(data []byte) ([]byte, Encoding) {
	if rest, found := bytes.CutPrefix(data, []byte(BOM)); found {
		return rest, UTF8WithBOM
	}
	if len(data) < 2 {
		return data, UTF8
	}
	var order unicode.Endianness
	switch {
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		order = unicode.LittleEndian
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		order = unicode.BigEndian
	default:
		return data, UTF8
	}
	decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
	if err != nil {
		return data, UTF8
	}
	return decoded, UTF16
}

// EncodeLike undoes [Decode]: it returns a text as the original was saved. It fails if that would change
// even the parts that were not edited.
func EncodeLike(original, edited []byte) ([]byte, error) {
	src, encoding := Decode(original)
	if encoding != UTF16 {
		return slices.Concat(original[:len(original)-len(src)], edited), nil
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			utf16 := unicode.UTF16(order, mark)
			if same, err := utf16.NewEncoder().Bytes(src); err == nil && bytes.Equal(same, original) {
				return utf16.NewEncoder().Bytes(edited)
			}
		}
	}
	return nil, errors.New("it is not valid UTF-16: save it again, or as UTF-8")
}

// Repair returns data with each invalid UTF-8 sequence replaced by U+FFFD, as Node's decoder does,
// and reports whether there was one.
func Repair(data []byte) ([]byte, bool) {
	if utf8.Valid(data) {
		return data, false
	}
	repaired, _ := unicode.UTF8.NewDecoder().Bytes(data) // it replaces what it cannot decode
	return repaired, true
}
