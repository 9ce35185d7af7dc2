package repo

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// The attributes that bear on a file's bytes.
const (
	textAttribute = iota
	eolAttribute
	filterAttribute
	identAttribute
	encodingAttribute
	attributeCount
)

// The states of an attribute that has no value. "" stands for one that a line does not mention.
const (
	set         = " set"
	unset       = " unset"
	unspecified = " unspecified"
)

// valueOf returns "" for a state that is no value.
func valueOf(state string) string {
	if state == set || state == unset || state == unspecified {
		return ""
	}
	return state
}

type attributeValues [attributeCount]string

// An attributeFile is a .gitattributes file, on top of those that it overrides.
type attributeFile struct {
	below  *attributeFile
	prefix string
	lines  []attributeLine
}

type attributeLine struct {
	pattern ignore.Pattern
	values  attributeValues
}

func (s *Snapshot) attributes(name string) (values attributeValues) {
	dir, _ := split(name)
	for _, file := range []*attributeFile{s.rules.localAttributes, s.attributeFile(dir)} {
		for ; file != nil; file = file.below {
			for _, line := range slices.Backward(file.lines) {
				if line.pattern.Match(name[len(file.prefix):], false) {
					values.fill(line.values)
				}
			}
		}
	}
	return values
}

func (v *attributeValues) fill(from attributeValues) {
	for i := range v {
		if v[i] == "" {
			v[i] = from[i]
		}
	}
}

func (s *Snapshot) attributeFile(dir string) *attributeFile {
	file, known := s.rules.attributes[dir]
	if !known {
		file = s.rules.userAttributes
		if above, _ := split(dir); dir != "." {
			file = s.attributeFile(above)
		}
		file = s.rules.parseAttributes(file, dir, s.readRules(dir, ".gitattributes"))
		s.rules.attributes[dir] = file
	}
	return file
}

// parseAttributes returns below if the file has nothing to say about bytes.
func (g *gitRules) parseAttributes(below *attributeFile, dir string, content []byte) *attributeFile {
	file := &attributeFile{below: below, prefix: join(dir, "")}
	for line := range strings.Lines(strings.TrimPrefix(string(content), text.BOM)) {
		line, _, _ = strings.Cut(line, "\x00")
		glob, rest := cutPattern(strings.Trim(line, blanks))
		values := parseValues(rest, g.macros)
		if macro, defines := strings.CutPrefix(glob, "[attr]"); defines {
			if dir == "." {
				g.macros[macro] = values
			}
		} else if values != (attributeValues{}) && !strings.HasPrefix(glob, "#") && !strings.HasPrefix(glob, "!") {
			file.lines = append(file.lines, attributeLine{ignore.Compile(glob, g.foldCase), values})
		}
	}
	if len(file.lines) == 0 {
		return below
	}
	return file
}

const blanks = " \t\r\n"

var attributeName = text.Regexp(`^[\w.][\w.-]*$`)

func cutPattern(line string) (glob, rest string) {
	if quoted, err := strconv.QuotedPrefix(line); err == nil && line[0] == '"' {
		glob, _ = strconv.Unquote(quoted)
		return glob, line[len(quoted):]
	}
	if i := strings.IndexAny(line, blanks); i >= 0 {
		return line[:i], line[i:]
	}
	return line, ""
}

// parseValues returns none if a name is not valid, as git then passes over the line.
func parseValues(list string, macros map[string]attributeValues) (values attributeValues) {
	for _, word := range slices.Backward(strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune(blanks, r) })) {
		name, value, hasValue := strings.Cut(word, "=")
		switch {
		case word[0] == '-':
			name = name[1:]
			value = unset
		case word[0] == '!':
			name = name[1:]
			value = unspecified
		case !hasValue:
			value = set
			values.fill(macros[name])
		}
		if !attributeName().MatchString(name) {
			return attributeValues{}
		}
		switch name {
		case "text", "crlf": // its former name
			values.fill(attributeValues{textAttribute: value})
		case "eol":
			values.fill(attributeValues{eolAttribute: value})
		case "filter":
			values.fill(attributeValues{filterAttribute: value})
		case "ident":
			values.fill(attributeValues{identAttribute: value})
		case "working-tree-encoding":
			values.fill(attributeValues{encodingAttribute: value})
		}
	}
	return values
}
