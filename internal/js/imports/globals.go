package imports

import "slices"

// A Global is a power that code has without an import, and the place of its first use.
type Global struct {
	// Name is "fetch", "XMLHttpRequest", "WebSocket", "eval", "Function" or "process.env". The last stands
	// for the whole environment, not for one variable.
	Name string
	Line int
}

// globals follows just enough of declarations to tell a global from a variable of the same name.
type globals struct {
	uses []mention
	// listed holds the names in lists that are still open. What follows the bracket tells whether the
	// list declared them, as parameters or as a pattern, or used them.
	listed []mention
	// shadows holds the declarations whose block is still open.
	shadows []shadow
}

type mention struct {
	name  string
	start int
	depth int32
	// isBare is set for a name that a declaration can shadow, and isUse unless it is a part of a pattern.
	isBare, isUse bool
	// isKey is set for a name before a colon, which declares nothing.
	isKey bool
}

type shadow struct {
	name  string
	start int
	depth int32
}

// maxMentions bounds each list of globals, and so the work for a token.
const maxMentions = 64

func isPowerfulGlobal(spelling []byte) bool {
	switch string(spelling) {
	case "fetch", "XMLHttpRequest", "WebSocket", "eval", "Function":
		return true
	}
	return false
}

// seeGlobal handles any token.
func (s *scanner) seeGlobal(t *token) {
	switch t.kind {
	case name:
		if spelling := s.text(t); isPowerfulGlobal(spelling) {
			s.globalName(string(spelling))
		} else if string(spelling) == "process" && (!t.property || s.isGlobalObject(-2)) {
			s.environment()
		}
	case literal:
		if s.at(-1).kind == '[' && s.isGlobalObject(-2) && isPowerfulGlobal(s.src[t.start+1:t.end-1]) {
			s.globals.add(mention{name: string(s.src[t.start+1 : t.end-1]), start: t.start})
		}
	case ')', ']', '}':
		if len(s.globals.listed)+len(s.globals.shadows) > 0 {
			s.closeGlobals(*t)
		}
	}
}

func (s *scanner) isGlobalObject(offset int) bool {
	return s.spelled(offset, "globalThis", "global", "window", "self") && !s.at(offset).property
}

func (s *scanner) globalName(spelling string) {
	t := s.at(0)
	m := mention{name: spelling, start: t.start, depth: t.depth, isBare: !t.property, isUse: true}
	before := s.at(-1).kind
	next := s.at(1).kind
	isListed := before == '(' || before == '{' || before == '[' || before == ','
	switch {
	case t.property && (!s.isGlobalObject(-2) || next == '=' || s.spelled(-3, "typeof")):
	case s.spelled(-1, "function", "class", "var", "let", "const", "import", "as") && !t.property:
		s.globals.declare(spelling, t.start, t.depth)
		if s.spelled(-1, "as") { // in the braces of an import
			s.globals.declare(spelling, t.start, 0)
		}
	case next == arrow:
		s.globals.declare(spelling, t.start, t.depth)
	case next == '(':
		s.globalCall(m)
	case spelling == "Function", s.spelled(-1, "typeof", "instanceof"): // Function is common as a type
	case next == ':' && isListed:
		m.isUse = false
		m.isKey = true
		s.globals.list(m)
	case next == ':' && before != '?', next == '=' && !isListed: // a label, or what is assigned
	case (isListed || before == ':') && t.depth > 0 && slices.Contains([]kind{',', ')', ']', '}', '='}, next):
		s.globals.list(m)
	default:
		s.globals.add(m)
	}
}

// globalCall handles a name before a parenthesis, which may also start a method.
func (s *scanner) globalCall(m mention) {
	// Bundlers find the global object in this way.
	if m.name == "Function" && s.spelled(2, `"return this"`, `'return this'`) && s.at(3).kind == ')' {
		return
	}
	s.onClose(1, func() {
		isMethod := s.at(1).kind == '{' || s.at(1).kind == ':' && s.dialect.hasTypes()
		if !m.isBare || !isMethod {
			s.globals.add(m)
		}
	})
}

