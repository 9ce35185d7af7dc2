package access

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Gain is one way in which a model allows more than another.
type Gain struct {
	Role string
	// What completes a sentence that starts with the role.
	What string
	// At is zero for what is no longer written.
	At text.Place
}

// Gains returns the members, bases and rules by which m may allow more than old, sorted by role.
func (m *Model) Gains(old *Model) (gains []Gain) {
	for _, name := range m.Roles() {
		now := m.roles[name]
		before := cmp.Or(old.roles[name], &role{})
		gain := func(at text.Place, format string, args ...any) {
			gains = append(gains, Gain{name, fmt.Sprintf(format, args...), at})
		}
		for _, l := range added(before.members, now.members, Fold) {
			gain(l.At, "has the new member %s", l.Name)
		}
		for _, l := range added(before.bases, now.bases, strings.Clone) {
			gain(l.At, "now extends %s", text.Quote(l.Name))
		}
		for _, l := range added(now.bases, before.bases, strings.Clone) {
			if slices.ContainsFunc(old.lineage(l.Name), (*role).denies) {
				gain(text.Place{}, "no longer has the denials of %s", text.Quote(l.Name))
			}
		}
		for _, key := range now.keys() {
			wider := ruleKey{key.resource, Operation{key.Action, Any}, false}
			if r := now.rules[key]; !r.Deny && r.Attributes.exceeds(before.rules[key].Attributes, before.rules[wider].Attributes) {
				gain(r.At, "may now %s %s: %s", r.Operation, r.Resource, text.List(r.Attributes.Strings(), 8))
			}
		}
		for _, key := range before.keys() {
			if r := before.rules[key]; r.Deny && r.Attributes.exceeds(now.rules[key].Attributes) {
				gain(now.rules[key].At, "is denied less of %s %s", r.Operation, r.Resource)
			}
		}
	}
	return gains
}

// added returns the links of now whose names, in the given form, are not among those of before.
func added(before, now []Link, form func(string) string) []Link {
	known := map[string]bool{}
	for _, l := range before {
		known[form(l.Name)] = true
	}
	return slices.DeleteFunc(slices.Clone(now), func(l Link) bool { return known[form(l.Name)] })
}

func (r *role) denies() bool {
	return slices.ContainsFunc(r.keys(), func(key ruleKey) bool { return key.deny })
}

func (r *role) keys() []ruleKey {
	return slices.SortedFunc(maps.Keys(r.rules), func(a, b ruleKey) int {
		return cmp.Or(cmp.Compare(a.resource, b.resource), cmp.Compare(a.String(), b.String()))
	})
}

// exceeds reports whether l keeps a field that none of the others does.
func (l List) exceeds(others ...List) bool {
	return !slices.Equal(l.globs, others[0].globs) && Permission{[]term{{[]List{l}, others}}}.Granted()
}
