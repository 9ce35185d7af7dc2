package pages

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

// This file finds pins in any language: first a hash, and then the one URL in the same record. See record.go.

// reach is how many bytes on each side of a hash are looked at.
const reach = 1024

func (r *reader) quotedPins(within span) (pins []*Pin) {
	fences := fenceCounter{src: r.src}
	// A lockfile or a Node manifest may have any name.
	isForNode := r.dialect == noPage && containsAny(r.src, "lockfileVersion", "yarn lockfile", `"resources"`, `"scopes"`)
	for at := within.start; at < within.end && !r.isPastLimit; {
		i := r.indexPin(r.src[at:within.end])
		if i < 0 {
			break
		}
		hashes := span{at + i, endOfHashes(r.src[:within.end], at+i)}
		at = hashes.end
		window := span{max(hashes.start-reach, within.start), min(hashes.end+reach, within.end)}
		around := r.src[window.start:window.end]
		needsURL := isForNode || isOfDownload(around)
		if needsURL && r.dialect != indented && !mayHoldAsset(around) {
			continue
		}
		r.hashes++
		r.isPastLimit = r.hashes > maxPins
		if pin := r.quotedPin(hashes, window, needsURL); pin != nil {
			pin.IsQuoted = r.dialect != indented
			pin.isExample = isProse(r.page.Path) && fences.isInCode(hashes.start)
			pins = append(pins, pin)
		}
	}
	return pins
}

// addPinsInCode adds the remote pins that a page's code holds. One takes the place of a tag in a string whose
// escapes kept it from being read as markup.
func (r *reader) addPinsInCode() {
	byOffset := map[int]int{} // the index of each pin, by the offset of its hash
	for i, pin := range r.page.Pins {
		written := r.src[pin.integrity.start:pin.integrity.end]
		if start := facts.IndexHash(written); start >= 0 {
			byOffset[pin.integrity.start+start] = i
		}
	}
	var found []*Pin
	for _, script := range r.scripts { // what is masked there is a comment, or is among the code
		found = append(found, slices.DeleteFunc(r.quotedPins(script), func(pin *Pin) bool { return r.masked[pin.integrity.start] == filler })...)
	}
	for _, piece := range r.code {
		found = append(found, r.quotedPins(piece)...)
	}
	for _, pin := range found {
		i, isKnown := byOffset[pin.integrity.start]
		switch {
		case !isRemote(pin.url.text):
		case !isKnown:
			byOffset[pin.integrity.start] = len(r.page.Pins)
			r.page.Pins = append(r.page.Pins, pin)
		case r.page.Pins[i].spliced && isComputed(r.page.Pins[i].integrity.text):
			r.page.Pins[i] = pin
		}
	}
}

// mayHoldAsset is a quick test, which spares the lexer most of a list of packages.
func mayHoldAsset(text []byte) bool {
	return containsAny(text, ".js", ".mjs", ".css", "unpkg", "jsdelivr")
}

var integrityAttribute = text.Regexp(`\bintegrity["']?\s*(?:!?=>?|:)\s*["']?`)

// indexPin returns the offset of the next thing that may be the value of an integrity. In a page it need be no hash.
func (r *reader) indexPin(src []byte) int {
	if r.dialect != indented {
		return facts.IndexHash(src)
	}
	if match := integrityAttribute().FindIndex(src); match != nil && match[1] < len(src) {
		return match[1]
	}
	return -1
}

// endOfHashes returns the end of a list of hashes, which has at least one character.
func endOfHashes(src []byte, start int) (end int) {
	c := cursor{src, start}
	for {
		c.at += facts.DigestLength(src[c.at:])
		c.skip("=")
		end = max(c.at, start+1)
		c.skip(" ")
		if next := src[c.at:min(c.at+len("sha512-")+64, len(src))]; c.at == end || facts.IndexHash(next) != 0 {
			return end
		}
	}
}

