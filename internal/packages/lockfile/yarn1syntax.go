package lockfile

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A yarn1Entry is a line of patterns, such as "a@^1.0.0", and the indented lines below it.
type yarn1Entry struct {
	// member is the first pattern, with the lines below as an object.
	member   jsontree.Member
	patterns []string
}

// A yarn1Line is a list of words that opens a block if it ends with a colon.
type yarn1Line struct {
	indent     int
	words      []*jsontree.Value
	opensBlock bool
}

// parseYarn1 reads Yarn 1's syntax, which looks like YAML and is not.
func parseYarn1(src string) ([]*yarn1Entry, error) {
	if strings.Count(src, "\n")+strings.Count(src, ",") > jsontree.MaxValues {
		return nil, syntaxError(0, fmt.Sprint("it is past the limit of ", jsontree.MaxValues, " values"))
	}
	var entries []*yarn1Entry
	var entry *yarn1Entry
	var section *jsontree.Value
	offset := 0
	for content := range strings.Lines(src) {
		line, err := scanYarn1Line(strings.TrimRight(content, " \t\r\n"), offset)
		if err != nil {
			return nil, err
		}
		offset += len(content)
		if len(line.words) == 0 {
			continue
		}
		first := line.words[0]
		isPair := len(line.words) == 2 && !line.opensBlock
		switch {
		case line.indent == 0 && line.opensBlock:
			entry = newYarn1Entry(line.words)
			entries = append(entries, entry)
			section = nil
		case line.indent == 0 || entry == nil:
			return nil, syntaxError(first.Start, `expected an entry, such as "name@^1.0.0:"`)
		case line.indent == 2 && line.opensBlock && len(line.words) == 1:
			section = &jsontree.Value{Kind: jsontree.Object}
			err = addYarn1Member(entry.member.Value, first, section)
		case line.indent == 2 && isPair:
			section = nil
			err = addYarn1Member(entry.member.Value, first, line.words[1])
		case line.indent == 4 && isPair && section != nil:
			section.Members = append(section.Members, jsontree.Member{Name: first.Text, Value: line.words[1]})
		default:
			return nil, syntaxError(first.Start, "expected a name and a value, indented by two spaces for each level")
		}
		if err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func newYarn1Entry(words []*jsontree.Value) *yarn1Entry {
	entry := &yarn1Entry{
		member: jsontree.Member{Name: words[0].Text, Start: words[0].Start, End: words[len(words)-1].End, Value: &jsontree.Value{Kind: jsontree.Object}},
	}
	for _, word := range words {
		entry.patterns = append(entry.patterns, word.Text)
	}
	return entry
}

// maxYarn1Fields bounds the search for a repeated one. Yarn writes ten at most.
const maxYarn1Fields = 64

// addYarn1Member lets the last of a repeated field count, as Yarn does.
func addYarn1Member(entry, name, value *jsontree.Value) error {
	member := jsontree.Member{Name: name.Text, Start: name.Start, End: name.End, Value: value}
	switch earlier := entry.Member(name.Text); {
	case earlier != nil:
		*earlier = member
	case len(entry.Members) == maxYarn1Fields:
		return syntaxError(name.Start, fmt.Sprint("an entry is past the limit of ", maxYarn1Fields, " fields"))
	default:
		entry.Members = append(entry.Members, member)
	}
	return nil
}

// scanYarn1Line splits a line that starts at the given offset of the file.
func scanYarn1Line(content string, offset int) (yarn1Line, error) {
	line := yarn1Line{indent: len(content) - len(strings.TrimLeft(content, " "))}
	commas := 0
	for i := line.indent; i < len(content) && content[i] != '#'; {
		switch content[i] {
		case ' ':
			i++
		case ',':
			commas++
			i++
		case ':':
			line.opensBlock = true
			i++
		default:
			word, length := scanYarn1Word(content[i:])
			if length == 0 || len(line.words) > commas+1 {
				return line, syntaxError(offset+i, "unexpected text, or a string that does not end")
			}
			line.words = append(line.words, &jsontree.Value{Kind: jsontree.String, Text: word, Start: offset + i, End: offset + i + length})
			line.opensBlock = false
			i += length
		}
	}
	return line, nil
}

// scanYarn1Word returns the bare or quoted word that s starts with, and its length in s, or 0 for none.
func scanYarn1Word(s string) (word string, length int) {
	if s[0] != '"' {
		length = strings.IndexAny(s, " ,:\t\r")
		if length < 0 {
			length = len(s)
		}
		return s[:length], length
	}
	hasEscape := false
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == '\\':
			hasEscape = true
			i++
		case s[i] == '"' && !hasEscape:
			return s[1:i], i + 1
		case s[i] == '"':
			if err := json.Unmarshal([]byte(s[:i+1]), &word); err != nil {
				return "", 0
			}
			return word, i + 1
		}
	}
	return "", 0
}
