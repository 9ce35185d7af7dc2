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
	digest := string(h.Digest)
	c.int((*int)(&h.Algorithm))
	c.string(&digest)
	if c.out == nil {
		h.Digest = []byte(digest)
	}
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