// quotedPin returns nil if some hashes are not a pin for browsers. needsURL says that their key does not settle that.
func (r *reader) quotedPin(hashes, window span, needsURL bool) *Pin {
	tokens := lex(r.src, window, !isProse(r.page.Path))
	i := slices.IndexFunc(tokens, func(t token) bool { return t.kind == word && t.start == hashes.start })
	if i < 0 {
		return nil
	}
	near := neighbourhood{src: r.src, tokens: tokens, hash: i}
	url, record := near.findURL()
	if !url.present && path.Base(r.page.Path) == "importmap.rb" {
		url = near.pinnedName()
	}
	integrity := value{text: string(r.src[hashes.start:hashes.end]), start: hashes.start, end: hashes.end, present: true}
	pin := r.newPin(url, integrity, func(s string) string { return s })
	if r.dialect == indented {
		if len(pin.Hashes) == 0 || !isLiteral(r.src, hashes) {
			integrity.text = string(filler)
			return r.newPin(url, integrity, nil)
		}
		pin.noCORS = isPlainTag(near.lineOf(hashes.start), record)
		return pin
	}
	pin.mayBeBase = !near.isAttribute(url)
	isNamed := near.isNamed()
	switch {
	case isPlaceholder(integrity.text), placeholderVersion().MatchString(url.text), isProse(r.page.Path) && exampleURL().MatchString(url.text):
		return nil
	case pin.IsImpossible() && (!isNamed || !isAsset(url.text) || !isRemote(url.text) || !isWhole(r.src, hashes)):
		return nil // more likely a part of a hash
	case isAsset(url.text), isNamed && !needsURL:
		return pin
	}
	return nil
}

// isWhole reports whether a hash of the wrong length is all that is written, and not a piece of it.
func isWhole(src []byte, hashes span) bool {
	_, _, _, after := quotesAround(src, hashes)
	after = bytes.TrimLeft(after[:min(len(after), reach)], whitespace+`\`)
	return isQuoted(src, hashes) && isLiteral(src, hashes) && (len(after) == 0 || strings.IndexByte(quotes, after[0]) < 0)
}

// isAsset reports whether a URL is that of a file which a page would pin.
func isAsset(url string) bool {
	file, _ := cdn.Parse(url)
	return (!isComputed(url) && file.IsPublic) || hasAssetExtension(url)
}

func hasAssetExtension(url string) bool {
	literal, whole := literalPath(url)
	return whole && slices.Contains([]string{".js", ".mjs", ".css"}, path.Ext(literal))
}

// isOfDownload reports whether the text around a hash is that of a package manager or a build tool.
func isOfDownload(around []byte) bool {
	return containsAny(around, ".tgz", ".tar", ".zip", "tarball", "resolved", "resolution", "shasum", "strip_prefix", "dependencies", "node_modules/")
}

func containsAny(text []byte, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return bytes.Contains(text, []byte(word)) })
}

// isPlaceholder reports whether a person typed a hash, or took it of nothing.
func isPlaceholder(hashes string) bool {
	const minDistinct = 12
	first, _, _ := strings.Cut(strings.TrimSpace(hashes), " ")
	h, _ := parseToken(first)
	_, digest, _ := bytes.Cut([]byte(first), []byte("-"))
	if containsAny(bytes.ToLower(digest), "example", "placeholder", "replace", "abcdefg", "1234567", "xxxxxx") {
		return true
	}
	if h.Algorithm == 0 || (!isPossible(h) && (bytes.ContainsAny(digest, "-_") || !bytes.ContainsAny(digest, "0123456789"))) {
		return true
	}
	slices.Sort(digest)
	return len(slices.Compact(digest)) < minDistinct || bytes.Equal(h.Digest, h.Algorithm.Sum(nil).Digest)
}

var exampleURL = text.Regexp(`^(?:https?:)?//(?:[^/]*\.)?(?:example(?:\.\w+)?|test|invalid|localhost)(?:[:/]|$)`)

var placeholderVersion = text.Regexp(`(?i)[@/-]v?(version|x\.[xy](\.[xz])?)([/.]|$)`)

var classicTag = text.Regexp(`^\s*%?(?:script\b|link\b.*\bstylesheet\b)`)

// isPlainTag reports whether a line of Pug, Haml or Slim is a whole tag that is fetched without CORS.
func isPlainTag(line []byte, record []token) bool {
	isOneLine := len(record) > 0 && record[0].line == record[len(record)-1].line && !bytes.HasSuffix(bytes.TrimSpace(line), []byte(","))
	isClosed := bytes.Count(line, []byte("("))+bytes.Count(line, []byte("{"))+bytes.Count(line, []byte("[")) ==
		bytes.Count(line, []byte(")"))+bytes.Count(line, []byte("}"))+bytes.Count(line, []byte("]"))
	return isOneLine && isClosed && classicTag().Match(line) && !containsAny(bytes.ToLower(line), "crossorigin", "module", "attributes", "*", `\`)
}

// A fenceCounter tells the code in Markdown from its HTML. Offsets must come in order.
type fenceCounter struct {
	src        []byte
	at, fences int
}

func (f *fenceCounter) isInCode(offset int) bool {
	between := f.src[f.at:offset]
	f.fences += bytes.Count(between, []byte("```")) + bytes.Count(between, []byte("~~~"))
	f.at = offset
	before := f.src[max(offset-reach, 0):offset]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return f.fences%2 == 1 || !bytes.HasPrefix(line, []byte("<"))
}
