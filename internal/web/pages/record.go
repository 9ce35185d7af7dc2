package pages

import (
	"bytes"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A neighbourhood is the tokens around a hash. The hash's record is the tag, the brackets, the item of a list or the
// paragraph that it is in. A URL is the hash's only if the record leaves no choice, as a wrong pair is a false alarm.
type neighbourhood struct {
	src    []byte
	tokens []token
	hash   int
}

func (n neighbourhood) text(t token) string { return string(n.src[t.start:t.end]) }

// findURL returns the hash's URL, which may be absent or computed, and the words of its record.
func (n neighbourhood) findURL() (value, []token) {
	hash := n.tokens[n.hash]
	inner := n.recordOf(n.hash, n.hash)
	switch {
	case hash.key == "":
		return n.precedingArgument(inner), nil
	case isAsset(hash.key) && strings.Contains(hash.key, "/"): // a map from URLs to hashes
		return n.valueOf(n.tokens[n.hash-1]), nil
	case !namesIntegrity(hash.key) && !slices.Contains(parts(hash.key), "hash"):
		return value{}, nil
	}
	url, isSettled := n.choose(inner)
	if !isSettled && inner.isBracketed && n.holdsOptions(inner) {
		if url, _ = n.choose(n.recordOf(inner.first-1, inner.last+1)); !isRemote(url.text) {
			url = value{}
		}
	}
	return url, inner.words
}

// precedingArgument is for a hash with no key, as in load(URL, HASH). In a Content-Security-Policy, a hash has
// quotes of its own inside its string.
func (n neighbourhood) precedingArgument(r record) value {
	hash := n.tokens[n.hash]
	_, _, before, _ := quotesAround(n.src, hash.span)
	isBareString := isQuoted(n.src, hash.span) && !strings.ContainsAny(string(before[max(len(before)-1, 0):]), quotes)
	if !r.isBracketed || !isBareString || n.kindAt(n.hash-1) != word || slices.ContainsFunc(r.words, n.isHash) {
		return value{}
	}
	if url := n.tokens[n.hash-1]; separator(n.src, url, hash) == "," && isRemote(n.text(url)) {
		return n.valueOf(url)
	}
	return value{}
}

// holdsOptions reports whether some brackets belong to what is beside them, as in fetch(URL, {integrity: HASH}).
func (n neighbourhood) holdsOptions(r record) bool {
	if n.kindAt(r.first-2) != word {
		return false
	}
	before := n.tokens[r.first-2]
	return isRemote(n.text(before)) || slices.Contains([]string{"attr", "attrs", "attributes", "options"}, n.text(before))
}

// isNamed reports whether the hash's key, or else that of the brackets around it, says that it is an integrity.
func (n neighbourhood) isNamed() bool {
	key := n.tokens[n.hash].key
	if r := n.recordOf(n.hash, n.hash); !namesIntegrity(key) && r.isBracketed && n.kindAt(r.first-2) == word {
		key = n.text(n.tokens[r.first-2])
	}
	return namesIntegrity(key) && !strings.Contains(strings.ToLower(key), "policy")
}

// isAttribute reports whether a URL is the value of src or href, and so is sure to be used as it is.
func (n neighbourhood) isAttribute(url value) bool {
	return slices.ContainsFunc(n.tokens, func(t token) bool {
		return t.start == url.start && slices.ContainsFunc(parts(t.key), func(word string) bool { return word == "src" || word == "href" })
	})
}

func (n neighbourhood) isHash(t token) bool { return facts.IndexHash(n.src[t.start:t.end]) == 0 }

type record struct {
	// first and last are the indexes of its tokens. words leaves out those in further brackets.
	first, last        int
	words              []token
	isTag, isBracketed bool
}

// recordOf returns the record around a run of tokens.
func (n neighbourhood) recordOf(first, last int) (r record) {
	own := n.tokens[first].line
	r.first, r.words = n.extend(first, -1, func(from, to line) bool {
		return from != to && (from.isItem || from.indent < own.indent)
	})
	slices.Reverse(r.words)
	before := n.kindAt(r.first - 1)
	r.isTag = before == tagStart
	var after []token
	r.last, after = n.extend(last, +1, func(from, to line) bool {
		return !r.isTag && from != to && (to.isItem || to.indent < own.indent)
	})
	r.isBracketed = before == opener && n.kindAt(r.last+1) == closing
	r.words = append(r.words, after...)
	return r
}

func (n neighbourhood) kindAt(i int) tokenKind {
	if i < 0 || i >= len(n.tokens) {
		return recordBreak
	}
	return n.tokens[i].kind
}

// extend steps from a token to the edge of its record, and returns that and the words on the way.
func (n neighbourhood) extend(at, step int, isEdge func(from, to line) bool) (edge int, words []token) {
	inward := opener
	if step < 0 {
		inward = closing
	}
	for depth := 0; at+step >= 0 && at+step < len(n.tokens); at += step {
		switch t := n.tokens[at+step]; {
		case depth == 0 && (isEdge(n.tokens[at].line, t.line) || (t.kind != word && t.kind != inward)):
			return at, words
		case t.kind == inward:
			depth++
		case t.kind == opener, t.kind == closing:
			depth--
		case t.kind == word && depth == 0:
			words = append(words, t)
		}
	}
	return at, words
}

// choose looks on the hash's line first. isSettled is false if the record has no URL at all.
func (n neighbourhood) choose(r record) (url value, isSettled bool) {
	hash := n.tokens[n.hash]
	stem := stemOf(hash.key)
	onLine := slices.DeleteFunc(slices.Clone(r.words), func(t token) bool { return t.line != hash.line })
	// A line that starts with a command, and not with a key, is a record of its own.
	first := n.tokens[slices.IndexFunc(n.tokens, func(t token) bool { return t.line == hash.line && t.kind == word })]
	scopes := [][]token{onLine}
	if r.isTag || stem != "" || (first.isKey && namesAttribute(n.text(first))) {
		scopes = append(scopes, r.words)
	}
	for _, words := range scopes {
		var urls []token
		var hasRival, hasPath bool
		for _, t := range words {
			switch {
			case t.key == "file", t.key == "path":
				hasPath = true
			case stemOf(t.key) != stem:
			case namesIntegrity(t.key), n.isHash(t) && t.key != "":
				hasRival = true
			case namesURL(t.key), isRemote(n.text(t)) && isAsset(n.text(t)):
				urls = append(urls, t)
			}
		}
		if len(urls) == 1 && !hasRival && (!hasPath || hasAssetExtension(n.text(urls[0]))) {
			return n.valueOf(urls[0]), true
		}
		if len(urls) > 0 {
			return value{}, true
		}
	}
	return value{}, false
}

// valueOf returns a word as a URL, with filler at its end if it is only a part of one.
func (n neighbourhood) valueOf(t token) value {
	v := value{text: n.text(t), start: t.start, end: t.end, present: true}
	if !isLiteral(n.src, t.span) || !strings.ContainsAny(v.text, "/.") || (!isQuoted(n.src, t.span) && !strings.Contains(v.text, "/")) || formatVerb().MatchString(v.text) {
		v.text = string(filler)
	}
	return v
}

var formatVerb = text.Regexp(`%[sv(]|%d[^0-9a-f]|\.\.\.|…`)

// pinnedName returns the file of a line of Rails' importmap.rb that names none.
func (n neighbourhood) pinnedName() value {
	own := n.tokens[n.hash].line
	i := slices.IndexFunc(n.tokens, func(t token) bool { return t.line == own })
	if n.text(n.tokens[i]) != "pin" || n.kindAt(i+1) != word || !isQuoted(n.src, n.tokens[i+1].span) {
		return value{}
	}
	name := n.tokens[i+1]
	return value{text: n.text(name) + ".js", start: name.start, end: name.end, present: true}
}

func (n neighbourhood) lineOf(offset int) []byte {
	before := n.src[max(offset-reach, 0):offset]
	start := offset - len(before) + bytes.LastIndexByte(before, '\n') + 1
	line, _, _ := bytes.Cut(n.src[start:min(offset+reach, len(n.src))], []byte("\n"))
	return line
}

// parts splits a key such as "cssURL" or "link.integrity_hash" into lower-case words.
func parts(key string) []string {
	var words []string
	start := 0
	for i := 0; i <= len(key); i++ {
		isMark := i == len(key) || strings.IndexByte("_-.$@%!&", key[i]) >= 0
		if isMark || (i > 0 && key[i] >= 'A' && key[i] <= 'Z' && key[i-1] >= 'a' && key[i-1] <= 'z') {
			if start < i {
				words = append(words, strings.ToLower(key[start:i]))
			}
			start = i
		}
		if isMark {
			start = i + 1
		}
	}
	return words
}

func isIntegrityWord(word string) bool { return word == "integrity" || word == "sri" }

func isURLWord(word string) bool {
	return word == "src" || word == "href" || word == "url" || word == "uri" || word == "to"
}

func namesIntegrity(key string) bool { return slices.ContainsFunc(parts(key), isIntegrityWord) }

func namesURL(key string) bool { return slices.ContainsFunc(parts(key), isURLWord) }

func namesAttribute(key string) bool {
	return slices.ContainsFunc(parts(key), func(word string) bool {
		return isIntegrityWord(word) || slices.Contains([]string{"hash", "crossorigin", "cross", "rel", "type", "defer", "async"}, word)
	})
}

// stemOf returns what the keys of a URL and of its hash have in common: "css" for css_url and cssIntegrity.
func stemOf(key string) string {
	return strings.Join(slices.DeleteFunc(parts(key), func(word string) bool {
		return isIntegrityWord(word) || isURLWord(word) || word == "hash" || word == "cdn"
	}), " ")
}

// quotesAround returns the quote on each side of a word, or 0, and the text beyond them.
func quotesAround(src []byte, s span) (left, right byte, before, after []byte) {
	before, after = src[:s.start], src[s.end:]
	if n := len(before); n > 0 && strings.IndexByte(quotes, before[n-1]) >= 0 {
		left, before = before[n-1], before[:n-1]
	}
	const maxEscapes = 7
	head := after[:min(len(after), maxEscapes)]
	if i := len(head) - len(bytes.TrimLeft(head, `\`)); i < len(after) && strings.IndexByte(quotes, after[i]) >= 0 {
		right, after = after[i], after[i+1:]
	}
	return left, right, before, after
}

func isQuoted(src []byte, s span) bool {
	left, right, _, _ := quotesAround(src, s)
	return left != 0 && left == right
}

// isLiteral reports whether a word is a whole value, and not a piece that code joins to others.
func isLiteral(src []byte, s span) bool {
	left, right, before, after := quotesAround(src, s)
	if left == 0 {
		return right == 0 && (len(after) == 0 || strings.IndexByte(whitespace+",)}]>", after[0]) >= 0)
	}
	const near = 80
	before = bytes.TrimRight(before[max(len(before)-near, 0):], whitespace)
	after = bytes.TrimLeft(after[:min(len(after), near)], whitespace)
	isJoined := (len(before) > 0 && strings.IndexByte("+.~|?", before[len(before)-1]) >= 0) || (len(after) > 0 && strings.IndexByte("+.~%|?", after[0]) >= 0)
	return left == right && !isJoined
}
