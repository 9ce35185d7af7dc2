package ignore

import (
	"fmt"
	"strings"
)

// A byteSet is what a bracket expression matches.
type byteSet [256]bool

func (s *byteSet) add(first, last byte) {
	for c := int(first); c <= int(last); c++ {
		s[c] = true
	}
}

func (s *byteSet) expression() string {
	var b strings.Builder
	for first := 0; first < len(s); first++ {
		if !s[first] {
			continue
		}
		last := first
		for last+1 < len(s) && s[last+1] {
			last++
		}
		fmt.Fprintf(&b, `\x%02x-\x%02x`, first, last)
		first = last
	}
	return "[" + b.String() + "]"
}

// namedClasses gives each POSIX class as pairs of first and last byte.
var namedClasses = map[string]string{
	"alnum": "09AZaz", "alpha": "AZaz", "blank": "  \t\t", "cntrl": "\x00\x1f\x7f\x7f",
	"digit": "09", "graph": "!~", "lower": "az", "print": " ~",
	"punct": "!/:@[`{~", "space": "  \t\n\r\r", "upper": "AZ", "xdigit": "09AFaf",
}

// parseClass reads the bracket expression that starts glob, and returns its length. The set is empty
// if the expression is malformed.
func parseClass(glob string, foldCase bool) (set byteSet, size int) {
	rest := glob[1:]
	negated := strings.HasPrefix(rest, "!") || strings.HasPrefix(rest, "^")
	if negated {
		rest = rest[1:]
	}
	for first := true; first || !strings.HasPrefix(rest, "]"); first = false {
		var ok bool
		rest, ok = set.addItem(rest)
		if !ok {
			return byteSet{}, 0
		}
	}
	for c := byte('A'); foldCase && c <= 'Z'; c++ {
		set[c|' '] = set[c|' '] || set[c] // its lower case
	}
	for c := range set {
		set[c] = set[c] != negated && c != '/'
	}
	return set, len(glob) - len(rest) + 1
}

// addItem takes one byte, range or named class from the start of s.
func (s *byteSet) addItem(items string) (rest string, ok bool) {
	if item, rest, closed := strings.Cut(items, "]"); closed && len(item) > 2 && strings.HasPrefix(item, "[:") && strings.HasSuffix(item, ":") {
		ranges, known := namedClasses[item[2:len(item)-1]]
		for i := 0; i < len(ranges); i += 2 {
			s.add(ranges[i], ranges[i+1])
		}
		return rest, known
	}
	first, rest, ok := takeByte(items)
	s[first] = true
	if len(rest) > 1 && rest[0] == '-' && rest[1] != ']' {
		var last byte
		last, rest, ok = takeByte(rest[1:])
		s.add(first, last)
	}
	return rest, ok
}

func takeByte(s string) (c byte, rest string, ok bool) {
	s = strings.TrimPrefix(s, `\`)
	if s == "" {
		return 0, "", false
	}
	return s[0], s[1:], true
}
