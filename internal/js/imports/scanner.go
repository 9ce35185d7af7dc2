package imports

import "github.com/lockguard-dev/lockguard/manifest"

// A scanner looks at each token together with its neighbours. This file has the ES module syntax;
// require.go has CommonJS, indirect.go the loads that go through other functions, and inspect.go what a review needs.
type scanner struct {
	lexer
	cursor int // the index of the current token

	found         []found
	escapes       bool
	topLevelAwait bool
	// clause says whose "from" comes next.
	clause clause
	// clauseStart is the import or export that starts the clause, and clauseDefault the token after it.
	clauseStart, clauseDefault token
	// names holds the names that were bound to a function or module that loads others.
	names map[string]word
	// moduleAliases holds the variables that are given module. It is nil until one is asked about.
	moduleAliases map[string]bool
	// calls holds the calls that wait for their closing parenthesis, the innermost last.
	calls []call
	// searches counts the calls of mayCall.
	searches int
	// watch is nil unless the scan is an inspection. globals is its part.
	watch   *watch
	globals *globals
}

type found struct {
	specifier           string
	loader              manifest.Loader
	form                Form
	start, end          int
	computed, retracted bool
}

type clause byte

const (
	noClause clause = iota
	valueClause
	typeClause
)

type call struct {
	open   token
	closed func()
}

// onClose runs closed once the cursor is on the parenthesis that closes the one at an offset.
func (s *scanner) onClose(open int, closed func()) {
	s.calls = append(s.calls, call{*s.at(open), closed})
}

// scan reads a source from its start. It reuses the memory of the scan before, if there was one.
func (s *scanner) scan(src []byte, dialect Dialect, names map[string]word, w *watch) {
	*s = scanner{lexer: newLexer(src, dialect, s.frames), found: s.found[:0], names: names, watch: w}
	if w != nil {
		s.globals = &w.globals
	}
	for ; ; s.cursor++ {
		if s.count == s.cursor {
			s.read()
		}
		t := s.token(s.cursor)
		if w != nil {
			s.see(t)
		}
		switch {
		case t.kind == end:
			return
		case t.word == wordOuterAwait:
			s.topLevelAwait = s.topLevelAwait || s.isTopLevelAwait(t)
		case t.word != plain && t.word < wordHead, s.names != nil && t.kind == name:
			s.name(t)
			if len(s.found)+len(s.calls)+len(s.names) > maxImports {
				s.giveUp(t.start, "the limit of 100,000 imports")
			}
		case t.kind == ')' && len(s.calls) > 0:
			s.closeCalls(*t)
		}
	}
}

func (s *scanner) closeCalls(closer token) {
	for len(s.calls) > 0 {
		c := s.calls[len(s.calls)-1]
		if c.open.depth != closer.depth || c.open.start >= closer.start {
			return
		}
		s.calls = s.calls[:len(s.calls)-1]
		c.closed()
	}
}

// How far a scanner looks. Together they fit in the window.
const (
	maxAhead  = 12
	maxBehind = window - maxAhead - 1
)

// at returns the token at an offset from the cursor. Before the first one, it is of the kind end.
func (s *scanner) at(offset int) *token {
	for s.count <= s.cursor+offset {
		s.read()
	}
	return s.token(s.cursor + offset)
}

// spelled reports whether the token at an offset is written as one of the given texts.
func (s *scanner) spelled(offset int, spellings ...string) bool {
	t := s.at(offset)
	for _, spelling := range spellings {
		if s.is(t, spelling) {
			return true
		}
	}
	return false
}

func (s *scanner) name(t *token) {
	w := t.word
	if w == plain && s.names != nil && !t.property {
		w = s.names[string(s.text(t))]
	}
	switch {
	case w == wordRequire:
		s.require()
	case w == wordCreateRequire:
		s.createRequire()
	case w == wordGetBuiltin: // lockguard run takes it for a require
		s.use(false, "")
	case t.property:
	case w == wordEval:
		s.eval()
	case w == wordRegister:
		s.register(0)
	case w == wordModuleBuiltin && s.at(1).kind == '.' && s.spelled(2, "register"):
		s.register(2)
	case w == wordImport:
		s.clauseStart, s.clauseDefault = *t, *s.at(1)
		s.importWord()
	case w == wordExport:
		s.clauseStart = *t
		s.exportWord()
	case w == wordFrom && s.clause != noClause && s.at(1).kind == literal:
		if s.clause == valueClause {
			s.add(s.at(1), manifest.Import)
			s.bindModuleBuiltin(s.at(1))
		}
		s.clause = noClause
	}
}

