package pages

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A field is a word of an integrity value as written, without its options. It has at least one valid
// hash, and more if it holds escaped white space.
type field struct {
	span
	hashes sri.Integrity
}

func parseFields(src []byte, v value, decode func(string) string) (fields []field) {
	if v.text == "" {
		return nil
	}
	for c := (cursor{src[:v.end], v.start}); c.at < v.end; c.skip(whitespace) {
		f := field{span: span{start: c.at}}
		c.until(whitespace)
		f.end = c.at
		word := src[f.start:f.end]
		tokens := strings.FieldsFunc(decode(string(word)), isSpace)
		for _, token := range tokens {
			if h, valid := parseToken(token); valid {
				f.hashes = append(f.hashes, h)
			}
		}
		if i := bytes.IndexByte(word, '?'); i >= 0 && len(tokens) == 1 {
			f.end = f.start + i
		}
		if len(f.hashes) > 0 {
			fields = append(fields, f)
		}
	}
	return fields
}

const alphabets = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_="

// parseToken reads a hash as Chromium does, which is more lenient than Node. A digest that cannot be
// decoded, but is made of the right characters, is valid and matches nothing.
func parseToken(token string) (h sri.Hash, valid bool) {
	token, _, _ = strings.Cut(token, "?")
	if rest, found := strings.CutPrefix(token, "sha-"); found {
		token = "sha" + rest
	}
	name, digest, _ := strings.Cut(token, "-")
	algorithm, err := sri.ParseAlgorithm(name)
	if err != nil || digest == "" || strings.Trim(digest, alphabets) != "" {
		return h, false
	}
	digest = strings.ReplaceAll(strings.ReplaceAll(strings.TrimRight(digest, "="), "-", "+"), "_", "/")
	h.Algorithm = algorithm
	if decoded, err := base64.RawStdEncoding.DecodeString(digest); err == nil {
		h.Digest = decoded
	}
	return h, true
}

// hasPublicKey looks for a token of signature-based SRI, which Chromium enforces beside any hash.
func hasPublicKey(integrity string) bool {
	return slices.ContainsFunc(strings.FieldsFunc(integrity, isSpace), func(token string) bool {
		token, _, _ = strings.Cut(token, "?")
		key, found := strings.CutPrefix(token, "ed25519-")
		return found && key != "" && strings.Trim(key, alphabets) == ""
	})
}

// IsImpossible reports whether no content can match the pin, as each digest has the wrong length.
func (p *Pin) IsImpossible() bool {
	return len(p.Hashes) > 0 && !slices.ContainsFunc(p.Hashes, isPossible)
}

// MayBePlaceholder reports whether the hash looks typed by a person, in a file that is not served as it is.
func (p *Pin) MayBePlaceholder() bool {
	return isPlaceholder(p.Integrity) && (!p.Page.static || !p.IsAbsolute())
}

func isPossible(h sri.Hash) bool { return len(h.Digest) == len(h.Algorithm.Sum(nil).Digest) }

func strongest(fields []field) (hashes sri.Integrity) {
	var best sri.Algorithm
	for _, f := range fields {
		for _, h := range f.hashes {
			hashes = append(hashes, h)
			best = max(best, h.Algorithm)
		}
	}
	return slices.DeleteFunc(hashes, func(h sri.Hash) bool { return h.Algorithm != best })
}

// whyInvalid explains an integrity value that has no valid token, by its first.
func whyInvalid(integrity string) string {
	tokens := strings.FieldsFunc(integrity, isSpace)
	if len(tokens) == 0 {
		return "it holds no hash"
	}
	name, _, found := strings.Cut(tokens[0], "-")
	if _, err := sri.ParseAlgorithm(name); err == nil {
		return "the " + name + " digest is not base64"
	}
	if !found {
		return "it does not start with sha256-, sha384- or sha512-"
	}
	return text.Quote(name) + " is not one of sha256, sha384 and sha512"
}
