package ignore

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"

	gitignore "github.com/sabhiram/go-gitignore"
)

// A Pattern is one glob in the dialect of .gitignore and .gitattributes.
type Pattern struct {
	match    func(name string) bool
	anchored bool // matched against the whole path, not the last name
	dirOnly  bool
	foldCase bool
}

// Compile reads a glob. A malformed one matches nothing, as in git. foldCase is core.ignoreCase.
func Compile(glob string, foldCase bool) Pattern {
	p := Pattern{foldCase: foldCase}
	glob, p.dirOnly = strings.CutSuffix(glob, "/")
	p.anchored = strings.Contains(glob, "/")
	glob = strings.TrimPrefix(glob, "/")
	if foldCase {
		glob = lowerASCII(glob)
	}
	p.match = matcher(glob, p.anchored, foldCase)
	return p
}

// Match reports whether p matches a path itself. The path is relative to the folder of p's file.
func (p Pattern) Match(name string, isDir bool) bool {
	if p.dirOnly && !isDir {
		return false
	}
	if !p.anchored {
		name = path.Base(name)
	}
	if p.foldCase {
		name = lowerASCII(name)
	}
	return p.match(name)
}

const wildcards = `*?[\`

// matcher compares the literal ends of glob itself, which settles most matches, and leaves the rest
// to a regular expression.
func matcher(glob string, anchored, foldCase bool) func(string) bool {
	first := strings.IndexAny(glob, wildcards)
	if first < 0 {
		return func(name string) bool { return name == glob }
	}
	prefix := glob[:first]
	suffix := glob[strings.LastIndexAny(glob, wildcards+"]/")+1:]
	hasEnds := func(name string) bool {
		return strings.HasPrefix(name, prefix) && strings.HasSuffix(name[first:], suffix)
	}
	if !anchored && glob == prefix+"*"+suffix {
		return hasEnds
	}
	rest := sync.OnceValue(func() *gitignore.GitIgnore { // few patterns are ever put to this test
		// Like git, go on from the first wildcard: that makes the stars of "a/b**" a leading "**".
		if line, ok := normalize(glob[first:], anchored, foldCase); ok {
			return gitignore.CompileIgnoreLines(line)
		}
		return gitignore.CompileIgnoreLines()
	})
	return func(name string) bool { return hasEnds(name) && rest().MatchesPath(widen(name[first:])) }
}

// normalize spells a glob so that go-gitignore matches what git does. The library turns a line into
// a regular expression by replacing ".", "*", "?" and "/**" and passing all else through, so this
// writes the expression itself, without those characters.
func normalize(glob string, anchored, foldCase bool) (line string, ok bool) {
	const (
		inName   = `[^\x2f]`
		anything = `[\x00-\xff]{0,}`
	)
	var b strings.Builder
	for i := 0; i < len(glob); i++ {
		switch glob[i] {
		case '?':
			b.WriteString(inName)
		case '*':
			rest := strings.TrimLeft(glob[i:], "*")
			crosses := anchored && len(glob)-len(rest)-i > 1 && (i == 0 || glob[i-1] == '/')
			i = len(glob) - len(rest) - 1
			switch {
			case crosses && (rest == "" || strings.HasPrefix(rest, `\/`)):
				b.WriteString(anything)
			case crosses && rest[0] == '/':
				b.WriteString(`(|` + anything + `\x2f)`)
				i++
			default:
				b.WriteString(inName + "{0,}")
			}
		case '[':
			set, size := parseClass(glob[i:], foldCase)
			if !slices.Contains(set[:], true) {
				return "", false
			}
			b.WriteString(set.expression())
			i += size - 1
		case '\\':
			i++
			if i == len(glob) {
				return "", false
			}
			fallthrough
		default:
			fmt.Fprintf(&b, `\x%02x`, glob[i])
		}
	}
	return "^" + b.String() + "$", true
}

// widen makes each byte a character, because git's wildcards match bytes.
func widen(s string) string {
	runes := make([]rune, len(s))
	for i := range len(s) {
		runes[i] = rune(s[i])
	}
	return string(runes)
}

func lowerASCII(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] += 'a' - 'A'
		}
	}
	return string(b)
}