func (s *scanner) importWord() {
	switch next := s.at(1); {
	case next.kind == '(':
		if !s.isImportType() {
			s.load(1, manifest.Import)
		}
	case next.kind == '.' && s.spelled(2, "meta"):
		s.moduleSyntax = true
		if s.at(3).kind == '.' && s.spelled(4, "resolve") && s.at(5).kind == '(' {
			s.loadAs(Resolve, 5)
		}
	case next.kind == '.' && s.at(3).kind == '(': // import.source(…), import.defer(…)
		s.load(3, manifest.Import)
	case next.kind == literal:
		s.moduleSyntax = true
		s.add(next, manifest.Import)
	case s.spelled(1, "type") && s.at(2).kind != ',' && s.at(2).kind != '=' && s.at(3).kind != literal,
		s.spelled(1, "type") && s.at(2).kind == '{':
		s.clause = typeClause
	case next.kind == '{', next.kind == '*', next.kind == name && s.at(2).kind != '=':
		s.moduleSyntax, s.clause = true, valueClause
	}
}

// isTopLevelAwait reports whether the await at the cursor can only be parsed in an ES module. In
// "await (x)" and "await [x]", it may be a variable of CommonJS.
func (s *scanner) isTopLevelAwait(t *token) bool {
	endsBody := func(before *token) bool {
		return before.depth <= t.depth && (before.kind == arrow || before.kind == ';')
	}
	if t.position != beforeStatement && s.at(s.findBack(0, endsBody)).kind == arrow && !s.startsLineAt(0) {
		return false
	}
	next := s.at(1).kind
	return next == name || next == literal || next == value || s.spelled(-1, "for")
}

// startsLineAt reports whether the token at an offset starts a line, and follows a whole expression.
func (s *scanner) startsLineAt(offset int) bool {
	t := s.at(offset)
	return t.position == afterOperand && lineEnd(s.src[:t.start], s.at(offset-1).end) < t.start
}

// isImportType reports whether the import( at the cursor is TypeScript's way to name a type:
// typeof import("a"), or import("a").Name where Name is not called.
func (s *scanner) isImportType() bool {
	return s.dialect.hasTypes() && s.at(2).kind == literal && s.at(3).kind == ')' &&
		(s.spelled(-1, "typeof") || (s.at(4).kind == '.' && s.at(6).kind != '(' && !s.spelled(5, "then", "catch")))
}

func (s *scanner) exportWord() {
	switch next := s.at(1); {
	case next.kind == '{', next.kind == '*':
		s.moduleSyntax, s.clause = true, valueClause
	case s.spelled(1, "type", "interface"):
		s.clause = typeClause
	case next.kind == name && s.at(0).depth == 0:
		s.moduleSyntax = true
	}
}

func (s *scanner) add(t *token, loader manifest.Loader) {
	if t.end-t.start > maxSpecifier {
		s.giveUp(t.start, "a specifier over the limit of 1 MiB")
		return
	}
	specifier := unescape(s.src[t.start+1 : t.end-1])
	s.found = append(s.found, found{specifier: specifier, loader: loader, start: t.start, end: t.end})
}

// load handles a call that loads a module, given the offset of its opening parenthesis.
func (s *scanner) load(open int, loader manifest.Loader) {
	if t := s.literalArgument(open); t != nil {
		s.add(t, loader)
		if loader == manifest.Require {
			s.bindModuleBuiltin(t)
		}
		return
	}
	switch first, second := s.at(open+1).kind, s.at(open+2).kind; {
	case first == ')':
	case first == name && (second == ':' || (second == '?' && s.at(open+3).kind == ':')): // a typed parameter
	case first == value && second == ')': // a bundler's module number, which Node would reject
	default:
		s.computed(open, loader)
	}
}

// literalArgument returns the first argument of a call if that is a literal, in parentheses or not.
func (s *scanner) literalArgument(open int) *token {
	extra := 0
	for extra < 2 && s.at(open+1+extra).kind == '(' {
		extra++
	}
	argument := open + 1 + extra
	for i := range extra {
		if s.at(argument+1+i).kind != ')' {
			return nil
		}
	}
	if after := s.at(argument + 1 + extra).kind; s.at(argument).kind != literal || (after != ')' && after != ',') {
		return nil
	}
	return s.at(argument)
}

// computed records a call whose specifier is not known, unless it turns out to define a method.
func (s *scanner) computed(open int, loader manifest.Loader) {
	i := len(s.found)
	first := s.at(open + 1)
	s.found = append(s.found, found{loader: loader, computed: true, start: first.start, end: first.end})
	mayBeMethod := s.at(0).kind == name && !s.at(0).property && !s.spelled(-1, "extends")
	s.onClose(open, func() {
		s.found[i].end = max(s.at(-1).end, s.found[i].end)
		s.found[i].retracted = mayBeMethod && s.at(1).kind == '{'
	})
}
