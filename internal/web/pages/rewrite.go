package pages

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// An Edit replaces a stretch of a page.
type Edit struct {
	span
	text string
}

// Repin returns the edits that make each valid hash of the pin one of sums, which has a hash for every
// algorithm. A hash keeps its algorithm, unless one is given.
func (p *Pin) Repin(sums sri.Integrity, algorithm sri.Algorithm) (edits []Edit) {
	for _, f := range p.fields {
		var fresh sri.Integrity
		for _, h := range f.hashes {
			fresh = append(fresh, sumOf(sums, cmp.Or(algorithm, h.Algorithm)))
		}
		if fresh.String() != f.hashes.String() {
			edits = append(edits, Edit{f.span, fresh.String()})
		}
	}
	return edits
}

func sumOf(sums sri.Integrity, algorithm sri.Algorithm) sri.Hash {
	return sums[slices.IndexFunc(sums, func(h sri.Hash) bool { return h.Algorithm == algorithm })]
}

// CanAdd reports whether p is one of its page's Unpinned.
func (p *Pin) CanAdd() bool { return p.canAdd }

// Add returns the edits that give one of a page's Unpinned a hash of sums. A new attribute follows the
// URL, in the same quotes. withCORS adds "crossorigin" too, if the element has none.
func (p *Pin) Add(sums sri.Integrity, algorithm sri.Algorithm, withCORS bool) (edits []Edit) {
	hash := sumOf(sums, algorithm).String()
	quote := cmp.Or(p.url.quote, `"`)
	var attributes string
	switch v := p.integrity; {
	case v.bare:
		edits = append(edits, Edit{span{v.start, v.end}, `="` + hash + `"`})
	case v.present:
		edits = append(edits, Edit{span{v.start, v.end}, hash})
	default:
		attributes = " integrity=" + quote + hash + quote
	}
	if withCORS && !p.hasCrossOrigin {
		attributes += " crossorigin=" + quote + "anonymous" + quote
	}
	at := p.url.end + len(p.url.quote)
	return append(edits, Edit{span{at, at}, attributes})
}

// Rewrite returns the page's content with edits made, and every other byte as it was.
func (p *Page) Rewrite(edits []Edit) ([]byte, error) {
	src, _ := text.Decode(p.Data)
	var edited []byte
	at := 0
	for _, e := range slices.SortedFunc(slices.Values(edits), func(a, b Edit) int { return cmp.Compare(a.start, b.start) }) {
		edited = append(append(edited, src[at:e.start]...), e.text...)
		at = e.end
	}
	return text.EncodeLike(p.Data, append(edited, src[at:]...))
}
