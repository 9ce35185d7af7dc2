package config

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/sri"
)

// AcceptedKey is the key under which the configuration lists its acceptances.
const AcceptedKey = "accepted"

// An Acceptance records that someone reviewed some lines of a change, and lets them stand.
type Acceptance struct {
	// One of Package and File is set.
	Package string `json:"package,omitempty"`
	File    string `json:"file,omitempty"`
	// Version is the package's. It is for people, and tells when the entry is spent.
	Version string `json:"version,omitempty"`
	// Kinds are ids of kinds of widening, or "not-compared". One that is not known covers nothing.
	Kinds []string `json:"kinds"`
	// Hash is that of what was read.
	Hash   string     `json:"hash"`
	Reason string     `json:"reason"`
	At     text.Place `json:"-"`
}

// Key is the same for entries that say the same, wherever they are written.
func (a Acceptance) Key() string {
	key, _ := json.Marshal(a) //nolint:errchkjson // it has only strings
	return string(key)
}

func (p *parser) accepted(v *jsontree.Value) {
	if !p.is(v, jsontree.Array, text.Quote(AcceptedKey)) {
		return
	}
	for _, item := range v.Members {
		p.Accepted = append(p.Accepted, p.acceptance(item.Value))
	}
}

func (p *parser) acceptance(v *jsontree.Value) Acceptance {
	a := Acceptance{At: p.place(v)}
	p.object(v, "an acceptance", fields{
		"package": func(v *jsontree.Value) { a.Package = p.string(v, `"package"`) },
		"file":    func(v *jsontree.Value) { a.File = p.string(v, `"file"`) },
		"version": func(v *jsontree.Value) { a.Version = p.string(v, `"version"`) },
		"reason":  func(v *jsontree.Value) { a.Reason = p.string(v, `"reason"`) },
		"kinds": func(v *jsontree.Value) {
			if p.is(v, jsontree.Array, `"kinds"`) {
				for _, item := range v.Members {
					a.Kinds = append(a.Kinds, p.string(item.Value, "a kind"))
				}
			}
		},
		"hash": func(v *jsontree.Value) {
			a.Hash = p.string(v, `"hash"`)
			if _, err := sri.Parse(a.Hash); err != nil && a.Hash != "" {
				p.fault(v.Start, "%s is not a hash: remove this entry, and let lockguard accept write it", text.Quote(a.Hash))
			}
		},
	})
	p.require(v, "this acceptance", "kinds", "hash", "reason")
	if v.Is(jsontree.Object) && (v.Get("package") == nil) == (v.Get("file") == nil) {
		p.fault(v.Start, `an acceptance has either "package" or "file": remove this entry, and let lockguard accept write it`)
	}
	return a
}

// EditAccepted returns the configuration with some acceptances dropped and others added, and all else as it
// was written. data is nil if there is no file.
func EditAccepted(path string, data []byte, drop, add []Acceptance) ([]byte, error) {
	return edit(path, data, func(c *Config, top node) error {
		list := top.member(AcceptedKey, "[]")
		for i, old := range slices.Backward(c.Accepted) {
			if slices.ContainsFunc(drop, func(a Acceptance) bool { return a.Key() == old.Key() }) {
				list.remove(i)
			}
		}
		for _, a := range add {
			list.push(a.literal())
		}
		return nil
	})
}

// literal writes an entry on one line, so that a merge takes or leaves it whole.
func (a Acceptance) literal() hujson.Literal {
	quote := func(s string) string { return string(hujson.String(s)) }
	var members, kinds []string
	add := func(name, value string) {
		if value != "" {
			members = append(members, quote(name)+": "+quote(value))
		}
	}
	add("package", a.Package)
	add("file", a.File)
	add("version", a.Version)
	for _, id := range a.Kinds {
		kinds = append(kinds, quote(id))
	}
	members = append(members, `"kinds": [`+strings.Join(kinds, ", ")+"]")
	add("reason", a.Reason)
	add("hash", a.Hash)
	return hujson.Literal("{ " + strings.Join(members, ", ") + " }")
}