// closeGlobals settles the names that are listed in a bracket, and ends the declarations there.
func (s *scanner) closeGlobals(closer token) {
	g := s.globals
	g.shadows = slices.DeleteFunc(g.shadows, func(d shadow) bool { return d.depth > closer.depth && d.start < closer.start })
	open := g.listed
	g.listed = nil
	next := *s.at(1)
	isPattern := closer.kind != ')'
	for _, m := range open {
		if m.depth <= closer.depth {
			g.listed = append(g.listed, m)
			continue
		}
		m.depth = closer.depth
		switch {
		case isPattern && next.kind == '=' && s.isGlobalObject(2) && s.at(3).kind != '.':
			g.add(m)
		case m.isKey:
		case !isPattern && next.kind == '{' && next.position != beforeStatement:
			g.declare(m.name, next.start, m.depth+1)
		case !isPattern && next.kind == arrow && s.at(2).kind == '{':
			g.declare(m.name, s.at(2).start, m.depth+1)
		case !isPattern && next.kind == arrow, isPattern && s.spelled(1, "from"):
			g.declare(m.name, next.start, m.depth)
		case isPattern && next.kind == '=':
			g.declare(m.name, next.start, m.depth)
			m.isUse = false
			if m.depth > 0 { // it may be a parameter with a default
				g.listed = append(g.listed, m)
			}
		case isPattern && m.depth > 0 && (next.kind == ',' || next.kind == ')' || next.kind == '}'):
			g.listed = append(g.listed, m)
		case m.isUse:
			g.add(m)
		}
	}
}

// environment handles the name process.
func (s *scanner) environment() {
	after := 3
	switch dot := s.at(1).kind; {
	case (dot == '.' || dot == optional) && s.spelled(2, "env"):
	case dot == '[' && s.spelled(2, `"env"`, `'env'`):
		after = 4
	default:
		return
	}
	start := 0
	if s.at(0).property {
		start = -2
	}
	next := s.at(after).kind
	isOneVariable := next == '.' || next == optional || next == '[' || s.spelled(start-1, "in") && !s.isLoopVariable(start-2)
	isTested := s.spelled(start-1, "typeof", "!") || s.spelled(after, "&", "?", "==", "===", "!=", "!==") || s.spelled(start-2, "if")
	if !isOneVariable && !isTested && next != '=' && !s.picksVariables(start) {
		s.globals.add(mention{name: "process.env", start: s.at(0).start})
	}
}

func (s *scanner) isLoopVariable(offset int) bool {
	return s.spelled(offset-1, "const", "let", "var") || s.spelled(offset-2, "for")
}

// picksVariables reports whether a pattern with no rest, such as "{ HOME } =", comes before an offset.
func (s *scanner) picksVariables(offset int) bool {
	return s.at(offset-1).kind == '=' && s.at(offset-2).kind == '}' && !s.spelled(offset-4, "...")
}

func (g *globals) list(m mention) {
	if len(g.listed) < maxMentions {
		g.listed = append(g.listed, m)
	} else if m.isUse {
		g.add(m)
	}
}

func (g *globals) add(m mention) {
	isShadowed := m.isBare && slices.ContainsFunc(g.shadows, func(d shadow) bool { return d.name == m.name })
	isKnown := slices.ContainsFunc(g.uses, func(use mention) bool { return use.name == m.name && use.isBare == m.isBare })
	if !isShadowed && !isKnown {
		g.uses = append(g.uses, m)
	}
}

// declare shadows a name until the block at a depth closes. A declaration at the top holds above its line too.
func (g *globals) declare(name string, start int, depth int32) {
	isKnown := slices.ContainsFunc(g.shadows, func(d shadow) bool { return d.name == name && d.depth == depth })
	if !isKnown && len(g.shadows) < maxMentions {
		g.shadows = append(g.shadows, shadow{name, start, depth})
	}
	if depth == 0 {
		g.uses = slices.DeleteFunc(g.uses, func(use mention) bool { return use.isBare && use.name == name })
	}
}

// first returns the first use of each global, in the order written.
func (g *globals) first() (uses []mention) {
	slices.SortFunc(g.uses, func(a, b mention) int { return a.start - b.start })
	for _, m := range g.uses {
		if !slices.ContainsFunc(uses, func(use mention) bool { return use.name == m.name }) {
			uses = append(uses, m)
		}
	}
	return uses
}
