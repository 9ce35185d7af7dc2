// Package access is the role model: which role may create, read, update or delete which attributes of
// a resource. It follows the npm package accesscontrol, and takes the safer side where the versions of
// that differ.
//
// Begin with [New], then ask [Model.Can].
package access

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Definition is a role model as it is written. Its parts come in any order, except that a later rule
// replaces an earlier one that differs only in its attributes.
type Definition struct {
	// Roles need only name those that have no rule and no base.
	Roles []string
	Rules []Rule
	// Bases link a role to one that it extends, and Members link it to a person or team.
	Bases, Members []Link
}

// A Rule grants a role an operation on some attributes of a resource, or denies it.
type Rule struct {
	Role, Resource string
	Operation
	Deny       bool
	Attributes List
	At         text.Place
}

// A Link ties a name to a role.
type Link struct {
	Role, Name string
	At         text.Place
}

// A Fault is a reason why a Definition makes no model.
type Fault struct {
	At      text.Place
	Message string
}

// A Model answers queries. It cannot be changed, shares nothing with its Definition, and is safe for
// concurrent use.
type Model struct {
	roles map[string]*role
	// memberships holds the roles of each member, under its folded name.
	memberships map[string][]string
}

type role struct {
	bases, members []Link
	rules          map[ruleKey]Rule
}

type ruleKey struct {
	resource string
	Operation
	deny bool
}

// New checks a definition. It returns a model, or the first fault.
func New(d Definition) (*Model, *Fault) {
	m := &Model{roles: map[string]*role{}, memberships: map[string][]string{}}
	for _, name := range d.Roles {
		m.define(name)
	}
	for _, r := range d.Rules {
		m.define(r.Role).rules[ruleKey{r.Resource, r.Operation, r.Deny}] = r
	}
	for _, l := range d.Bases {
		r := m.define(l.Role)
		r.bases = append(r.bases, l)
	}
	for _, l := range d.Bases {
		if m.roles[l.Name] == nil {
			return nil, &Fault{l.At, m.unknown(l.Name).Error()}
		}
	}
	for _, l := range d.Members {
		r := m.roles[l.Role]
		if r == nil {
			return nil, &Fault{l.At, m.unknown(l.Role).Error()}
		}
		r.members = append(r.members, l)
		m.memberships[Fold(l.Name)] = append(m.memberships[Fold(l.Name)], l.Role)
	}
	if fault := m.findCycle(); fault != nil {
		return nil, fault
	}
	return m, nil
}

// Governs reports whether some role is granted something on a resource.
func (m *Model) Governs(resource string) bool {
	for _, r := range m.roles {
		for key := range r.rules {
			if key.resource == resource && !key.deny {
				return true
			}
		}
	}
	return false
}

func (m *Model) define(name string) *role {
	if m.roles[name] == nil {
		m.roles[name] = &role{rules: map[ruleKey]Rule{}}
	}
	return m.roles[name]
}

func (m *Model) unknown(name string) error {
	if len(m.roles) == 0 {
		return fmt.Errorf(`there is no role %s: define it under "grants"`, text.Quote(name))
	}
	return fmt.Errorf("there is no role %s: %s", text.Quote(name), text.Suggest(name, m.Roles()))
}

func (m *Model) findCycle() *Fault {
	finished := map[string]bool{} // false while the role is on the trail
	var trail []string
	var visit func(name string) *Fault
	visit = func(name string) *Fault {
		finished[name] = false
		trail = append(trail, name)
		for _, base := range m.roles[name].bases {
			switch done, seen := finished[base.Name]; {
			case base.Name == name:
				return &Fault{base.At, text.Quote(name) + " cannot extend itself: remove this"}
			case seen && !done:
				cycle := trail[slices.Index(trail, base.Name):]
				return &Fault{base.At, "these roles extend each other in a cycle: " + text.List(cycle, 8) + ". Remove one of the links"}
			case !seen:
				if fault := visit(base.Name); fault != nil {
					return fault
				}
			}
		}
		finished[name] = true
		trail = trail[:len(trail)-1]
		return nil
	}
	for _, name := range m.Roles() {
		if finished[name] {
			continue
		}
		if fault := visit(name); fault != nil {
			return fault
		}
	}
	return nil
}

// Roles returns the names of all roles, sorted.
func (m *Model) Roles() []string { return slices.Sorted(maps.Keys(m.roles)) }

// Members returns the names that are listed under a role, as written.
func (m *Model) Members(role string) (names []string) {
	if r := m.roles[role]; r != nil {
		for _, l := range r.members {
			names = append(names, l.Name)
		}
	}
	return names
}

// RolesOf returns the roles under which any of the names is listed, sorted. It leaves out their bases.
func (m *Model) RolesOf(names ...string) (roles []string) {
	for _, name := range names {
		roles = append(roles, m.memberships[Fold(name)]...)
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}

// Fold returns the form in which the names of people and teams are compared: without case, and without
// a leading "@".
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); r < utf8.RuneSelf || lower >= utf8.RuneSelf { // the Kelvin sign must not pass for a k
			return lower
		}
		return r
	}, strings.TrimPrefix(name, "@"))
}

// Can returns what some roles may do together: all that any one of them may. Within a role and its
// ancestors, a denial overrides every grant. It is an error to name no role, or an unknown one.
func (m *Model) Can(roles []string, op Operation, resource string) (Permission, error) {
	if len(roles) == 0 {
		return Permission{}, errors.New("no role is given")
	}
	var p Permission
	for _, name := range roles {
		if m.roles[name] == nil {
			return Permission{}, m.unknown(name)
		}
		lineage := m.lineage(name)
		lists := func(possession Possession, deny bool) (found []List) {
			for _, r := range lineage {
				if rule, ok := r.rules[ruleKey{resource, Operation{op.Action, possession}, deny}]; ok {
					found = append(found, rule.Attributes)
				}
			}
			return found
		}
		wide := term{lists(Any, false), lists(Any, true)}
		if op.Possession == Own {
			own := term{lists(Own, false), lists(Own, true)}
			wide.denials = append(wide.denials, own.denials...)
			p.terms = append(p.terms, own)
		}
		p.terms = append(p.terms, wide)
	}
	return p, nil
}

// lineage returns a role and its ancestors, each once.
func (m *Model) lineage(name string) []*role {
	found := []*role{m.roles[name]}
	seen := map[string]bool{name: true}
	for i := 0; i < len(found); i++ {
		for _, base := range found[i].bases {
			if !seen[base.Name] {
				seen[base.Name] = true
				found = append(found, m.roles[base.Name])
			}
		}
	}
	return found
}
