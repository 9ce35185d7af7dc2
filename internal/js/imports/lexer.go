package imports

import "bytes"

// window is how many tokens a lexer remembers. It is a power of two.
const window = 32

// A lexer turns a source into tokens. It follows just enough grammar to know where each one ends.
type lexer struct {
	src     []byte
	dialect Dialect
	offset  int
	expect  position
	frames  []frame // never empty: the first stands for the file

	tokens [window]token
	count  int // of the tokens read so far

	// compiledFrom is the offset after the first "<" that Node cannot run, or zero.
	compiledFrom int
	// closingTags holds the answers of hasClosingTag.
	closingTags map[string]bool
	// hasUnusualName is set once a name has had an escape, or more than ASCII.
	hasUnusualName bool

	moduleSyntax bool
	problem      string
	problemAt    int
	atLimit      bool
}

// newLexer takes over the memory of frames, which may be nil.
func newLexer(src []byte, dialect Dialect, frames []frame) lexer {
	l := lexer{src: src, dialect: dialect, frames: append(frames[:0], frame{block: true})}
	if bytes.HasPrefix(src, []byte("#!")) {
		l.offset = lineEnd(src, 0)
	}
	return l
}

// token returns the token with the given index, which must be within the window.
func (l *lexer) token(i int) *token { return &l.tokens[i&(window-1)] }

func (l *lexer) text(t *token) []byte { return l.src[t.start:t.end] }

func (l *lexer) is(t *token, spelling string) bool { return string(l.text(t)) == spelling }

// read adds the next token to the window. After the last one, it adds tokens of the kind end.
func (l *lexer) read() {
	if l.peek(0) == ' ' { // most tokens follow one space, or none
		l.offset++
	}
	if mayBeBlank[l.peek(0)] {
		l.skipBlanks()
	}
	previous := l.token(l.count - 1)
	t := l.token(l.count)
	*t = token{start: l.offset, depth: int32(len(l.frames) - 1), position: l.expect} //nolint:gosec // sources are smaller than 2 GiB
	switch c := l.peek(0); {
	case l.offset >= len(l.src):
		if len(l.frames) > 1 {
			l.fail(l.offset, "a bracket that is never closed")
		}
	case isDigit(c) || (c == '.' && isDigit(l.peek(1))):
		l.offset = numberEnd(l.src, l.offset)
		t.kind = value
		l.expect = afterOperand
	case inName[c] || c == '\\' || c == '#' || c >= 0x80:
		l.name(t, previous)
	default:
		t.kind = l.punctuation(t, previous)
	}
	t.end = l.offset
	l.count++
}

func (l *lexer) peek(ahead int) byte {
	if i := l.offset + ahead; i < len(l.src) {
		return l.src[i]
	}
	return 0
}

// fail ends the scan.
func (l *lexer) fail(offset int, what string) kind {
	if l.problem == "" {
		l.problem, l.problemAt = what, offset
	}
	l.offset = len(l.src)
	return end
}

// giveUp ends the scan at a limit.
func (l *lexer) giveUp(offset int, what string) {
	l.atLimit = l.atLimit || l.problem == ""
	l.fail(offset, what)
}

func (l *lexer) push(f frame) {
	l.frames = append(l.frames, f)
	if len(l.frames) > maxDepth {
		l.giveUp(l.offset, "the limit of 5 million open brackets")
	}
}

func (l *lexer) skipBlanks() {
	src, i := l.src, l.offset
	for i < len(src) {
		c := src[i]
		if isBlank[c] {
			i = spacesEnd(src, i+1)
			continue
		}
		if !mayBeBlank[c] {
			break
		}
		next := l.blankEnd(i)
		if next == i {
			break
		}
		i = next
	}
	l.offset = i
}

