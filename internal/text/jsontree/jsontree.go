// Package jsontree holds JSON as a tree that remembers order and offsets, so that faults can be
// located and edits leave the rest of a file as it was.
package jsontree

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// The limits of a text. They keep a tree, and what is made of it, well within a gigabyte.
const (
	// MaxDepth is how deeply arrays and objects may nest.
	MaxDepth = 256
	// MaxValues is what a manifest of about 200,000 files has.
	MaxValues = 1_500_000
)

// A Kind is the type of a JSON value.
type Kind byte

// The kinds of value.
const (
	Null Kind = iota
	False
	True
	Number
	String
	Array
	Object
)

// String names k for a message: "null", "a string".
func (k Kind) String() string {
	return [...]string{"null", "false", "true", "a number", "a string", "an array", "an object"}[k]
}

// A Value is one JSON value.
type Value struct {
	Kind    Kind
	edited  bool
	repeats bool // the source has members that Members leaves out

	// Text is the content of a string, or a number as written.
	Text string
	// Members are those of an object, or the items of an array with no names. An object is read as
	// by JSON.parse: of a repeated name, the last value stands in the place of the first.
	Members []Member
	// Start and End are byte offsets in the source. Both are zero in a value that was not parsed.
	Start, End int
}

// A Member is a name and its value. Start and End are the offsets of the quoted name.
type Member struct {
	Name       string
	Start, End int
	Value      *Value
}

// Member returns the member with the given name, or nil. v may be nil or of any kind.
func (v *Value) Member(name string) *Member {
	if !v.Is(Object) {
		return nil
	}
	for i := range v.Members {
		if v.Members[i].Name == name {
			return &v.Members[i]
		}
	}
	return nil
}

// ByName returns the members for many lookups. It is empty unless v is an object.
func (v *Value) ByName() map[string]Member {
	if !v.Is(Object) {
		return nil
	}
	members := make(map[string]Member, len(v.Members))
	for _, m := range v.Members {
		members[m.Name] = m
	}
	return members
}

// Names returns the names of an object's members, in the order written. For anything else it returns nil.
func (v *Value) Names() (names []string) {
	if v.Is(Object) {
		for _, m := range v.Members {
			names = append(names, m.Name)
		}
	}
	return names
}

// Get returns the value of a member, or nil. v may be nil or of any kind.
func (v *Value) Get(name string) *Value {
	if m := v.Member(name); m != nil {
		return m.Value
	}
	return nil
}

// Is reports whether v is present and of the given kind.
func (v *Value) Is(kind Kind) bool { return v != nil && v.Kind == kind }

// GetString returns the content of a member that is a string, or else "".
func (v *Value) GetString(name string) string {
	if s := v.Get(name); s.Is(String) {
		return s.Text
	}
	return ""
}

// A Document is a parsed JSON text.
type Document struct {
	Root *Value
	// Overridden holds the members that a later one with the same name replaced.
	Overridden []Member
	// Contested holds those of them whose value is another than the later one's. Bun goes by the first.
	Contested []Member

	src []byte
}

// Conflict is the Message of a SyntaxError in a file that git could not merge.
const Conflict = "it holds merge conflict markers"

// A SyntaxError says where a text stops being JSON.
type SyntaxError struct {
	Offset  int
	Message string
}

// IsLimit reports whether the text may be JSON after all, and is only past a limit.
func (e *SyntaxError) IsLimit() bool { return strings.HasPrefix(e.Message, pastLimit) }

const pastLimit = "it is past the limit of "

func (e *SyntaxError) Error() string { return e.Message }

// Parse reads one JSON value from UTF-8 text, which the Document keeps. The error is a *SyntaxError.
func Parse(src []byte) (*Document, error) {
	// Each value but the first follows one of these, and counting them costs no memory.
	if len(src) > MaxValues && bytes.Count(src, []byte(","))+bytes.Count(src, []byte("{"))+bytes.Count(src, []byte("[")) > MaxValues {
		return nil, &SyntaxError{0, fmt.Sprint(pastLimit, MaxValues, " values")}
	}
	p := parser{
		doc: &Document{src: src}, text: string(src),
		// A bytes.Buffer is decoded in place, with no copy.
		in: jsontext.NewDecoder(bytes.NewBuffer(src), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)),
	}
	root, err := p.value()
	if err != nil {
		return nil, p.describe(err)
	}
	if rest := bytes.TrimLeft(src[root.End:], " \t\r\n"); len(rest) > 0 {
		return nil, &SyntaxError{len(src) - len(rest), "text follows the end of the JSON value"}
	}
	p.doc.Root = root
	return p.doc, nil
}

type parser struct {
	doc *Document
	in  *jsontext.Decoder

	// A manifest has a hundred thousand values, so they share their allocations.
	text    string   // the source, of which plain strings are parts
	values  []Value  // not yet used
	pending []Member // of the arrays and objects that are open
}

