package pages

import (
	"bytes"
	"slices"
	"strings"
)

// This file splits text in any language into words and the marks between records. It knows no syntax, and takes
// a quote for white space, as a tag in a string has its own quotes.

type tokenKind byte

const (
	word tokenKind = iota
	opener
	closing
	tagStart // its text is the tag's name
	tagEnd
	recordBreak // a blank line, or the header of a table in TOML
)

type token struct {
	span
	kind tokenKind
	// key is the word that a word is the value of. The word is then taken to be on the key's line.
	key string
	// isKey is set if a word has a value.
	isKey bool
	line  line
}

// A line is known by the offset of its first word.
type line struct {
	start, indent int
	// isItem is set if it starts an item of a list in YAML.
	isItem bool
}

const quotes = "\"'`"

type lexer struct {
	cursor
	tokens      []token
	line        line
	hasComments bool
}

// lex returns the tokens of a stretch of src. With hasComments, it leaves out what most languages take for one.
func lex(src []byte, within span, hasComments bool) []token {
	l := lexer{cursor: cursor{src[:within.end], within.start}, hasComments: hasComments}
	if within.start == 0 {
		l.startLine()
	}
	for l.at < len(l.src) {
		l.next()
	}
	l.findKeys()
	return l.tokens
}

func (l *lexer) sees(prefix string) bool { return bytes.HasPrefix(l.src[l.at:], []byte(prefix)) }

func (l *lexer) emit(kind tokenKind, length int) {
	l.tokens = append(l.tokens, token{span: span{l.at, l.at + length}, kind: kind, line: l.line})
	l.at += length
}

func (l *lexer) skipPast(end string) {
	_, rest, _ := bytes.Cut(l.src[l.at:], []byte(end))
	l.at = len(l.src) - len(rest)
}

func (l *lexer) startLine() {
	start := l.at
	l.skip(" \t\r")
	l.line = line{isItem: l.sees("- ")}
	if l.line.isItem {
		l.skip("- ")
	}
	l.line.start, l.line.indent = l.at, l.at-start
	if l.sees("\n") || (l.sees("[") && l.at == start) {
		l.emit(recordBreak, 0)
	}
	if l.hasComments && slices.ContainsFunc([]string{"# ", "#\t", "-#", "/ ", "* ", "-- ", ";; "}, l.sees) {
		l.until("\n")
	}
}

// comment skips one, and reports whether there was one.
func (l *lexer) comment() bool {
	standsApart := l.at == 0 || strings.IndexByte(whitespace+"{", l.src[l.at-1]) >= 0
	switch {
	case l.sees("<!--"):
		l.skipPast("-->")
	case !l.hasComments || !standsApart:
		return false
	case l.sees("/*"):
		l.skipPast("*/")
	case l.sees("//") && !isHostAt(l.src[l.at+len("//"):]), l.sees("# "), l.sees("#") && l.at == l.line.start && !l.sees("#{") && !l.sees("#define"):
		l.until("\n")
	default:
		return false
	}
	return true
}

// isHostAt tells a URL with no scheme from a comment.
func isHostAt(src []byte) bool {
	c := cursor{src: src}
	c.until(whitespace + quotes + "/<(=:")
	return bytes.IndexByte(src[:c.at], '.') > 0 && c.accept('/')
}

func (l *lexer) next() {
	switch c := l.src[l.at]; {
	case c == '\n':
		l.at++
		l.startLine()
	case (c == '<' || c == '/' || c == '#') && l.comment():
	case l.sees("=>"), l.sees("->"), l.sees(`\n`), l.sees(`\r`), l.sees(`\t`):
		l.at += 2
	case c == '<', l.sees(`\u003c`), l.sees(`\u003C`):
		l.tag()
	case c == '>':
		l.emit(tagEnd, 1)
	case l.sees(`\u003e`), l.sees(`\u003E`):
		l.emit(tagEnd, len(`\u003e`))
	case strings.IndexByte("({[", c) >= 0:
		l.emit(opener, 1)
	case strings.IndexByte(")}]", c) >= 0:
		l.close()
	case strings.IndexByte(whitespace+quotes+`\,;=:|`, c) >= 0:
		l.at++
	default:
		l.word()
	}
}

func (l *lexer) tag() {
	if !l.accept('<') {
		l.at += len(`\u003c`)
	}
	end := l.cursor
	end.until(whitespace + quotes + `\<>`)
	l.emit(tagStart, end.at-l.at)
}

func (l *lexer) word() {
	const ends = whitespace + quotes + `\<>(){}[];|`
	end := l.cursor
	end.until(ends + ",=:")
	start := l.src[l.at:end.at]
	isHash := hasPrefixFold(start, "sha") && bytes.IndexByte(start, '-') > 0
	switch {
	case isHash:
		end.until(ends + ",:")
	case bytes.HasPrefix(l.src[end.at:], []byte("://")), bytes.ContainsAny(start, "/?"):
		end.until(ends)
		for strings.IndexByte(",:", l.src[end.at-1]) >= 0 {
			end.at--
		}
	}
	l.emit(word, end.at-l.at)
}

// close drops a pair of brackets that only wrap a value, as in src={"x"}, or the call around a key and its value, as in set("src", "x").
func (l *lexer) close() {
	n := len(l.tokens)
	is := func(back int, kind tokenKind) bool { return n >= back && l.tokens[n-back].kind == kind }
	switch {
	case is(2, opener) && is(1, word):
		l.tokens = slices.Delete(l.tokens, n-2, n-1)
		l.at++
	case is(4, word) && is(3, opener) && is(2, word) && is(1, word) && l.isSetter(l.tokens[n-2], l.tokens[n-1]):
		l.tokens = slices.Delete(l.tokens, n-4, n-2)
		l.at++
	default:
		l.emit(closing, 1)
	}
}

func (l *lexer) isSetter(key, value token) bool {
	return slices.Contains([]string{"src", "href", "integrity"}, string(l.src[key.start:key.end])) && separator(l.src, key, value) == ","
}

// separator returns the punctuation between two tokens.
func separator(src []byte, a, b token) string {
	var marks []byte
	for _, c := range src[a.end:b.start] {
		if strings.IndexByte(whitespace+quotes+`\{[]`, c) < 0 {
			marks = append(marks, c)
		}
	}
	return string(marks)
}

func (l *lexer) findKeys() {
	for i := 1; i < len(l.tokens); i++ {
		before, t := &l.tokens[i-1], &l.tokens[i]
		if before.kind == word && t.kind == word {
			marks := separator(l.src, *before, *t)
			before.isKey = slices.Contains([]string{"=", ":", "=>", ":=", "("}, marks) || (isQuoted(l.src, before.span) && l.isSetter(*before, *t))
		}
	}
	for i := 1; i < len(l.tokens); i++ {
		before, t := &l.tokens[i-1], &l.tokens[i]
		key := string(l.src[before.start:before.end])
		switch {
		case !before.isKey, t.isKey && t.line.start > before.start: // the first key of a block in YAML
		case before.key != "" && slices.Contains([]string{"string", "String", "str", "&str"}, key): // NAME: TYPE = VALUE
			t.key, t.line = before.key, before.line
			before.key = ""
		default:
			t.key, t.line = key, before.line
		}
	}
}
