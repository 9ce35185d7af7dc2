package imports

import "github.com/lockguard-dev/lockguard/manifest"

// require handles the word require, or a name bound to such a function.
func (s *scanner) require() {
	switch {
	case !s.at(0).property:
		isTypeImport := s.at(-1).kind == '=' && s.spelled(-3, "type") && s.spelled(-4, "import")
		if !isTypeImport && !s.spelled(-1, "function", "var", "let", "const") {
			s.use(s.at(-1).kind == '=' && s.endsExpression(1), s.assignee())
		}
	case s.spelled(-2, "module") && !s.at(-2).property:
		s.use(false, "")
	case s.spelled(-2, "main", "mainModule", "parent") && s.at(-2).property && s.at(1).kind == '(':
		s.computed(1, manifest.Require) // it loads on behalf of a module that is only known at run time
	case s.at(1).kind == '(' && s.isModuleAlias(s.at(-2)):
		before := len(s.found)
		s.load(1, manifest.Require)
		if len(s.found) > before {
			s.found[before].form = Aliased
		}
	}
}

// use handles an expression that ends at the cursor, and whose value is a require function. If it is
// all of an assignment's right side, the function is bound to the given name.
func (s *scanner) use(assigned bool, to string) {
	next := s.at(1).kind
	switch {
	case next == '(':
		s.load(1, manifest.Require)
	case next == optional && s.at(2).kind == '(', s.isParenthesizedCallee():
		s.load(2, manifest.Require)
	case next == '.' || next == optional:
		if s.spelled(2, "call", "apply", "bind") && s.at(3).kind == '(' {
			s.computed(3, manifest.Require)
		}
	case assigned && to != "":
		s.bind(to, wordRequire)
	case next != '=' && !s.spelled(-1, "typeof") && (next != ':' || s.at(-1).kind == '?'):
		s.escapes = true
		s.passedOn()
	}
}

// isParenthesizedCallee reports whether the cursor is on the f of (f)(…) or of (0, f)(…).
func (s *scanner) isParenthesizedCallee() bool {
	if s.at(1).kind != ')' || s.at(2).kind != '(' {
		return false
	}
	open := s.at(s.findBack(0, func(t *token) bool { return t.depth == s.at(1).depth }))
	return open.kind == '(' && open.position != afterOperand
}

// endsExpression reports whether no operator continues an expression at the given offset.
func (s *scanner) endsExpression(offset int) bool {
	switch s.at(offset).kind {
	case ';', ',', ')', '}', name, end:
		return true
	}
	return false
}

func (s *scanner) createRequire() {
	open := 1
	if s.isParenthesizedCallee() {
		open = 2
	}
	switch {
	case s.spelled(-1, "function"):
	case s.at(open).kind == '(':
		to := s.assigneeFrom(open - 1)
		base := s.at(open).end
		s.onClose(open, func() {
			s.otherBase(base, to)
			s.use(true, to)
		})
	case s.spelled(1, "as"), s.at(1).kind == ':' && (s.at(-1).kind == '{' || s.at(-1).kind == ','):
		if s.at(2).kind == name {
			s.bind(string(s.text(s.at(2))), wordCreateRequire)
		}
	case s.endsExpression(1):
		s.bind(s.assignee(), wordCreateRequire)
	}
}

func (s *scanner) bind(name string, to word) {
	if name == "" || classify([]byte(name)) != plain {
		return
	}
	if s.names == nil {
		s.names = map[string]word{}
	}
	s.names[name] = to
}

func (s *scanner) assignee() string { return s.assigneeFrom(0) }

// assigneeFrom returns the variable that gets the expression around an offset, or "".
func (s *scanner) assigneeFrom(offset int) string {
	depth := s.at(offset).depth
	i := s.findBack(offset, func(t *token) bool {
		return t.depth < depth || (t.depth == depth && (t.kind == '=' || t.kind == ';' || t.kind == ',' || t.kind == arrow))
	})
	if s.at(i).kind != '=' || s.at(i).depth != depth {
		return ""
	}
	if s.dialect.hasTypes() { // skip the type in "const r: NodeJS.Require ="
		if colon := s.findBack(i, func(t *token) bool { return t.kind != name && t.kind != '.' }); s.at(colon).kind == ':' {
			i = colon
		}
	}
	if target := s.at(i - 1); target.kind == name && !target.property {
		return string(s.text(target))
	}
	return ""
}

// findBack returns the offset of the nearest token before the given one that satisfies stop. It gives
// up one short of the edge of the window.
func (s *scanner) findBack(offset int, stop func(*token) bool) int {
	for offset > 1-maxBehind {
		offset--
		if stop(s.at(offset)) {
			break
		}
	}
	return offset
}