func (p *parser) newValue(start, end int) *Value {
	if len(p.values) == 0 {
		p.values = make([]Value, min(256, 1+len(p.text)/16))
	}
	v := &p.values[0]
	p.values = p.values[1:]
	v.Start = start
	v.End = end
	return v
}

func (p *parser) string(token jsontext.Token, start, end int) string {
	if s := p.text[start+1 : end-1]; strings.IndexByte(s, '\\') < 0 && utf8.ValidString(s) {
		return s
	}
	return token.String()
}

func (p *parser) token() (token jsontext.Token, start, end int, err error) {
	start = int(p.in.InputOffset())
	if token, err = p.in.ReadToken(); err != nil {
		return token, 0, 0, err
	}
	for c := p.doc.src[start]; c <= ' ' || c == ',' || c == ':'; c = p.doc.src[start] {
		start++
	}
	return token, start, int(p.in.InputOffset()), nil
}

func (p *parser) value() (*Value, error) {
	token, start, end, err := p.token()
	if err != nil {
		return nil, err
	}
	v := p.newValue(start, end)
	switch token.Kind() {
	case 't':
		v.Kind = True
	case 'f':
		v.Kind = False
	case '"':
		v.Kind = String
		v.Text = p.string(token, start, end)
	case '0':
		v.Kind = Number
		v.Text = token.String()
	case '[':
		v.Kind = Array
		err = p.members(v, ']')
	case '{':
		v.Kind = Object
		err = p.members(v, '}')
		written := len(v.Members)
		v.Members = p.override(v.Members)
		v.repeats = len(v.Members) < written
	default:
		v.Kind = Null
	}
	return v, err
}

func (p *parser) members(v *Value, closer jsontext.Kind) (err error) {
	if p.in.StackDepth() > MaxDepth {
		return &SyntaxError{v.Start, fmt.Sprint(pastLimit, MaxDepth, " levels of nesting")}
	}
	first := len(p.pending)
	for p.in.PeekKind() != closer {
		var m Member
		if v.Kind == Object {
			var name jsontext.Token
			if name, m.Start, m.End, err = p.token(); err != nil {
				return err
			}
			m.Name = p.string(name, m.Start, m.End)
		}
		if m.Value, err = p.value(); err != nil {
			return err
		}
		p.pending = append(p.pending, m)
	}
	v.Members = slices.Clone(p.pending[first:])
	p.pending = p.pending[:first]
	_, _, v.End, err = p.token()
	return err
}

// override applies JSON.parse's rule for repeated names.
func (p *parser) override(members []Member) []Member {
	ascending := true // as lock writes them
	for i := 1; i < len(members) && ascending; i++ {
		ascending = members[i-1].Name < members[i].Name
	}
	if ascending || (len(members) == 2 && members[0].Name != members[1].Name) {
		return members
	}
	index := make(map[string]int, len(members))
	kept := members[:0]
	for _, m := range members {
		if i, repeated := index[m.Name]; repeated {
			p.doc.Overridden = append(p.doc.Overridden, kept[i])
			if !kept[i].Value.Equal(m.Value) {
				p.doc.Contested = append(p.doc.Contested, kept[i])
			}
			kept[i] = m
			continue
		}
		index[m.Name] = len(kept)
		kept = append(kept, m)
	}
	return kept
}

// describe words a failure by what people do to JSON files, where it can tell.
func (p *parser) describe(err error) *SyntaxError {
	if own, ok := errors.AsType[*SyntaxError](err); ok {
		return own
	}
	src := p.doc.src
	if len(bytes.TrimSpace(src)) == 0 {
		return &SyntaxError{0, "the file is empty"}
	}
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok || errors.Is(err, io.ErrUnexpectedEOF) {
		return &SyntaxError{len(bytes.TrimRight(src, " \t\r\n")), "the file ends too soon"}
	}
	offset := min(int(syntax.ByteOffset), len(src))
	rest := string(src[offset:min(offset+256, len(src))])
	afterComma := strings.TrimLeft(strings.TrimPrefix(rest, ","), " \t\r\n")
	switch marker := bytes.Index(src, []byte("\n<<<<<<<")); {
	case marker >= 0, bytes.HasPrefix(src, []byte("<<<<<<<")):
		return &SyntaxError{marker + 1, Conflict}
	case strings.HasPrefix(rest, "//"), strings.HasPrefix(rest, "/*"):
		return &SyntaxError{offset, "comments are not allowed"}
	case strings.HasPrefix(rest, ",") && strings.IndexAny(afterComma, "]}") == 0:
		return &SyntaxError{offset, "a trailing comma is not allowed"}
	}
	return &SyntaxError{offset, syntax.Err.Error()}
}
