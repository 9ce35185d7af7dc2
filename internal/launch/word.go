package launch

import (
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// A Word is text with its quoting removed, that remembers where each of its bytes is written. So a
// place survives the layers in, say, a JSON string that holds a shell command that sets NODE_OPTIONS.
type Word struct {
	// Text has what the shell would expand as it is written, as in "$HOME/x".
	Text string

	offsets []int // one for each byte of Text, and one for its end
}

// IsComputed reports whether the shell works out a part of the word when it runs.
func (w Word) IsComputed() bool { return strings.ContainsAny(w.Text, "$`") }

// Cut is [strings.Cut] for a word.
func (w Word) Cut(separator string) (before, after Word, found bool) {
	i := strings.Index(w.Text, separator)
	if i < 0 {
		return w, w.slice(len(w.Text), len(w.Text)), false
	}
	return w.slice(0, i), w.slice(i+len(separator), len(w.Text)), true
}

func (w Word) slice(start, end int) Word { return Word{w.Text[start:end], w.offsets[start : end+1]} }

func (w Word) trimSpace() Word {
	start := len(w.Text) - len(strings.TrimLeft(w.Text, " \t\r\n"))
	return w.slice(start, max(start, len(strings.TrimRight(w.Text, " \t\r\n"))))
}

// end returns the empty word that follows w.
func (w Word) end() Word { return w.slice(len(w.Text), len(w.Text)) }

// spelled returns a word that is not written anywhere, with the place of w's start.
func (w Word) spelled(text string) Word { return Word{text, slices.Repeat(w.offsets[:1], len(text)+1)} }

// withSingleDollars undoes the escape $$ of make and Compose.
func (w Word) withSingleDollars() Word {
	var b wordBuilder
	for {
		before, _, found := w.Cut("$$")
		if !found {
			b.add(w)
			return b.word()
		}
		b.add(w.slice(0, len(before.Text)+1))
		w = w.slice(len(before.Text)+len("$$"), len(w.Text))
	}
}

func verbatim(src []byte, start, end int) Word {
	w := Word{string(src[start:end]), make([]int, end-start+1)}
	for i := range w.offsets {
		w.offsets[i] = start + i
	}
	return w
}

// A wordBuilder joins parts of words.
type wordBuilder struct {
	text    strings.Builder
	offsets []int
}

func (b *wordBuilder) add(part Word) {
	b.text.WriteString(part.Text)
	b.offsets = append(b.offsets[:max(len(b.offsets)-1, 0)], part.offsets...)
}

func (b *wordBuilder) word() Word { return Word{b.text.String(), b.offsets} }

// fromJSON takes a JSON string with its quotes, and returns the word for its value.
func (w Word) fromJSON(value string) Word {
	decoded := Word{Text: value}
	i := len(`"`)
	for _, r := range value {
		for range utf8.RuneLen(r) {
			decoded.offsets = append(decoded.offsets, w.offsets[i])
		}
		i = min(i+jsonSize(w.Text[i:], r), len(w.Text)-1)
	}
	decoded.offsets = append(decoded.offsets, w.offsets[i])
	return decoded
}

// jsonSize returns how many bytes at the start of s spell r.
func jsonSize(s string, r rune) int {
	if strings.HasPrefix(s, `\u`) {
		return len(`\u0000`) * utf16.RuneLen(r)
	}
	if strings.HasPrefix(s, `\`) {
		return len(`\n`)
	}
	_, size := utf8.DecodeRuneInString(s)
	return size
}
