package jsontree

import (
	"bytes"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Set gives an object's member a value. A new member goes last.
func (v *Value) Set(name string, value *Value) {
	if m := v.Member(name); m != nil {
		m.Value, v.edited = value, true
		return
	}
	v.Insert(len(v.Members), name, value)
}

// Insert adds a member at index i of an object that has none of that name.
func (v *Value) Insert(i int, name string, value *Value) {
	v.Members = slices.Insert(v.Members, i, Member{Name: name, Value: value})
	v.edited = true
}

// Delete removes the members of an object whose names satisfy drop.
func (v *Value) Delete(drop func(name string) bool) {
	before := len(v.Members)
	v.Members = slices.DeleteFunc(v.Members, func(m Member) bool { return drop(m.Name) })
	v.edited = v.edited || len(v.Members) != before
}

// Sort orders the members of an object by the bytes of their names, and drops overridden ones.
func (v *Value) Sort() {
	byName := func(a, b Member) int { return strings.Compare(a.Name, b.Name) }
	if v.repeats || !slices.IsSortedFunc(v.Members, byName) {
		slices.SortFunc(v.Members, byName)
		v.edited = true
	}
}

// Detached returns a copy of v that can go into another Document.
func (v *Value) Detached() *Value {
	detached := &Value{Kind: v.Kind, Text: v.Text}
	for _, m := range v.Members {
		detached.Members = append(detached.Members, Member{Name: m.Name, Value: m.Value.Detached()})
	}
	return detached
}

// Equal reports whether two values are the same, with their members in the same order. Either may be nil.
func (v *Value) Equal(other *Value) bool {
	if v == nil || other == nil {
		return v == other
	}
	return v.Kind == other.Kind && v.Text == other.Text &&
		slices.EqualFunc(v.Members, other.Members, func(a, b Member) bool { return a.Name == b.Name && a.Value.Equal(b.Value) })
}

// intact reports whether v is still what its source says.
func (v *Value) intact() bool {
	return v.End > 0 && !v.edited && !slices.ContainsFunc(v.Members, func(m Member) bool { return !m.Value.intact() })
}

// Bytes returns the document as text. What was not edited is kept byte for byte, and the rest takes
// the source's indentation and line ending. An edited source of one line is laid out anew, with two
// spaces.
func (d *Document) Bytes() []byte {
	if d.Root.intact() {
		return d.src
	}
	w := writer{src: d.src, newline: "\n", indent: "  "}
	if i := bytes.IndexByte(d.src, '\n'); i > 0 && d.src[i-1] == '\r' {
		w.newline = "\r\n"
	}
	_, second, multiline := bytes.Cut(d.src[d.Root.Start:d.Root.End], []byte{'\n'})
	if !multiline {
		w.value(d.Root, 0)
		return append(w.out, w.newline...)
	}
	second = bytes.TrimLeft(second, "\r\n")
	if rest := bytes.TrimLeft(second, " \t"); len(rest) > 1 { // more than the closing bracket
		w.indent = string(second[:len(second)-len(rest)])
	}
	w.keep = true
	w.out = append(w.out, d.src[:d.Root.Start]...)
	w.value(d.Root, 0)
	return append(w.out, d.src[d.Root.End:]...)
}

type writer struct {
	src, out        []byte
	newline, indent string
	keep            bool // whether intact arrays and objects keep their layout
}

func (w *writer) value(v *Value, depth int) {
	switch {
	case (w.keep || v.Kind < Array) && v.intact():
		w.out = append(w.out, w.src[v.Start:v.End]...)
	case v.Kind == Object:
		w.members(v, depth, '{', '}')
	case v.Kind == Array:
		w.members(v, depth, '[', ']')
	case v.Kind == String:
		w.quote(v.Text)
	case v.Kind == Number:
		w.out = append(w.out, v.Text...)
	default:
		w.out = append(w.out, v.Kind.String()...)
	}
}

func (w *writer) members(v *Value, depth int, opener, closer byte) {
	w.out = append(w.out, opener)
	for i, m := range v.Members {
		if i > 0 {
			w.out = append(w.out, ',')
		}
		w.line(depth + 1)
		if v.Kind == Object {
			if m.End > 0 {
				w.out = append(w.out, w.src[m.Start:m.End]...)
			} else {
				w.quote(m.Name)
			}
			w.out = append(w.out, ": "...)
		}
		w.value(m.Value, depth+1)
	}
	if len(v.Members) > 0 {
		w.line(depth)
	}
	w.out = append(w.out, closer)
}

func (w *writer) line(depth int) {
	w.out = append(w.out, w.newline...)
	for range depth {
		w.out = append(w.out, w.indent...)
	}
}

func (w *writer) quote(s string) {
	w.out, _ = jsontext.AppendQuote(w.out, s) // invalid UTF-8 becomes U+FFFD, as in Node
}
