package pages

import (
	"bytes"
	"strings"
)

// filler stands in for each byte of template code, so that its quotes and brackets mean nothing and
// offsets stay as they are. It is an ordinary character to both HTML and JSON, and no one types it.
const filler = '\x7f'

func hasFiller(s string) bool { return strings.ContainsRune(s, filler) }

// A span is a stretch of the decoded page.
type span struct{ start, end int }

// A delimiter marks template code or a template's comment. A space in it matches any white space, with
// the dashes and tildes that trim white space, or nothing.
type delimiter struct {
	open, close string
	comment     bool
}

// delimiters are those of all languages at once, as a file named .html may be in any of them. Of two
// that start alike, the longer is first.
func (d dialect) delimiters() []delimiter {
	all := []delimiter{
		{"{% comment", "endcomment %}", true}, // Django, Liquid
		{"{{--", "--}}", true},                // Blade
		{"{{ !--", "-- }}", true},             // Handlebars
		{"{{!", "}}", true},                   // Mustache
		{"{{ /*", "*/ }}", true},              // Go
		{"{#", "#}", true},                    // Jinja, Twig
		{"<%--", "--%>", true},                // JSP, ASP.NET
		{"<%!--", "--%>", true},               // EEx
		{"<%#", "%>", true},                   // ERB, EJS
		{"<#--", "-->", true},                 // FreeMarker
		{"{{", "}}", false},
		{"{%", "%}", false},
		{"{!!", "!!}", false},
		{"<%", "%>", false},
		{"<?", "?>", false},
		{"<c:url", ">", false},
		{"<spring:url", ">", false},
	}
	switch d {
	case template:
		return append(all, delimiter{"{*", "*}", true}) // Smarty, Latte
	case component:
		return append(all, delimiter{"{/*", "*/}", true}, delimiter{"={", "}", false})
	case razor:
		return append(all, delimiter{"@*", "*@", true})
	default:
		return all
	}
}

// mask returns src with filler for template code and comments, and where the code is.
func mask(src []byte, d dialect) (masked []byte, code []span) {
	masked = bytes.Clone(src)
	m := masker{src: src, dialect: d, delimiters: d.delimiters(), closers: map[string]closer{}}
	for at := 0; at < len(src); at++ {
		if strings.IndexByte("{<=@", src[at]) < 0 {
			continue
		}
		end, comment := m.piece(at)
		if end < 0 {
			continue
		}
		if n := leavesRawText(src[at:end]); n >= 0 && d == plain {
			at += n // the opener is part of a script or a style
			continue
		}
		if src[at] == '=' {
			at++
		}
		fill(masked[at:end])
		if hasSuffixFold(src[:at], "<script") || hasSuffixFold(src[:at], "<link") {
			masked[at] = ' ' // the code writes attributes, not the rest of the name
		}
		if !comment {
			code = append(code, span{at + 1, end})
		}
		at = end - 1
	}
	return masked, code
}

type masker struct {
	src        []byte
	dialect    dialect
	delimiters []delimiter
	// closers holds the last search for each. Searching for every opener would take quadratic time.
	closers map[string]closer
}

// A closer is the first match from an offset on. If there is none, it starts past the text and ends at -1.
type closer struct {
	from int
	span
}

// leavesRawText returns the offset of the end tag of a script or style that began before the piece, or -1.
func leavesRawText(piece []byte) int {
	for at, c := range piece {
		switch rest := piece[at:]; {
		case c != '<':
		case hasPrefixFold(rest, "<script"), hasPrefixFold(rest, "<style"):
			return -1
		case hasPrefixFold(rest, "</script"), hasPrefixFold(rest, "</style"):
			return at
		}
	}
	return -1
}

// piece returns the end of the code or comment that starts at an offset, or -1.
func (m *masker) piece(at int) (end int, comment bool) {
	rest := m.src[at:]
	if match(rest, "<?xml") > 0 || match(rest, "={{") > 0 || match(rest, "={%") > 0 {
		return -1, false
	}
	for _, d := range m.delimiters {
		n := match(rest, d.open)
		if n < 0 {
			continue
		}
		if opener := match(rest, "<?php /*"); opener > 0 { // "?>" does not end such a comment
			n = max(m.find(at+opener, "*/")-at, n)
		}
		if end := m.find(at+n, d.close); end >= 0 {
			return end, d.comment
		}
		if m.dialect == template && match(rest, "<?php") > 0 { // the last "?>" is optional
			return len(m.src), false
		}
	}
	return -1, false
}

// find returns the end of the first match of a closer from an offset on, or -1.
func (m *masker) find(from int, pattern string) int {
	if last, known := m.closers[pattern]; known && last.from <= from && from <= last.start {
		return last.end
	}
	found := closer{from, span{len(m.src), -1}}
	for at := from; at < len(m.src); at++ {
		if n := match(m.src[at:], pattern); n >= 0 {
			found.span = span{at, at + n}
			break
		}
	}
	m.closers[pattern] = found
	return found.end
}

// match returns the length of the start of src that matches one half of a delimiter, or -1.
func match(src []byte, pattern string) (n int) {
	const maxSpace = 64
	for i := range len(pattern) {
		switch {
		case pattern[i] == ' ':
			ahead := src[n:min(n+maxSpace, len(src))]
			n += len(ahead) - len(bytes.TrimLeft(ahead, whitespace+"-~"))
		case n < len(src) && src[n] == pattern[i]:
			n++
		default:
			return -1
		}
	}
	return n
}

// maskCode copies a piece of code that may print tags, with filler for its comments.
func maskCode(masked, code []byte) {
	copy(masked, code)
	for at := 1; at < len(code); at++ {
		if strings.IndexByte(whitespace+";", code[at-1]) < 0 {
			continue // such as the slashes of a URL
		}
		var end string
		switch rest := code[at:]; {
		case match(rest, "/*") > 0:
			end = "*/"
		case match(rest, "//") > 0, rest[0] == '#':
			end = "\n"
		default:
			continue
		}
		comment, _, _ := bytes.Cut(code[at:], []byte(end))
		fill(masked[at : at+len(comment)])
		at += len(comment)
	}
}

func fill(b []byte) {
	for i := range b {
		b[i] = filler
	}
}

func hasPrefixFold(b []byte, prefix string) bool {
	return len(b) >= len(prefix) && bytes.EqualFold(b[:len(prefix)], []byte(prefix))
}

func hasSuffixFold(b []byte, suffix string) bool {
	return len(b) >= len(suffix) && bytes.EqualFold(b[len(b)-len(suffix):], []byte(suffix))
}

// computedFrom returns the offset of the first part of a value that a template or a build step fills
// in, or -1. Beside masked code, that is {x}, ${x}, #{x}, [[x]], $x, %NAME% and a leading @x.
func computedFrom(s string) int {
	const capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	for i := range len(s) {
		rest := s[i+1:]
		startsName := rest != "" && ((rest[0]|0x20 >= 'a' && rest[0]|0x20 <= 'z') || strings.IndexByte("_({", rest[0]) >= 0)
		switch c := s[i]; {
		case c == filler, c == '{', c == '<',
			c == '#' && strings.HasPrefix(rest, "{"),
			c == '[' && strings.HasPrefix(rest, "["),
			c == '$' && startsName,
			c == '@' && startsName && i == 0:
			return i
		case c == '%': // two capitals may be a percent-encoded byte
			if after := strings.TrimLeft(rest, capitals); len(rest)-len(after) > 3 && strings.HasPrefix(after, "%") {
				return i
			}
		}
	}
	return -1
}

func isComputed(s string) bool { return computedFrom(s) >= 0 }
