package permissions

import (
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// Doubt returns the doubt about permissions that could not be read here.
func (p Place) Doubt(why string) doubt.Doubt { return launch.Doubt(p.Path, p.Place, why) }

// ReadSet reads a permission set as deno.json has them. locate gives the place between two offsets.
// After a doubt, the set holds what could be read.
func ReadSet(v *jsontree.Value, dir string, locate func(start, end int) Place) (*Set, []doubt.Doubt) {
	r := setReader{Set: &Set{At: locate(v.Start, v.End)}, dir: dir, locate: locate}
	if !v.Is(jsontree.Object) {
		r.doubtf(v.Start, "a permission set must be an object, not %s", v.Kind)
		return r.Set, r.doubts
	}
	for _, m := range v.Members {
		if m.Name == "all" {
			r.all(m, v)
		} else if kind, err := ParseKind(m.Name); err != nil {
			r.doubtf(m.Start, "%v", err)
		} else {
			r.kind(kind, m.Value)
		}
	}
	if len(r.Entries) > MaxEntries {
		r.doubtf(v.Start, "this set has more than %s values: join some, as by their folder", text.Number(MaxEntries))
	}
	return r.Set, r.doubts
}

type setReader struct {
	*Set
	dir    string
	locate func(start, end int) Place
	doubts []doubt.Doubt
}

func (r *setReader) doubtf(offset int, format string, args ...any) {
	r.doubts = append(r.doubts, r.locate(offset, offset).Doubt(fmt.Sprintf(format, args...)))
}

// all allows each kind that has no allow of its own, be that false.
func (r *setReader) all(m jsontree.Member, set *jsontree.Value) {
	if !m.Value.Is(jsontree.True) && !m.Value.Is(jsontree.False) {
		r.doubtf(m.Value.Start, `"all" must be true or false, not %s`, m.Value.Kind)
	}
	for _, kind := range Kinds() {
		own := set.Get(string(kind))
		if m.Value.Is(jsontree.True) && (own == nil || (own.Is(jsontree.Object) && own.Get(string(Allow)) == nil)) {
			r.Entries = append(r.Entries, Entry{Descriptor: Descriptor{Kind: kind}, Side: Allow, At: r.locate(m.Start, m.Value.End), All: true})
		}
	}
}

func (r *setReader) kind(kind Kind, v *jsontree.Value) {
	if !v.Is(jsontree.Object) {
		r.list(kind, Allow, v)
		return
	}
	sides := []string{string(Allow), string(Deny)}
	if kind.MayIgnore() {
		sides = append(sides, string(Ignore))
	}
	for _, m := range v.Members {
		if slices.Contains(sides, m.Name) {
			r.list(kind, Side(m.Name), m.Value)
		} else {
			r.doubtf(m.Start, "unknown key %s: %s", text.Quote(m.Name), text.Suggest(m.Name, sides))
		}
	}
}

// MayIgnore reports whether the kind has the side [Ignore].
func (k Kind) MayIgnore() bool { return k == Read || k == Env }

func (r *setReader) list(kind Kind, side Side, v *jsontree.Value) {
	switch v.Kind {
	case jsontree.False:
	case jsontree.True:
		r.Entries = append(r.Entries, Entry{Descriptor: Descriptor{Kind: kind}, Side: side, At: r.locate(v.Start, v.End)})
	case jsontree.Array:
		for _, item := range v.Members {
			if len(r.Entries) <= MaxEntries {
				r.item(kind, side, item.Value)
			}
		}
	default:
		r.doubtf(v.Start, "%s must be true, false or an array of strings, not %s", text.Quote(string(kind)), v.Kind)
	}
}

func (r *setReader) item(kind Kind, side Side, v *jsontree.Value) {
	if !v.Is(jsontree.String) {
		r.doubtf(v.Start, "a value for %s must be a string, not %s", kind, v.Kind)
	} else if d, err := NewDescriptor(kind, v.Text, r.dir); err != nil {
		r.doubtf(v.Start, "%v", err)
	} else {
		r.Entries = append(r.Entries, Entry{Descriptor: d, Side: side, At: r.locate(v.Start, v.End)})
	}
}
