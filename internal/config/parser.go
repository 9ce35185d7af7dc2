package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A parser fills in a Config of its own, and collects what is wrong on the way.
type parser struct {
	Config
	locator *text.Locator
	faults  []error
}

// fields maps each key that an object may have to the function that reads its value.
type fields map[string]func(*jsontree.Value)

func (p *parser) place(v *jsontree.Value) text.Place { return p.locator.Place(v.Start, v.End) }

func (p *parser) fault(offset int, format string, args ...any) {
	const maxFaults = 100
	if len(p.faults) == maxFaults {
		format, args = "there are too many faults to list the rest", nil
	}
	if len(p.faults) <= maxFaults {
		p.faults = append(p.faults, p.Errorf(p.locator.Place(offset, offset), format, args...))
	}
}

func (p *parser) is(v *jsontree.Value, kind jsontree.Kind, what string) bool {
	if !v.Is(kind) {
		p.fault(v.Start, "%s must be %s, not %s", what, kind, v.Kind)
	}
	return v.Is(kind)
}

func (p *parser) object(v *jsontree.Value, what string, known fields) {
	if !p.is(v, jsontree.Object, what) {
		return
	}
	for _, m := range v.Members {
		if read := known[m.Name]; read != nil {
			read(m.Value)
		} else {
			p.fault(m.Start, "unknown key %s: %s", text.Quote(m.Name), text.Suggest(m.Name, slices.Sorted(maps.Keys(known))))
		}
	}
}

func (p *parser) require(v *jsontree.Value, what string, keys ...string) {
	for _, key := range keys {
		if v.Is(jsontree.Object) && v.Get(key) == nil {
			p.fault(v.Start, "%s has no %s: add it", what, text.Quote(key))
		}
	}
}

// string returns "" after a fault.
func (p *parser) string(v *jsontree.Value, what string) string {
	if !p.is(v, jsontree.String, what) {
		return ""
	}
	if strings.TrimSpace(v.Text) == "" {
		p.fault(v.Start, "%s must not be empty", what)
		return ""
	}
	return v.Text
}
