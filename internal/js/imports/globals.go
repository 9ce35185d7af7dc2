package imports

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
)

// The globals are found in three steps. The scanner notes each place where a name could be a powerful global
// (this file, and process.go). If such a name may also be declared, the source is cut down to what bears on
// it (outline.go), and a parser says which declaration each place refers to (scopes.go). Where the parser
// cannot, the source counts as using what it mentions.

// A Global is a power that code has without an import, and the place of its first use.
type Global struct {
	// Name is "fetch", "XMLHttpRequest", "WebSocket", "eval", "Function" or "process.env". The last stands
	// for the whole environment, not for one variable.
	Name string
	Line int
}

const wholeEnvironment = "process.env"

// globals is what a scan has noted of them.
type globals struct {
	// first holds the offset of each global's first use that no declaration can hide, such as globalThis.fetch.
	first map[string]int
	// all holds the offsets of each global's uses.
	all       map[string][]int
	variables map[string]*variable
	// aliases holds the variables that are given process or its environment.
	aliases map[string]meaning
	// open holds the picks whose brackets are still open, and closed those of the last bracket to close.
	open, closed []pick
}

// A variable is all the mentions of one name, in whatever scope.
type variable struct {
	// global is the power that it may stand for.
	global string
	// uses holds the offsets where it gives that power, harmless those where it gives none, and unclear
	// those where it may be declared.
	uses, harmless, unclear []int
	// bindings holds the places that make it an alias.
	bindings []binding
}

// maxMentions bounds each list of a variable. The parser counts the uses of one in 16 bits.
const maxMentions = 10_000

func note(offsets *[]int, offset int) {
	if len(*offsets) < maxMentions {
		*offsets = append(*offsets, offset)
	}
}

// A pick is a key that matters, in braces that may turn out to be a pattern or the list of an import.
type pick struct {
	key string
	// target is what takes the value: a name, or the bracket of another pattern.
	target token
	// takesAll is set if target is a pattern that may have a rest.
	takesAll bool
}

func isPowerfulGlobal(spelling []byte) bool {
	switch string(spelling) {
	case "fetch", "XMLHttpRequest", "WebSocket", "eval", "Function":
		return true
	}
	return false
}

// spelling returns a name with its escapes decoded.
func (l *lexer) spelling(t *token) []byte {
	if l.hasUnusualName && bytes.IndexByte(l.text(t), '\\') >= 0 {
		return []byte(unescape(l.text(t)))
	}
	return l.text(t)
}

// seeGlobal handles any token.
func (s *scanner) seeGlobal(t *token) {
	g := s.globals
	switch t.kind {
	case name:
		switch spelling := s.spelling(t); string(spelling) {
		case "fetch", "XMLHttpRequest", "WebSocket", "eval", "Function":
			s.pick(string(spelling))
			s.globalName(string(spelling))
		case "env", "default", "process":
			s.pick(string(spelling))
			s.processName(spelling)
		default:
			if g.aliases != nil {
				s.processName(spelling)
			}
		}
	case literal:
		s.globalLiteral(t)
	case ')', ']', '}':
		outside := len(g.open)
		for outside > 0 && g.open[outside-1].target.depth > t.depth {
			outside--
		}
		g.closed = append(g.closed[:0], g.open[outside:]...)
		g.open = g.open[:outside]
		if len(g.closed) > 0 && t.kind == '}' {
			s.picksFromGlobalObject()
		}
	}
}

func (s *scanner) isGlobalObject(offset int) bool {
	return s.spelled(offset, "globalThis", "global", "window", "self") && !s.at(offset).property
}

func (s *scanner) globalLiteral(t *token) {
	content := s.src[t.start+1 : t.end-1]
	isOfGlobalObject := s.at(-1).kind == '[' && s.isGlobalObject(-2)
	switch {
	case isOfGlobalObject && isPowerfulGlobal(content):
		s.globals.use(string(content), t.start)
	case isOfGlobalObject && string(content) == "process":
		s.process(-2, 1, nil)
	case string(content) == "process", string(content) == "node:process":
		s.processModule()
	}
}

