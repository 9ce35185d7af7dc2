package config

import (
	"cmp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// extendKey names the bases of a role, in both forms of "grants".
const extendKey = "$extend"

// An accessParser collects the definition of the role model.
type accessParser struct {
	// parser reads the values, and collects the faults.
	parser *parser
	model  access.Definition
}

func (p *parser) access(v *jsontree.Value) {
	a := accessParser{parser: p}
	faults := len(p.faults)
	p.object(v, `"access"`, fields{"grants": a.grants, "members": a.members})
	a.parser.require(v, `"access"`, "grants")
	if len(p.faults) > faults { // what is left would only give faults that follow from these
		return
	}
	var fault *access.Fault
	p.Access, fault = access.New(a.model)
	if fault != nil {
		p.faults = append(p.faults, p.Errorf(fault.At, "%s", fault.Message))
	}
}

func (a *accessParser) members(v *jsontree.Value) {
	if !a.parser.is(v, jsontree.Object, `"members"`) {
		return
	}
	for _, role := range v.Members {
		if !a.parser.is(role.Value, jsontree.Array, "the members of a role") {
			continue
		}
		for _, item := range role.Value.Members {
			name := a.parser.string(item.Value, "a member")
			if name == "@" {
				a.parser.fault(item.Value.Start, "a member must have a name after the @")
			}
			a.model.Members = append(a.model.Members, access.Link{Role: role.Name, Name: name, At: a.parser.place(item.Value)})
		}
	}
}

func (a *accessParser) grants(v *jsontree.Value) {
	if !v.Is(jsontree.Array) && !v.Is(jsontree.Object) {
		a.parser.fault(v.Start, `"grants" must be an object of roles or an array of rows, not %s`, v.Kind)
	}
	for _, m := range v.Members {
		if v.Is(jsontree.Array) {
			a.row(m.Value)
		} else {
			a.role(m)
		}
	}
}

// role reads one member of the object form.
func (a *accessParser) role(role jsontree.Member) {
	if strings.TrimSpace(role.Name) == "" || role.Name == extendKey {
		a.parser.fault(role.Start, "%s cannot be the name of a role", text.Quote(role.Name))
	}
	a.model.Roles = append(a.model.Roles, role.Name)
	if !a.parser.is(role.Value, jsontree.Object, "a role") {
		return
	}
	for _, resource := range role.Value.Members {
		if resource.Name == extendKey {
			a.extend(role.Name, resource.Value)
			continue
		}
		if !a.parser.is(resource.Value, jsontree.Object, "the grants on a resource") {
			continue
		}
		a.checkResource(resource.Name, resource.Start)
		for _, m := range resource.Value.Members {
			a.model.Rules = append(a.model.Rules, access.Rule{
				Role: role.Name, Resource: resource.Name, At: a.parser.locator.Place(m.Start, m.End),
				Operation: a.operation(m.Name, m.Start), Attributes: a.attributes(m.Value),
			})
		}
	}
}

// row reads one item of the list form.
func (a *accessParser) row(v *jsontree.Value) {
	var roles, resources, actions []*jsontree.Value
	readRoles := func(v *jsontree.Value) { roles = a.someNames(v, `"role"`) }
	if bases := v.Get(extendKey); bases != nil {
		a.parser.object(v, "a row", fields{"role": readRoles, extendKey: func(*jsontree.Value) {}})
		a.parser.require(v, "this row", "role")
		for _, role := range roles {
			a.extend(role.Text, bases)
		}
		return
	}
	rule := access.Rule{At: a.parser.place(v)}
	rule.Attributes, _ = access.ParseList("*")
	var possession string
	a.parser.object(v, "a row", fields{
		"role":       readRoles,
		"resource":   func(v *jsontree.Value) { resources = a.someNames(v, `"resource"`) },
		"action":     func(v *jsontree.Value) { actions = a.someNames(v, `"action"`) },
		"possession": func(v *jsontree.Value) { possession = a.parser.string(v, `"possession"`) },
		"attributes": func(v *jsontree.Value) { rule.Attributes = a.attributes(v) },
		"effect":     func(v *jsontree.Value) { rule.Deny = a.isDenial(v) },
	})
	a.parser.require(v, "this row", "role", "resource", "action")
	for _, item := range actions {
		action := item.Text
		verb, suffix, hasSuffix := strings.Cut(action, ":")
		switch {
		case hasSuffix && cmp.Or(possession, suffix) != suffix:
			a.parser.fault(v.Get("possession").Start, "this contradicts the action %s: remove one of the two possessions", text.Quote(action))
		case possession != "":
			action = verb + ":" + possession
		}
		rule.Operation = a.operation(action, item.Start)
		a.addRules(rule, roles, resources)
	}
}

func (a *accessParser) addRules(rule access.Rule, roles, resources []*jsontree.Value) {
	const maxRules = 100_000
	if len(a.model.Rules)+len(roles)*len(resources) > maxRules {
		a.parser.faults = append(a.parser.faults, a.parser.Errorf(rule.At, "this makes more than %s rules: let roles extend a common one", text.Number(maxRules)))
		return
	}
	for _, resource := range resources {
		a.checkResource(resource.Text, resource.Start)
		for _, role := range roles {
			rule.Role, rule.Resource = role.Text, resource.Text
			a.model.Rules = append(a.model.Rules, rule)
		}
	}
}

func (a *accessParser) extend(role string, bases *jsontree.Value) {
	a.model.Roles = append(a.model.Roles, role)
	for _, base := range a.names(bases, `"$extend"`) {
		a.model.Bases = append(a.model.Bases, access.Link{Role: role, Name: base.Text, At: a.parser.place(base)})
	}
}

func (a *accessParser) isDenial(v *jsontree.Value) bool {
	effect := a.parser.string(v, `"effect"`)
	if effect != "" && effect != "grant" && effect != "deny" {
		a.parser.fault(v.Start, `there is no effect %s: write "grant" or "deny"`, text.Quote(effect))
	}
	return effect == "deny"
}

func (a *accessParser) operation(s string, offset int) access.Operation {
	op, err := access.ParseOperation(s)
	if err != nil {
		a.parser.fault(offset, "%v", err)
	}
	return op
}

func (a *accessParser) attributes(v *jsontree.Value) access.List {
	var globs []string
	for _, name := range a.names(v, "the attributes") {
		globs = append(globs, name.Text)
	}
	list, err := access.ParseList(globs...)
	if err != nil {
		a.parser.fault(v.Start, "%v", err)
	}
	if list.OnlyNegates() {
		a.warn(v.Start, `a list of negations alone covers nothing: to mean all the rest, add "*"`)
	}
	return list
}

// checkResource warns of a slip, which would make a denial void. Any other name is a resource too.
func (a *accessParser) checkResource(name string, offset int) {
	for _, known := range access.Resources() {
		if name != known && strings.HasPrefix(strings.ToLower(name), known) {
			a.warn(offset, "the guard never asks about "+text.Quote(name)+": did you mean "+text.Quote(known)+"?")
		}
	}
}

func (a *accessParser) warn(offset int, message string) {
	a.parser.Warnings = append(a.parser.Warnings, a.parser.Errorf(a.parser.locator.Place(offset, offset), "%s", message).Error())
}

// names reads an array of strings, or one string with commas.
func (a *accessParser) names(v *jsontree.Value, what string) (names []*jsontree.Value) {
	switch v.Kind {
	case jsontree.Array:
		for _, item := range v.Members {
			if a.parser.string(item.Value, "an item of "+what) != "" {
				names = append(names, item.Value)
			}
		}
	case jsontree.String:
		for name := range strings.SplitSeq(v.Text, ",") {
			part := &jsontree.Value{Kind: jsontree.String, Text: strings.TrimSpace(name), Start: v.Start, End: v.End}
			if a.parser.string(part, "a name in "+what) == "" {
				break
			}
			names = append(names, part)
		}
	default:
		a.parser.fault(v.Start, "%s must be an array of strings or a string with commas, not %s", what, v.Kind)
	}
	return names
}

func (a *accessParser) someNames(v *jsontree.Value, what string) []*jsontree.Value {
	if v.Is(jsontree.Array) && len(v.Members) == 0 {
		a.parser.fault(v.Start, "%s must not be empty", what)
	}
	return a.names(v, what)
}
