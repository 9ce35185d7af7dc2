package jsontree

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/tailscale/hujson"
)

// ParseWithComments is Parse for JSON with comments and trailing commas. Offsets are those of src,
// but the Document does not keep the comments, so it is only for reading.
func ParseWithComments(src []byte) (*Document, error) {
	const maxBrackets, maxCommas, maxSize = 100_000, 500_000, 4 << 20 // hujson recurses, and has no limits of its own
	if len(src) > maxSize {
		return nil, &SyntaxError{0, pastLimit + "4 MiB"}
	}
	if bytes.Count(src, []byte("["))+bytes.Count(src, []byte("{")) > maxBrackets {
		return nil, &SyntaxError{0, fmt.Sprint(pastLimit, maxBrackets, " arrays and objects")}
	}
	if bytes.Count(src, []byte(",")) > maxCommas {
		return nil, &SyntaxError{0, fmt.Sprint(pastLimit, maxCommas, " values")}
	}
	for i, r := range string(src) {
		if r == utf8.RuneError && !bytes.HasPrefix(src[i:], []byte(string(utf8.RuneError))) {
			return nil, &SyntaxError{i, "it is not saved as UTF-8"}
		}
	}
	standard, err := hujson.Standardize(append(bytes.Clone(src), '\n')) // a last comment needs its line end
	if err != nil {
		return nil, hujsonError(src, err)
	}
	return Parse(standard)
}

// hujsonError recovers the offset, which hujson only gives as text.
func hujsonError(src []byte, err error) *SyntaxError {
	if len(bytes.TrimSpace(src)) == 0 {
		return &SyntaxError{0, "the file is empty"}
	}
	var line, column, offset int
	where, message, _ := strings.Cut(strings.TrimPrefix(err.Error(), "hujson: "), ": ")
	if _, scanErr := fmt.Sscanf(where, "line %d, column %d", &line, &column); scanErr != nil {
		return &SyntaxError{0, err.Error()}
	}
	for ; line > 1; line-- {
		offset += bytes.IndexByte(src[offset:], '\n') + 1
	}
	offset = min(offset+column-1, len(src))
	if bytes.HasPrefix(src[offset:], []byte("<<<<<<<")) {
		message = Conflict
	}
	return &SyntaxError{offset, message}
}
