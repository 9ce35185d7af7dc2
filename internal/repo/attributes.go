package repo

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Conversion is what git does to a file between the working tree and a commit.
type Conversion struct {
	// ToLF is set if git turns CRLF into LF when it commits the bytes that this snapshot holds.
	ToLF bool
	// ToCRLF is set if git turns LF into CRLF on checkout.
	ToCRLF bool
	// Auto is set if git does either only to content that looks like text, and that was not
	// committed with CRLF.
	Auto bool
	// LFS is set if this snapshot holds the Git LFS pointer, where a checkout has the content.
	LFS bool
}

// Conversion says what git's attributes and settings do to a file.
func (s *Snapshot) Conversion(name string) Conversion {
	if dir, _ := split(name); s.Git == nil || s.attributeFile(dir) == nil && s.rules.localAttributes == nil && s.Git.Config["core.autocrlf"] == "" {
		return Conversion{}
	}
	attributes := s.attributes(name)
	isText := attributes[textAttribute]
	eol := attributes[eolAttribute]
	autoCRLF := s.Git.Config.Bool("core.autocrlf")
	autoInput := s.Git.Config["core.autocrlf"] == "input"
	c := Conversion{Auto: isText == "auto", LFS: !s.onDisk && attributes[filterAttribute] == "lfs"}
	switch {
	case isText == unset:
		return c
	case eol == "lf" || eol == "crlf":
		c.ToCRLF = eol == "crlf"
	case isText == "input":
	case isText == set || isText == "auto":
		c.ToCRLF = autoCRLF || !autoInput && s.Git.Config["core.eol"] == "crlf"
	case autoCRLF || autoInput:
		c.Auto, c.ToCRLF = true, autoCRLF
	default:
		return c
	}
	if s.IsIgnored(name) {
		return Conversion{}
	}
	c.ToLF = s.onDisk
	return c
}

// WasCommittedWithCRLF reports whether the index holds the file with CRLF line endings.
func (s *Snapshot) WasCommittedWithCRLF(name string) bool {
	if s.tracked.entry(name) == nil {
		return false
	}
	content, err := (&Snapshot{source: s.tracked}).ReadFile(name)
	s.Fail(err)
	return bytes.Contains(content, []byte("\r\n"))
}

// The attributes that bear on a file's bytes.
const (
	textAttribute = iota
	eolAttribute
	filterAttribute
	attributeCount
)

// The states of an attribute that has no value. "" stands for one that a line does not mention.
const (
	set         = " set"
	unset       = " unset"
	unspecified = " unspecified"
)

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

var attributeName = regexp.MustCompile(`^[\w.][\w.-]*$`)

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
		if !attributeName.MatchString(name) {
			return attributeValues{}
		}
		switch name {
		case "text", "crlf": // its former name
			values.fill(attributeValues{textAttribute: value})
		case "eol":
			values.fill(attributeValues{eolAttribute: value})
		case "filter":
			values.fill(attributeValues{filterAttribute: value})
		}
	}
	return values
}

// NoConversion returns the line for the root's .gitattributes that keeps a file's line endings.
func NoConversion(name string) string {
	glob := strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(name)
	if !strings.Contains(glob, "/") || strings.ContainsAny(glob[:1], `#!"`) {
		glob = "/" + glob
	}
	if strings.ContainsFunc(glob, func(r rune) bool { return r <= ' ' }) {
		glob = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`, "\t", `\t`).Replace(glob) + `"`
	}
	return glob + " -text"
}
