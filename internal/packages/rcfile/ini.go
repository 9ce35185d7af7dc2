package rcfile

import (
	"encoding/json"
	"strings"
	"unicode"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

var (
	iniLine    = text.Regexp(`[^\r\n]+`)
	iniSection = text.Regexp(`^\[([^\]]*)\][\s\v\pZ\x{FEFF}]*$`)
)

// parseINI reads a text as npm's package "ini" does, which no library for Go does. It never fails. A key
// below a section is no setting to npm, so it gets the section's name in front.
func parseINI(src []byte) *jsontree.Value {
	root := &jsontree.Value{Kind: jsontree.Object}
	positions := map[string]int{}
	section := ""
	for _, span := range iniLine().FindAllIndex(src, -1) {
		line := string(src[span[0]:span[1]])
		trimmed := trimSpace(line)
		if trimmed == "" || trimmed[0] == ';' || trimmed[0] == '#' || line[0] == '=' {
			continue
		}
		if match := iniSection().FindStringSubmatch(line); match != nil {
			section = "[" + unquoteINI(match[1]) + "]."
			continue
		}
		rawKey, rawValue, hasValue := strings.Cut(line, "=")
		if strings.ContainsAny(rawValue, "\u2028\u2029") { // npm's pattern for a value stops at these
			continue
		}
		value := &jsontree.Value{Kind: jsontree.True}
		if hasValue {
			value = &jsontree.Value{Kind: jsontree.String, Text: unquoteINI(rawValue)}
		}
		key, isList := strings.CutSuffix(unquoteINI(rawKey), "[]")
		i, isKnown := positions[section+key]
		if !isKnown {
			i = len(root.Members)
			positions[section+key] = i
			root.Members = append(root.Members, jsontree.Member{Name: section + key})
		}
		m := &root.Members[i]
		m.Start, m.Value = span[0]+strings.Index(line, trimmed), assign(m.Value, value, isList)
	}
	return root
}

// assign returns what a key holds after one more line. A list stays one.
func assign(earlier, value *jsontree.Value, isList bool) *jsontree.Value {
	list := earlier
	if !earlier.Is(jsontree.Array) {
		if !isList {
			return value
		}
		list = &jsontree.Value{Kind: jsontree.Array}
		if earlier != nil {
			list.Members = []jsontree.Member{{Value: earlier}}
		}
	}
	list.Members = append(list.Members, jsontree.Member{Value: value})
	return list
}

// trimSpace is JavaScript's trim.
func trimSpace(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return r == '\uFEFF' || (unicode.IsSpace(r) && r != '\u0085') })
}

func unquoteINI(word string) string {
	word = trimSpace(word)
	if isQuoted(word, `'`) {
		word = strings.TrimSuffix(word[1:], `'`)
	} else if !isQuoted(word, `"`) {
		return trimSpace(cutComment(word))
	}
	var decoded string
	if json.Unmarshal([]byte(word), &decoded) != nil || !strings.Contains(word, `"`) {
		return word
	}
	return decoded
}

func isQuoted(word, quote string) bool {
	return strings.HasPrefix(word, quote) && strings.HasSuffix(word, quote)
}

func cutComment(word string) string {
	var kept strings.Builder
	for i := 0; i < len(word) && word[i] != ';' && word[i] != '#'; i++ {
		if word[i] == '\\' && i+1 < len(word) && strings.IndexByte(`\;#`, word[i+1]) >= 0 {
			i++
		}
		kept.WriteByte(word[i])
	}
	return kept.String()
}
