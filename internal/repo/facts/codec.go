package facts

import (
	"encoding/binary"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A codec writes values to out, or if that is nil, reads them from in. One description of a type thus
// serves both ways. Strings that it reads are parts of in, which is what makes a cache quick to load.
type codec struct {
	in     string
	out    []byte
	failed bool
}

// encode returns the record of a value.
func encode[T any](value *T, describe func(*codec, *T)) string {
	c := codec{out: []byte{}}
	describe(&c, value)
	return string(c.out)
}

// decode returns the value of a record, and reports whether that is whole. An empty one is not.
func decode[T any](record string, describe func(*codec, *T)) (value *T, isWhole bool) {
	if record == "" {
		return nil, false
	}
	c, value := codec{in: record}, new(T)
	describe(&c, value)
	if c.failed || c.in != "" {
		return nil, false
	}
	return value, true
}

func (c *codec) facts(f *Facts) {
	for _, hashes := range []*sri.Integrity{&f.Hashes, &f.TextHashes, &f.LFHashes} {
		list(c, (*[]sri.Hash)(hashes), c.hash)
	}
	c.bools(&f.Text, &f.HasLF, &f.NoShebang, &f.NodeShebang, &f.HoldsHash, &f.Source.ModuleSyntax, &f.Source.TopLevelAwait, &f.Source.Escapes)
	optional(c, &f.LFS, c.hash)
	list(c, &f.Source.Imports, func(in *imports.Import) {
		c.string(&in.Specifier, (*string)(&in.Loader))
		form := int(in.Form)
		c.int(&form)
		in.Form = imports.Form(form) //nolint:gosec // it was written as one
		c.bools(&in.Computed, &in.PastJSX)
		c.place(&in.Place)
	})
	optional(c, &f.Source.Doubt, c.doubt)
	optional(c, &f.Package, func(p *packagejson.Summary) {
		c.string(&p.Name, &p.Main, &p.Type, &p.Exports, &p.Imports)
		list(c, &p.Commands, func(command *packagejson.Command) { c.string(&command.Name, &command.Text) })
		list(c, &p.Dependencies, func(name *string) { c.string(name) })
		list(c, &p.Optional, func(name *string) { c.string(name) })
		optional(c, &p.Doubt, c.doubt)
	})
}

func (c *codec) hash(h *sri.Hash) {
	c.int((*int)(&h.Algorithm))
	c.bytes(&h.Digest)
	c.string(&h.Options)
}

func (c *codec) doubt(d *doubt.Doubt) {
	c.string(&d.Path, &d.Noun, &d.Name, &d.Why, &d.Help)
	c.bools(&d.IsLimit)
	c.place(&d.At)
}

func (c *codec) place(p *text.Place) {
	c.int(&p.Line)
	c.int(&p.Column)
	c.string(&p.Before, &p.Text, &p.After)
}

// int is for numbers from 0 to the limit of an int32.
func (c *codec) int(n *int) {
	if c.out != nil {
		c.out = binary.AppendUvarint(c.out, uint64(*n)) //nolint:gosec // it is not negative
		return
	}
	if c.in != "" && c.in[0] < 0x80 { // as most are
		*n = int(c.in[0])
		c.in = c.in[1:]
		return
	}
	value, size := binary.Uvarint([]byte(c.in[:min(len(c.in), binary.MaxVarintLen32)]))
	if size <= 0 || value >= 1<<31 {
		c.in, c.failed = "", true
		return
	}
	*n = int(value)
	c.in = c.in[size:]
}

// count is int for the number of things that follow, each of at least one byte.
func (c *codec) count(n int) int {
	c.int(&n)
	if c.out == nil && n > len(c.in) {
		c.in, c.failed = "", true
		return 0
	}
	return n
}

func (c *codec) string(values ...*string) {
	for _, s := range values {
		if n := c.count(len(*s)); c.out != nil {
			c.out = append(c.out, *s...)
		} else {
			*s = c.in[:n]
			c.in = c.in[n:]
		}
	}
}

func (c *codec) bytes(b *[]byte) {
	s := string(*b)
	c.string(&s)
	if c.out == nil {
		*b = []byte(s)
	}
}

func (c *codec) bools(values ...*bool) {
	bits := 0
	for i, b := range values {
		if *b {
			bits |= 1 << i
		}
	}
	c.int(&bits)
	for i, b := range values {
		*b = bits&(1<<i) != 0
	}
}

func list[T any](c *codec, items *[]T, item func(*T)) {
	if n := c.count(len(*items)); n > len(*items) {
		*items = make([]T, n)
	}
	for i := range *items {
		item(&(*items)[i])
	}
}

// pointers is list for items that are never nil. It makes room for all of them at once.
func pointers[T any](c *codec, items *[]*T, item func(*T)) {
	if n := c.count(len(*items)); n > len(*items) {
		all := make([]T, n)
		*items = make([]*T, n)
		for i := range all {
			(*items)[i] = &all[i]
		}
	}
	for _, each := range *items {
		item(each)
	}
}

func optional[T any](c *codec, pointer **T, value func(*T)) {
	present := *pointer != nil
	c.bools(&present)
	if !present {
		return
	}
	if *pointer == nil {
		*pointer = new(T)
	}
	value(*pointer)
}
