package imports

import (
	"fmt"
	"slices"
)

// An outline is a source cut down to what decides the scopes of a few variables. Braces that do not mention
// one are emptied, so the parser gets a small part of a large file. What the parser cannot read, or reads
// wrongly or slowly, is written in another way that has the same scopes.
type outline struct {
	text []byte
	// origins maps the offset in text of each mention to its offset in the source.
	origins  map[int]int
	isModule bool
}

// aliasMark is the function that an outline calls with an alias, where the alias gets its value.
const aliasMark = "$lockguard$alias"

// The limits of an outline. They bound the parser's stack, memory and time.
const (
	maxOutlineSize     = 1 << 20
	maxOutlineDepth    = 500
	maxOutlineMentions = 50_000
	// maxOutlineCost bounds the sum of the scopes around each name: the parser copies a name to each.
	maxOutlineCost = 1 << 20
)

type outliner struct {
	outline   outline
	variables map[string]*variable
	// harmless holds the offsets of the mentions to leave out, and marks the aliases by the offset of their value.
	harmless map[int]bool
	marks    map[int][]string
	levels   []level // never empty: the first stands for the file
	cost     int
}

// A level is an open bracket.
type level struct {
	// size, mentions and cost are those of the outline when it opened.
	size, mentions, cost int
	// scopes and arrows together are at least the number of scopes that are open.
	scopes, arrows int
}

// outlineOf reports false if the source is not valid, or its outline is past a limit.
func outlineOf(src []byte, dialect Dialect, variables map[string]*variable) (outline, bool) {
	o := outliner{variables: variables, harmless: map[int]bool{}, marks: map[int][]string{}, levels: []level{{scopes: 1}}}
	o.outline.origins = map[int]int{}
	for name, v := range variables {
		for _, offset := range v.harmless {
			o.harmless[offset] = true
		}
		for _, b := range v.bindings {
			if b.value != 0 {
				o.marks[b.value] = append(o.marks[b.value], name)
			}
		}
	}
	s := &scanner{lexer: newLexer(src, dialect, nil)}
	for ; s.at(0).kind != end; s.cursor++ {
		o.add(s)
		if len(o.levels) > maxOutlineDepth || len(o.outline.origins) > maxOutlineMentions {
			return outline{}, false
		}
		s.moduleSyntax = s.moduleSyntax || startsModuleSyntax(s)
	}
	o.outline.isModule = s.moduleSyntax
	return o.outline, s.problem == "" && len(o.outline.text) <= maxOutlineSize && o.cost <= maxOutlineCost
}

func startsModuleSyntax(s *scanner) bool {
	t := s.at(0)
	isKeyword := t.word == wordExport || (t.word == wordImport && s.at(1).kind != '(')
	return isKeyword && t.depth == 0 && !t.property
}

func (o *outliner) write(text string) { o.outline.text = append(o.outline.text, text...) }

// add writes the token at the cursor.
func (o *outliner) add(s *scanner) {
	t := s.at(0)
	if gap := s.at(-1).end; gap < t.start {
		if lineEnd(s.src[:t.start], gap) < t.start {
			o.write("\n")
		} else {
			o.write(" ")
		}
	}
	if len(o.marks) > 0 {
		for _, alias := range o.marks[t.start] {
			o.write(aliasMark + "(" + alias + ")+")
			o.outline.origins[len(o.outline.text)-1] = t.start // so that the braces around it are kept
		}
	}
	switch first := s.src[t.start]; t.kind {
	case name:
		o.name(s)
	case literal:
		o.outline.text = append(o.outline.text, first, first)
	case value, substitute:
		o.valuePart(t.kind, first == '}')
	case '(', '[', '{':
		o.open(byte(t.kind))
	case ')', ']', '}':
		o.close(byte(t.kind))
	default:
		o.outline.text = append(o.outline.text, s.text(t)...)
		if top := &o.levels[len(o.levels)-1]; t.kind == arrow {
			top.arrows++
		} else if t.kind == ',' || t.kind == ';' {
			top.arrows = 0
		}
	}
}

// valuePart writes a template or a JSX element as the array of what it embeds, and any other value as zero.
func (o *outliner) valuePart(k kind, continues bool) {
	switch {
	case k == substitute && continues:
		o.write(",")
	case k == substitute:
		o.open('[')
	case continues:
		o.close(']')
	default:
		o.write(" 0 ")
	}
}

func (o *outliner) open(bracket byte) {
	o.outline.text = append(o.outline.text, bracket)
	top := o.levels[len(o.levels)-1]
	o.levels = append(o.levels, level{size: len(o.outline.text), mentions: len(o.outline.origins), cost: o.cost, scopes: top.scopes + top.arrows + 1})
}

func (o *outliner) close(bracket byte) {
	top := o.levels[len(o.levels)-1]
	o.levels = o.levels[:len(o.levels)-1]
	if bracket == '}' && top.mentions == len(o.outline.origins) {
		o.outline.text = o.outline.text[:top.size]
		o.cost = top.cost
	}
	o.outline.text = append(o.outline.text, bracket)
}

func (o *outliner) name(s *scanner) {
	t := s.at(0)
	spelling := s.spelling(t)
	if t.property {
		o.outline.text = append(o.outline.text, spelling...)
		return
	}
	top := &o.levels[len(o.levels)-1]
	o.cost += top.scopes + top.arrows
	if t.word == wordHead { // a loop is a scope, even with no braces
		top.scopes++
	}
	if t.word == wordBody || string(spelling) == "async" {
		o.declareFunction(s)
	}
	switch {
	case s.at(1).kind == arrow: // without parentheses, the parser takes quadratic time, and can drop another name
		o.write("(")
		o.variable(spelling, t.start)
		o.write(")")
	case s.at(-1).kind == literal && s.at(1).kind == '{' && string(spelling) == "assert":
		o.write("with")
	case s.at(1).kind == '{' && string(spelling) == "static": // the parser lets a var out of such a block
		o.write("static $()")
	default:
		o.variable(spelling, t.start)
	}
}

func (o *outliner) variable(spelling []byte, start int) {
	if o.variables[string(spelling)] != nil {
		if o.harmless[start] {
			o.outline.text = fmt.Appendf(o.outline.text, "$%d", start)
			return
		}
		o.outline.origins[len(o.outline.text)] = start
	}
	o.outline.text = append(o.outline.text, spelling...)
}

// declareFunction writes "function fetch" as "let fetch; function $1", if such a declaration starts at the cursor.
// The parser lets a function out of its block, which strict code does not.
func (o *outliner) declareFunction(s *scanner) {
	if t := s.at(0); t.depth == 0 || t.position == beforeOperand || (s.spelled(-1, "async") && !s.startsLineAt(0)) {
		return
	}
	at := 0
	if s.spelled(0, "async") {
		at++
	}
	if !s.spelled(at, "function") {
		return
	}
	at++
	if s.at(at).kind == '*' {
		at++
	}
	if t := s.at(at); o.variables[string(s.spelling(t))] != nil && !o.harmless[t.start] {
		o.write("let ")
		o.variable(s.spelling(t), t.start)
		o.write(";")
		o.harmless[t.start] = true
	}
}

// firstFrom returns the first of some sorted offsets that is not before a given one.
func firstFrom(offsets []int, from int) (int, bool) {
	if i, _ := slices.BinarySearch(offsets, from); i < len(offsets) {
		return offsets[i], true
	}
	return 0, false
}
