package text

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode"
	"unicode/utf16"
)

// WriteJSON writes v as indented JSON that is safe to print: what is not visible is escaped.
func WriteJSON(w io.Writer, v any) error {
	var raw bytes.Buffer
	encoder := json.NewEncoder(&raw)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(v); err != nil {
		return err
	}
	safe := bytes.NewBuffer(make([]byte, 0, raw.Len()))
	for _, r := range raw.String() {
		if r < 0x7F || unicode.IsGraphic(r) { // the encoder has seen to ASCII's control characters
			safe.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(safe, `\u%04x`, unit)
		}
	}
	_, err := w.Write(bytes.ReplaceAll(safe.Bytes(), []byte("##["), []byte(`##\u005b`))) // see Escape
	return err
}