// pick handles a name that may be a key.
func (s *scanner) pick(key string) {
	if before := s.at(-1).kind; before != '{' && before != ',' {
		return
	}
	p := pick{key: key, target: *s.at(0)}
	if s.spelled(1, ":", "as") {
		p.target = *s.at(2)
		p.takesAll = p.target.kind == '{' && s.mayHaveRest(2)
	}
	s.globals.open = append(s.globals.open, p)
	if len(s.globals.open) > maxImports {
		s.giveUp(p.target.start, "the limit of 100,000 globals")
	}
}

// mayHaveRest looks at the pattern that opens at an offset.
func (s *scanner) mayHaveRest(open int) bool {
	for i := open + 1; i <= maxAhead && !s.spelled(i, "..."); i++ {
		if s.at(i).depth == s.at(open).depth {
			return false
		}
	}
	return true
}

// picksFromGlobalObject handles the closing brace of what may be "{ fetch } = globalThis".
func (s *scanner) picksFromGlobalObject() {
	if s.at(1).kind != '=' || !s.isGlobalObject(2) || s.at(3).kind == '.' {
		return
	}
	for _, p := range s.globals.closed {
		if isPowerfulGlobal([]byte(p.key)) {
			s.globals.use(p.key, p.target.start)
		} else if p.key == "process" {
			s.alias(&p.target, theProcess, s.at(2).start)
		}
	}
}

func (s *scanner) globalName(global string) {
	t, next := s.at(0), s.at(1).kind
	if t.property {
		isUse := s.isGlobalObject(-2) && next != '=' && !s.spelled(-3, "typeof")
		if isUse && !s.isHarmlessFunction(global) {
			s.globals.use(global, t.start)
		}
		return
	}
	v := s.globals.variable(global, global)
	switch {
	case s.isKeyOrLabel():
	case global == "Function" && s.isCopyOfProperty(global):
		note(&v.harmless, t.start) // "var Function = context.Function" declares it, and hides nothing
	case s.isDeclaredOrAssigned():
		note(&v.unclear, t.start)
	case s.isHarmlessFunction(global) && s.mayBeDeclared():
		note(&v.unclear, t.start)
	case s.isHarmlessFunction(global), s.spelled(-1, "typeof", "instanceof") && s.mayBeDeclared():
		note(&v.harmless, t.start)
	default:
		s.mention(v)
	}
}

// isHarmlessFunction reports whether the cursor is on a Function that compiles nothing of note. It is common as
// a type, and bundlers find the global object with it.
func (s *scanner) isHarmlessFunction(global string) bool {
	if global != "Function" {
		return false
	}
	return s.at(1).kind != '(' || (s.spelled(2, `"return this"`, `'return this'`) && s.at(3).kind == ')')
}

// isCopyOfProperty reports whether the cursor starts "name = object.name".
func (s *scanner) isCopyOfProperty(name string) bool {
	return s.at(1).kind == '=' && s.at(3).kind == '.' && s.spelled(4, name)
}

func (s *scanner) isKeyOrLabel() bool {
	before := s.at(-1).kind
	startsItem := before == '{' || before == ',' || s.at(0).position == beforeStatement
	isOptional := s.dialect.hasTypes() && s.at(1).kind == '?' && s.at(2).kind == ':'
	return startsItem && (s.at(1).kind == ':' || isOptional)
}

// isDeclaredOrAssigned reports whether the name at the cursor is plainly not read. After "as", it may be a type.
func (s *scanner) isDeclaredOrAssigned() bool {
	if next := s.at(1).kind; next == arrow || next == '=' {
		return true
	}
	isGenerator := s.at(-1).kind == '*' && s.at(-2).word == wordBody && !s.at(-2).property
	isKeyword := s.spelled(-1, "function", "class", "var", "const", "import") && !s.at(-1).property
	return isGenerator || isKeyword || (s.spelled(-1, "let", "as") && !s.startsLineAt(0))
}