// blankEnd returns the end of the comment or non-ASCII space at i, or i if there is none.
func (l *lexer) blankEnd(i int) int {
	rest := l.src[i:]
	switch {
	case rest[0] >= 0x80:
		return i + spaceSize(rest)
	case bytes.HasPrefix(rest, []byte("//")):
		return lineEnd(l.src, i)
	case bytes.HasPrefix(rest, []byte("/*")):
		if n := bytes.Index(rest[2:], []byte("*/")); n >= 0 {
			return i + n + len("/**/")
		}
		l.fail(i, "an unclosed comment")
		return len(l.src)
	case l.dialect != Script || l.moduleSyntax: // only scripts have HTML comments
		return i
	case bytes.HasPrefix(rest, []byte("<!--")), bytes.HasPrefix(rest, []byte("-->")) && l.startsLine(i):
		return lineEnd(l.src, i)
	}
	return i
}

// startsLine reports whether a token at i would be the first on its line.
func (l *lexer) startsLine(i int) bool {
	return l.count == 0 || lineEnd(l.src[:i], l.token(l.count-1).end) < i
}

func (l *lexer) name(t, previous *token) {
	next := asciiEnd(l.src, l.offset)
	spelling := l.src[t.start:next]
	if next == t.start || (next < len(l.src) && (l.src[next] == '\\' || l.src[next] >= 0x80)) {
		next = nameEnd(l.src, l.offset)
		l.hasUnusualName = true
		spelling = []byte(unescape(l.src[t.start:next]))
	}
	l.offset = next
	t.kind = name
	t.property = previous.kind == '.' || previous.kind == optional
	t.word = classify(spelling)
	l.expect = afterOperand
	if t.property || t.word < wordPrefix {
		return
	}
	if t.word == wordAwait && !l.frames[len(l.frames)-1].inFunction {
		t.word = wordOuterAwait
	}
	switch frame := &l.frames[len(l.frames)-1]; {
	case t.word == wordStatement:
		l.expect = beforeStatement
	case t.word == wordBody:
		first := t
		if l.is(previous, "async") {
			first = previous
			previous = l.token(l.count - 2)
		}
		frame.body = first.position == beforeOperand && !l.is(previous, "default")
	case t.word != wordOf || (t.position == afterOperand && frame.opener == '('):
		l.expect = beforeOperand
	}
}

func (l *lexer) punctuation(t, previous *token) kind {
	c := l.src[l.offset]
	frame := &l.frames[len(l.frames)-1]
	l.offset++
	l.expect = beforeOperand
	switch c {
	case '"', '\'':
		return l.quoted(t, c)
	case '`':
		return l.template(t, literal)
	case '(', '[', '{':
		l.open(t, previous, kind(c))
	case ')', ']', '}':
		return l.close(t, kind(c))
	case ';':
		frame.ternaries, frame.body = 0, false
		if frame.opener != '(' {
			l.expect = beforeStatement
		}
	case ':':
		frame.body = frame.body && l.dialect.hasTypes() // a return type; or else "class" was a key
		if frame.ternaries > 0 {
			frame.ternaries--
		} else if frame.block {
			l.expect = beforeStatement
		}
	case '?':
		return l.question(frame)
	case '/':
		return l.slash(t)
	case ',', '*':
	default:
		return l.operator(t, c)
	}
	return kind(c)
}

func (l *lexer) question(frame *frame) kind {
	switch next := l.peek(0); {
	case next == '.' && !isDigit(l.peek(1)):
		l.offset++
		return optional
	case next == '?':
		l.offset++
		return operator
	}
	frame.ternaries++
	return '?'
}

// slash reads a regular expression where one may stand and is whole, and otherwise a division.
func (l *lexer) slash(t *token) kind {
	if t.position == afterOperand {
		return operator
	}
	next, ok := regexpEnd(l.src, l.offset)
	if ok {
		l.offset, l.expect = next, afterOperand
		return value
	}
	if next-t.start > 1000 { // going on could read the line again for each of its slashes
		return l.fail(t.start, "an unclosed regular expression")
	}
	return operator
}

