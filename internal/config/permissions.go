package config

import (
	"path/filepath"
	"slices"

	"github.com/tailscale/hujson"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A grantedSet is kept as written, as its paths mean nothing until the root is known.
type grantedSet struct {
	value *jsontree.Value
	src   []byte
}

func (p *parser) permissions(v *jsontree.Value, src []byte) {
	p.granted = &grantedSet{v, src}
	_, doubts := p.readPermissions("/")
	for _, d := range doubts {
		p.faults = append(p.faults, p.Errorf(d.At, "%s", d.Why))
	}
}

func (c *Config) readPermissions(root string) (*permissions.Set, []doubt.Doubt) {
	locator := text.NewLocator(c.granted.src)
	return permissions.ReadSet(c.granted.value, c.dir(root), func(start, end int) permissions.Place {
		return permissions.Place{Path: c.Path, Place: locator.Place(start, end)}
	})
}

func (c *Config) dir(root string) string { return filepath.Dir(filepath.Join(root, c.Path)) }

// Permissions returns the granted set of a repository that lives at root, or nil if there is none.
func (c *Config) Permissions(root string) *permissions.Set {
	if c.granted == nil {
		return nil
	}
	set, _ := c.readPermissions(root) // Parse has reported the faults
	return set
}

// EditPermissions returns the configuration at path with its granted set changed. Comments, layout and
// encoding stay as they are. data is nil for a file that does not exist yet.
func EditPermissions(path string, data []byte, root string, change func(*permissions.Set) (*permissions.Set, error)) ([]byte, error) {
	return edit(path, data, func(c *Config, top node) error {
		before := c.Permissions(root)
		after, err := change(before)
		if err != nil {
			return err
		}
		for _, kind := range permissions.Kinds() {
			for _, side := range []permissions.Side{permissions.Allow, permissions.Deny} {
				if old, want := entriesOf(before, kind, side), entriesOf(after, kind, side); !slices.Equal(old, want) {
					setList(listOf(top.member("permissions", "{}"), kind, side), old, want, c.dir(root))
				}
			}
		}
		return nil
	})
}

func entriesOf(s *permissions.Set, kind permissions.Kind, side permissions.Side) []permissions.Entry {
	if s == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(s.Entries), func(e permissions.Entry) bool { return e.Kind != kind || e.Side != side })
}

// listOf returns one side of a kind, and makes it if need be.
func listOf(set node, kind permissions.Kind, side permissions.Side) node {
	if side != permissions.Allow && set.find(string(kind)) == nil {
		set.member(string(kind), `{ "`+string(side)+`": false }`)
	}
	list := set.member(string(kind), "false")
	if _, isObject := list.Value.Value.(*hujson.Object); !isObject {
		if side == permissions.Allow {
			return list
		}
		list.wrap(string(permissions.Allow))
	}
	return list.member(string(side), "false")
}

// setList changes a list that holds the entries old, in their order, to one that holds want.
func setList(list node, old, want []permissions.Entry, dir string) {
	_, isArray := list.Value.Value.(*hujson.Array)
	switch {
	case len(want) == 1 && want[0].Value == "":
		list.replace(hujson.Bool(true))
		return
	case isArray:
		for i, e := range slices.Backward(old) {
			if !slices.Contains(want, e) {
				list.remove(i)
			}
		}
	case len(want) == 0:
		list.replace(hujson.Bool(false))
	default:
		list.replace(&hujson.Array{})
	}
	for _, e := range want {
		if !slices.Contains(old, e) {
			list.push(hujson.String(e.Spelling(dir)))
		}
	}
}