// mayBeDeclared reports whether what follows the name at the cursor could follow a declaration.
func (s *scanner) mayBeDeclared() bool {
	next := s.at(1).kind
	return next != '.' && next != optional && next != '(' && next != '['
}

// mention handles a name that gives its variable's power, unless it is declared here or names a method.
func (s *scanner) mention(v *variable) {
	t := *s.at(0)
	if s.at(1).kind != '(' {
		note(&v.uses, t.start)
		if s.mayBeDeclared() {
			note(&v.unclear, t.start)
		}
		return
	}
	mayBeMethod := t.position != beforeOperand || s.spelled(-1, "{", ",")
	s.onClose(1, func() {
		hasBody := s.at(1).kind == '{'
		hasType := s.at(1).kind == ':' && s.dialect.hasTypes()
		if mayBeMethod && (hasType || (hasBody && !s.startsLineAt(1))) {
			return
		}
		note(&v.uses, t.start)
		if hasBody { // a method's body, or a block after a call
			note(&v.unclear, t.start)
		}
	})
}

func (g *globals) variable(name, global string) *variable {
	if g.variables[name] == nil {
		if g.variables == nil {
			g.variables = map[string]*variable{}
		}
		g.variables[name] = &variable{global: global}
	}
	return g.variables[name]
}

// use takes the offset of a use, and of the others that go with it.
func (g *globals) use(global string, offset int, others ...int) {
	if g.first == nil {
		g.first, g.all = map[string]int{}, map[string][]int{}
	}
	if len(g.all[global]) < maxMentions {
		g.all[global] = append(append(g.all[global], offset), others...)
	}
	if first, isKnown := g.first[global]; !isKnown || offset < first {
		g.first[global] = offset
	}
}

// settle adds the uses of variables to first, and returns the globals in the order of their first uses.
func (g *globals) settle(src []byte, dialect Dialect) []string {
	if g.variables == nil && g.first == nil {
		return nil
	}
	doubtful := map[string]*variable{}
	for name, v := range g.variables {
		v.dropBindings()
		switch {
		case len(v.uses) == 0:
		case len(v.unclear) == 0 || max(len(v.uses), len(v.harmless), len(v.unclear), len(v.bindings)) >= maxMentions:
			g.use(v.global, v.uses[0], v.usesAfter(name, v.uses[0])...)
		default:
			doubtful[name] = v
		}
	}
	if len(doubtful) > 0 {
		for name, offset := range freeUses(src, dialect, doubtful) {
			g.use(doubtful[name].global, offset, doubtful[name].usesAfter(name, offset)...)
		}
	}
	return slices.SortedFunc(maps.Keys(g.first), func(a, b string) int {
		return cmp.Or(g.first[a]-g.first[b], cmp.Compare(a, b))
	})
}

// usesAfter returns none for a minified name, whose mentions are mostly those of other variables.
func (v *variable) usesAfter(name string, offset int) []int {
	if isMinified([]byte(name)) {
		return nil
	}
	next, _ := slices.BinarySearch(v.uses, offset+1)
	return v.uses[next:]
}

// dropBindings takes the places that make an alias out of the other lists, and sorts the uses.
func (v *variable) dropBindings() {
	slices.Sort(v.uses)
	if len(v.bindings) == 0 || len(v.bindings) == maxMentions {
		return
	}
	isBinding := map[int]bool{}
	for _, b := range v.bindings {
		isBinding[b.name] = true
	}
	if len(v.uses) < maxMentions && len(v.unclear) < maxMentions {
		v.uses = slices.DeleteFunc(v.uses, func(offset int) bool { return isBinding[offset] })
		v.unclear = slices.DeleteFunc(v.unclear, func(offset int) bool { return isBinding[offset] })
	}
}