func (l *lexer) operator(t *token, c byte) kind {
	next := l.peek(0)
	switch {
	case c == '.' && next == '.':
		l.offset = min(t.start+len("..."), len(l.src))
	case c == '.', c == '=' && next != '=' && next != '>':
		return kind(c)
	case c == '=' && next == '>':
		l.offset++
		return arrow
	case c == '<' && t.position != afterOperand && l.dialect != TypeScript:
		if l.compiledFrom == 0 {
			l.compiledFrom = l.offset
		}
		if l.startsElement() {
			return l.element(t)
		}
	case (c == '+' || c == '-') && next == c:
		l.offset++
		l.postfix(t)
	case c == '!' && next != '=' && l.dialect.hasTypes():
		l.postfix(t)
	case c < ' ' || c == 0x7F:
		return l.fail(t.start, "a control character")
	default:
		if c == '<' && next == '<' {
			l.offset++
		}
		for l.peek(0) == '=' && (c != '>' || !l.dialect.hasTypes()) {
			l.offset++
		}
	}
	return operator
}

// postfix settles what follows an operator that can stand on either side of its operand.
func (l *lexer) postfix(t *token) {
	if t.position == afterOperand && !l.startsLine(t.start) {
		l.expect = afterOperand
	}
}

func (l *lexer) open(t, previous *token, opener kind) {
	f := frame{opener: opener, after: afterOperand, inFunction: l.frames[len(l.frames)-1].inFunction}
	switch opener {
	case '(':
		if previous.word == wordAwait || previous.word == wordOuterAwait {
			previous = l.token(l.count - 2)
		}
		if previous.word == wordHead && !previous.property {
			f.after = beforeStatement
		}
	case '{':
		endsType := l.dialect.hasTypes() && (l.is(previous, ">") || l.is(previous, "void"))
		f.block = t.position != beforeOperand || previous.kind == arrow || endsType
		if f.block {
			outer := &l.frames[len(l.frames)-1]
			if !outer.body {
				f.after = beforeStatement
			}
			outer.body, l.expect = false, beforeStatement
			f.inFunction = f.inFunction || l.startsFunction(t, previous)
		}
	}
	l.push(f)
}

// startsFunction reports whether the block that t opens may be the body of a function or class.
func (l *lexer) startsFunction(t, previous *token) bool {
	isStatement := t.position == beforeStatement || l.is(previous, "try") || l.is(previous, "finally")
	return !isStatement
}

func (l *lexer) close(t *token, closer kind) kind {
	f := l.frames[len(l.frames)-1]
	if closers[f.opener] != closer {
		return l.fail(t.start, "a bracket that closes nothing")
	}
	l.frames = l.frames[:len(l.frames)-1]
	l.expect = f.after
	t.depth--
	switch f.opener {
	case substitute:
		return l.template(t, value)
	case embedded:
		return l.markup(t)
	}
	return closer
}

var closers = [256]kind{'(': ')', '[': ']', '{': '}', substitute: '}', embedded: '}'}

func (l *lexer) quoted(t *token, quote byte) kind {
	var ok bool
	l.offset, ok = stringEnd(l.src, l.offset, quote)
	if !ok {
		return l.fail(t.start, "an unclosed string")
	}
	l.expect = afterOperand
	if previous := l.token(l.count - 1); !previous.property && (previous.word == wordImport || previous.word == wordFrom) {
		l.expect = beforeStatement // no operator can follow the specifier of a declaration
	}
	return literal
}

// template reads up to the next substitution, or to the end of a template, which is of the kind last.
func (l *lexer) template(t *token, last kind) kind {
	var ok bool
	l.offset, ok = templateEnd(l.src, l.offset)
	if !ok {
		return l.fail(t.start, "an unclosed template")
	}
	if l.src[l.offset-1] == '{' {
		l.enter(substitute)
		l.expect = beforeOperand
		return substitute
	}
	l.expect = afterOperand
	return last
}
