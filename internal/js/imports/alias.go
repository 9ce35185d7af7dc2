package imports

import (
	"bytes"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// assignedModule matches the text before the word module, where that is the value of an assignment. It may come
// after tests, as in `m = typeof module == "object" && module`.
var assignedModule = text.Regexp(`(?:^|[^\w$.])([A-Za-z_$][\w$]*)\s*=\s*(?:(?:[^=>;,{}]|[=!]==?)*(?:&&|\|\||\?\??|:)\s*)?$`)

// isModuleAlias reports whether a token is a variable that the source gives module to, anywhere.
func (s *scanner) isModuleAlias(t *token) bool {
	if t.kind != name || t.property {
		return false
	}
	if s.moduleAliases == nil {
		s.moduleAliases = moduleAliases(s.src)
	}
	return s.moduleAliases[string(s.text(t))]
}

// moduleAliases reads the text and not its tokens, as few sources need it and a binding would cost each a second scan.
func moduleAliases(src []byte) map[string]bool {
	const maxBefore, maxMatches = 200, 1000
	word := []byte("module")
	aliases := map[string]bool{}
	for at, matches := 0, 0; matches < maxMatches; at += len(word) {
		i := bytes.Index(src[at:], word)
		if i < 0 {
			break
		}
		at += i
		if !endsValue(src[at+len(word):]) {
			continue
		}
		matches++
		if match := assignedModule().FindSubmatch(src[max(0, at-maxBefore):at]); match != nil {
			aliases[string(match[1])] = true
		}
	}
	return aliases
}

// endsValue reports whether an operand that comes before some text can be the value of its whole expression.
func endsValue(rest []byte) bool {
	rest = bytes.TrimLeft(rest[:min(len(rest), 16)], " \t")
	return len(rest) == 0 || slices.Contains([]byte(";,:|}\r\n"), rest[0])
}
