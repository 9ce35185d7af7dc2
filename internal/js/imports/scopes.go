package imports

import (
	"slices"

	"github.com/tdewolff/parse/v2"
	parser "github.com/tdewolff/parse/v2/js"
)

// freeUses returns the offset of the first use of each variable that refers to the global, or to an alias. If the
// source cannot be parsed, any use does.
func freeUses(src []byte, dialect Dialect, variables map[string]*variable) map[string]int {
	uses := map[string]int{}
	scopes, isParsed := parseScopes(src, dialect, variables)
	for name, v := range variables {
		if !isParsed {
			uses[name] = v.uses[0]
		} else if offset, isUsed := scopes.firstUse(name, v); isUsed {
			uses[name] = offset
		}
	}
	return uses
}

// scopes is what the parser says of an outline.
type scopes struct {
	// free holds the offset in the source of the first mention of each name that nothing declares. The parser
	// does not take an import for a declaration.
	free               map[string]int
	imported, exported map[string]bool
	// marks counts the calls of aliasMark by the name and the declaration of their argument.
	marks map[string]map[*parser.Var]int
}

func parseScopes(src []byte, dialect Dialect, variables map[string]*variable) (s scopes, isParsed bool) {
	o, fits := outlineOf(src, dialect, variables)
	if !fits {
		return s, false
	}
	defer func() {
		if recover() != nil { // the text is a stranger's, and a fault of the parser must not end the review
			isParsed = false
		}
	}()
	input := parse.NewInputBytes(o.text)
	tree, err := parser.Parse(input, parser.Options{Inline: !o.isModule}) // CommonJS is the body of a function
	if err != nil {
		return s, false
	}
	s = scopes{free: map[string]int{}, imported: map[string]bool{}, exported: map[string]bool{}, marks: map[string]map[*parser.Var]int{}}
	origins := map[*byte]int{} // a variable has no place, but its name is a slice of the input
	for offset, origin := range o.origins {
		origins[&input.Bytes()[offset]] = origin
	}
	for _, v := range tree.Undeclared {
		if _, isKnown := s.free[string(v.Data)]; !isKnown && v.Decl == parser.NoDecl {
			s.free[string(v.Data)] = origins[&v.Data[0]]
		}
	}
	parser.Walk(&s, tree)
	return s, true
}

// Enter notes the imports, the exports and the marks.
func (s *scopes) Enter(node parser.INode) parser.IVisitor {
	switch node := node.(type) {
	case *parser.ImportStmt:
		s.imported[string(node.Default)] = true
		for _, alias := range node.List {
			s.imported[string(alias.Binding)] = true
		}
	case *parser.ExportStmt:
		for _, alias := range node.List {
			if alias.Name == nil {
				alias.Name = alias.Binding
			}
			s.exported[string(alias.Name)] = true
		}
	case *parser.MethodDecl:
		parser.Walk(s, node.Name.Computed) // Walk leaves these out
	case *parser.Field:
		parser.Walk(s, node.Name.Computed)
	case *parser.CallExpr:
		if callee, isName := node.X.(*parser.Var); isName && string(callee.Data) == aliasMark && len(node.Args.List) == 1 {
			s.mark(node.Args.List[0].Value)
		}
	}
	return s
}

// Exit completes the visitor.
func (*scopes) Exit(parser.INode) {}

func (s *scopes) mark(argument parser.IExpr) {
	v, isName := argument.(*parser.Var)
	if !isName {
		return
	}
	for v.Link != nil {
		v = v.Link
	}
	if s.marks[string(v.Data)] == nil {
		s.marks[string(v.Data)] = map[*parser.Var]int{}
	}
	s.marks[string(v.Data)][v]++
}

func (s *scopes) firstUse(name string, v *variable) (offset int, isUsed bool) {
	isImportedAlias := slices.ContainsFunc(v.bindings, func(b binding) bool { return b.value == 0 })
	isGlobal := isPowerfulGlobal([]byte(name)) || name == "process"
	if first, isFree := s.free[name]; isFree && (isImportedAlias || (isGlobal && !s.imported[name])) {
		if offset, isUsed = firstFrom(v.uses, first); isUsed {
			return offset, true
		}
	}
	if len(v.bindings) == 0 || !s.isAliasUsed(name) {
		return 0, false
	}
	if offset, isUsed = firstFrom(v.uses, v.bindings[0].name); isUsed { // the parser does not say which use it is
		return offset, true
	}
	return v.uses[0], true
}

// isAliasUsed reports whether an alias is mentioned beyond its bindings and their marks.
func (s *scopes) isAliasUsed(name string) bool {
	for declaration, marks := range s.marks[name] {
		if int(declaration.Uses) > 2*marks {
			return true
		}
	}
	return s.exported[name]
}
