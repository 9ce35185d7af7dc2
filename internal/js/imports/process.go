package imports

// A meaning is what an alias stands for.
type meaning byte

const (
	theProcess meaning = 1 << iota
	theEnvironment
)

const maxAliases = 1000

// A binding is a place that gives a variable process or its environment.
type binding struct {
	// name and value are the offsets of the variable and of the expression. value is zero for an import.
	name, value int
}

// processName handles a name that may stand for process or its environment.
func (s *scanner) processName(spelling []byte) {
	t := s.at(0)
	means := s.globals.aliases[string(spelling)]
	isProcess := string(spelling) == "process"
	if t.property {
		if isProcess && s.isGlobalObject(-2) {
			s.process(-2, 0, nil)
		}
		return
	}
	if (means == 0 && !isProcess) || s.isKeyOrLabel() {
		return
	}
	v := s.globals.variable(string(spelling), wholeEnvironment)
	switch {
	case s.isDeclaredOrAssigned():
		note(&v.unclear, t.start)
	case means&theEnvironment != 0 && s.isWholeEnvironment(0, 0):
		s.mention(v)
	case (isProcess || means&theProcess != 0) && s.process(0, 0, v):
	case s.mayBeDeclared() && !s.spelled(-1, "typeof", "!", "in", "="):
		note(&v.unclear, t.start)
	default:
		note(&v.harmless, t.start)
	}
}

// processModule handles a literal that may be the specifier of node:process.
func (s *scanner) processModule() {
	switch {
	case s.at(-1).word == wordFrom:
		s.importProcess()
	case s.at(-1).kind == '(' && s.at(1).kind == ')' && s.spelled(-2, "require", "__require", "import", "getBuiltinModule"):
		first, last := s.loadExpression()
		s.process(first, last, nil)
	}
}

// loadExpression returns the offsets of the call whose only argument is at the cursor, with what wraps it.
func (s *scanner) loadExpression() (first, last int) {
	first, last = -2, 1
	if s.at(first).property {
		first -= 2
	}
	if s.spelled(first-1, "await") {
		first--
	}
	if s.at(first-1).kind == '(' && s.spelled(last+1, ")", ",") { // parentheses, or a compiler's helper
		first--
		last++
		if s.at(last).kind == ',' {
			last += 2
		}
		if s.at(first-1).kind == name && s.at(first-2).kind == '=' {
			first--
		}
	}
	return first, last
}

// importProcess handles the specifier of a declaration that imports or exports from node:process.
func (s *scanner) importProcess() {
	if s.at(-2).kind == name { // a default or a namespace
		s.alias(s.at(-2), theProcess, 0)
		if s.at(-5).kind == ',' && s.at(-4).kind == '*' {
			s.alias(s.at(-6), theProcess, 0)
		}
	}
	if s.at(-2).kind != '}' {
		return
	}
	if s.clauseStart.word == wordExport {
		for _, p := range s.globals.closed {
			if p.key == "env" {
				s.globals.use(wholeEnvironment, p.target.start)
			}
		}
		return
	}
	s.picksFromProcess(0)
	if s.clauseDefault.kind == name {
		s.alias(&s.clauseDefault, theProcess, 0)
	}
}

// process handles an expression, from one offset to another, whose value is process if v is nil, and otherwise if v
// is not shadowed. It reports whether the expression leads to the whole environment.
func (s *scanner) process(first, last int, v *variable) bool {
	if end := s.member(last, "default"); end > 0 {
		last = end
	}
	end := s.member(last, "env")
	switch {
	case end > 0 && s.isWholeEnvironment(first, end):
		if v == nil {
			s.globals.use(wholeEnvironment, s.at(0).start)
		} else {
			note(&v.uses, s.at(0).start)
		}
		return true
	case s.at(first-1).kind != '=' || !s.endsExpression(last+1):
	case s.at(first-2).kind == '}':
		s.picksFromProcess(s.at(first).start)
	case !s.at(first - 2).property:
		s.alias(s.at(first-2), theProcess, s.at(first).start)
	}
	return false
}

// member returns the offset at which .key or ["key"] ends, if that follows the given offset, and otherwise zero.
func (s *scanner) member(offset int, key string) int {
	if offset+4 >= maxAhead {
		return 0
	}
	next := s.at(offset + 1).kind
	if (next == '.' || next == optional) && s.spelled(offset+2, key) {
		return offset + 2
	}
	if next == optional {
		offset++
	}
	if t := s.at(offset + 2); s.at(offset+1).kind == '[' && t.kind == literal && string(s.src[t.start+1:t.end-1]) == key {
		return offset + 3
	}
	return 0
}

// picksFromProcess handles the braces that closed last, which take their values from process.
func (s *scanner) picksFromProcess(value int) {
	for _, p := range s.globals.closed {
		switch {
		case p.key == "default":
			s.alias(&p.target, theProcess, value)
		case p.key == "env" && p.takesAll:
			s.globals.use(wholeEnvironment, p.target.start)
		case p.key == "env":
			s.alias(&p.target, theEnvironment, value)
		}
	}
}

func (s *scanner) alias(t *token, means meaning, value int) {
	if t.kind != name {
		return
	}
	g, alias := s.globals, string(s.spelling(t))
	if alias != "process" || means != theProcess {
		if g.aliases == nil {
			g.aliases = map[string]meaning{}
		}
		g.aliases[alias] |= means
	}
	if v := g.variable(alias, wholeEnvironment); len(v.bindings) < maxMentions {
		v.bindings = append(v.bindings, binding{t.start, value})
	}
	if len(g.aliases) > maxAliases {
		s.giveUp(t.start, "the limit of 1,000 names for process")
	}
}

// isWholeEnvironment reports whether the environment, written from one offset to another, is used as a whole.
func (s *scanner) isWholeEnvironment(first, last int) bool {
	next := s.at(last + 1).kind
	isMember := next == '.' || next == optional || next == '['
	isAskedFor := s.spelled(first-1, "in") && !s.isLoopVariable(first-2)
	isCompared := s.spelled(last+1, "&", "?", "==", "===", "!=", "!==")
	isTested := isCompared || s.spelled(first-1, "typeof", "!") || s.spelled(first-2, "if")
	isOneVariable := isMember || isAskedFor || s.picksVariables(first)
	return !isOneVariable && !isTested && next != '='
}

func (s *scanner) isLoopVariable(offset int) bool {
	return s.spelled(offset-1, "const", "let", "var") || s.spelled(offset-2, "for")
}

// picksVariables reports whether a pattern with no rest, such as "{ HOME } =", comes before an offset.
func (s *scanner) picksVariables(offset int) bool {
	return s.at(offset-1).kind == '=' && s.at(offset-2).kind == '}' && !s.spelled(offset-4, "...")
}
