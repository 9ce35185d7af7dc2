package imports

import "bytes"

// JSX is read as a template is: the markup up to a "{" is one token of the kind substitute, and the markup
// that ends the outermost element is a value. Each open element is a frame.

// startsElement reports whether the "<" before the offset, which stands where an operand can, starts JSX. It
// may also start type parameters, as in <T,>(x: T) => x.
func (l *lexer) startsElement() bool {
	start := blanksEnd(l.src, l.offset)
	nameEnd := asciiEnd(l.src, start)
	next := blanksEnd(l.src, nameEnd)
	rest := l.src[next:]
	word := l.src[next:asciiEnd(l.src, next)]
	switch {
	case start == nameEnd || len(rest) == 0:
		return true
	case rest[0] == ',', rest[0] == '=', string(l.src[start:nameEnd]) == "const":
		return false
	case string(word) == "extends": // or else it is an attribute
		after := blanksEnd(l.src, next+len(word))
		return after < len(l.src) && bytes.IndexByte([]byte("=>/"), l.src[after]) >= 0
	case rest[0] == '>' && bytes.HasPrefix(l.src[blanksEnd(l.src, next+1):], []byte("(")):
		return l.hasClosingTag(l.src[start:nameEnd])
	}
	return true
}

// hasClosingTag tells the element in <b>(1)</b> from the type <T>(x: T) => T. It searches only for the first few
// names, as each search reads all of the text.
func (l *lexer) hasClosingTag(name []byte) bool {
	const maxSearches = 16
	found, isKnown := l.closingTags[string(name)]
	if isKnown || len(l.closingTags) == maxSearches {
		return found || !isKnown
	}
	if l.closingTags == nil {
		l.closingTags = map[string]bool{}
	}
	tag := "</" + string(name)
	found = bytes.Contains(l.src, []byte(tag+">")) || bytes.Contains(l.src, []byte(tag+"\n"))
	l.closingTags[string(name)] = found
	return found
}

// element reads JSX from its first "<", which is t.
func (l *lexer) element(t *token) kind {
	previous := l.token(l.count - 1)
	mayCompare := l.is(previous, "await") || l.is(previous, "yield") // a script can have variables of these names
	if mayCompare && l.dialect == Script && !l.moduleSyntax {
		return l.fail(t.start, `a "<" that may start JSX`)
	}
	l.enter(inTag)
	return l.markup(t)
}

// enter opens a frame that is no block.
func (l *lexer) enter(opener kind) {
	l.push(frame{opener: opener, inFunction: l.frames[len(l.frames)-1].inFunction})
}

// markup reads up to the next "{", or to the end of the outermost element.
func (l *lexer) markup(t *token) kind {
	for {
		top := &l.frames[len(l.frames)-1]
		switch {
		case top.opener != inTag && top.opener != inChildren:
			t.depth = int32(len(l.frames) - 1) //nolint:gosec // it is at most maxDepth
			l.expect = afterOperand
			return value
		case l.offset >= len(l.src):
			return l.fail(t.start, "an unclosed JSX element")
		case l.src[l.offset] == '{':
			l.offset++
			l.enter(embedded)
			l.expect = beforeOperand
			return substitute
		case top.opener == inTag:
			l.tagPart(top)
		default:
			l.child()
		}
	}
}

// tagPart reads a piece of an opening tag.
func (l *lexer) tagPart(tag *frame) {
	start := l.offset
	l.offset++
	switch c := l.src[start]; {
	case inTagName[c] || isBlank[c] || c >= 0x80:
	case c == '=':
		l.offset = blanksEnd(l.src, l.offset)
		if l.peek(0) == '<' {
			l.offset++
			l.enter(inTag)
		}
	case c == '"' || c == '\'': // it has no escapes, and may span lines
		l.skipPast(c)
	case c == '>':
		tag.opener = inChildren
	case c == '<':
		l.skipTypeArguments()
	case c == '/' && (l.peek(0) == '/' || l.peek(0) == '*'):
		l.offset = l.blankEnd(start)
	case c == '/':
		l.closeElement()
	default:
		l.fail(start, "a JSX tag that is not valid")
	}
}

// child reads a piece of what lies between two tags.
func (l *lexer) child() {
	start := l.offset
	l.offset++
	switch l.src[start] {
	case '<':
		l.offset = blanksEnd(l.src, l.offset)
		if l.peek(0) == '/' && l.peek(1) != '/' && l.peek(1) != '*' {
			l.offset++
			l.closeElement()
		} else {
			l.enter(inTag)
		}
	case '>', '}':
		l.fail(start, "JSX text that is not valid")
	default:
		for l.offset < len(l.src) && !endsText[l.src[l.offset]] {
			l.offset++
		}
	}
}

// closeElement reads what follows the slash of "/>" or of a closing tag.
func (l *lexer) closeElement() {
	for c := l.peek(0); inTagName[c] || isBlank[c] || c >= 0x80; c = l.peek(0) {
		l.offset++
	}
	if l.peek(0) != '>' {
		l.fail(l.offset, "a JSX tag that is not valid")
		return
	}
	l.offset++
	l.frames = l.frames[:len(l.frames)-1]
}

func (l *lexer) skipPast(c byte) {
	if n := bytes.IndexByte(l.src[l.offset:], c); n >= 0 {
		l.offset += n + 1
	} else {
		l.offset = len(l.src)
	}
}

// skipTypeArguments reads the rest of the <Row> in <Table<Row> />.
func (l *lexer) skipTypeArguments() {
	for open := 1; open > 0 && l.offset < len(l.src); {
		c := l.src[l.offset]
		l.offset++
		switch {
		case c == '<':
			open++
		case c == '>' && l.src[l.offset-2] != '=':
			open--
		case c == '"' || c == '\'':
			l.skipPast(c)
		}
	}
}
