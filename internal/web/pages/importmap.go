package pages

import (
	"bytes"
	"errors"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/node/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// importMap reads the JSON between two offsets.
func (r *reader) importMap(start, end int) {
	src := r.masked[start:end]
	doc, err := jsontree.Parse(src)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		if bytes.Contains(src, []byte(`"integrity"`)) {
			r.brokenMap(span{start + syntax.Offset, start + syntax.Offset}, "it is not JSON: "+syntax.Message, bytes.IndexByte(src, filler) >= 0)
		}
		return
	}
	integrity := doc.Root.Get("integrity")
	if integrity == nil || !r.hasRoom(len(integrity.Members)) {
		return
	}
	if !integrity.Is(jsontree.Object) {
		r.brokenMap(span{start + integrity.Start, start + integrity.End}, `"integrity" must be an object, not `+integrity.Kind.String(), false)
		return
	}
	imports := doc.Root.Get("imports").ByName()
	pinned := integrity.ByName()
	for _, m := range integrity.Members {
		hashes := value{start: start + m.Value.Start, end: start + m.Value.End, present: true}
		if m.Value.Is(jsontree.String) {
			hashes.text = m.Value.Text
			hashes.start++
			hashes.end--
		}
		pin := r.newPin(value{text: m.Name, start: start + m.Start + 1, end: start + m.End - 1, present: true}, hashes, unescapeJSON)
		if alias := follow(imports, m.Name); alias != "" && alias != m.Name {
			pin.alias = value{text: alias, present: true}
			_, pin.aliasIsPinned = pinned[alias]
		}
		if !isURLLike(m.Name) {
			pin.url.present = false
			if !pin.alias.present && (m.Name == "" || m.Name[0] == '@' || !isComputed(m.Name)) {
				pin.Hashes = nil
				pin.Flaw = &Reason{
					"browsers ignore this pin: its key " + text.Quote(m.Name) + " is not a URL",
					`start the key with "/", "./" or "../"`,
				}
			}
		}
		r.page.Pins = append(r.page.Pins, pin)
	}
}

// brokenMap adds one pin that stands for all those of a map that cannot be read.
func (r *reader) brokenMap(at span, why string, isTemplate bool) {
	pin := &Pin{Page: r.page, integrity: value{text: string(filler), start: at.start, end: at.end, present: true}}
	if !isTemplate {
		pin.Flaw = &Reason{"browsers reject this import map, as " + why, "correct the syntax"}
	}
	r.page.Pins = append(r.page.Pins, pin)
}

// follow returns what "imports" make of a specifier, or "". The longest key wins.
func follow(imports map[string]jsontree.Member, specifier string) string {
	if target, found := imports[specifier]; found {
		return target.Value.Text
	}
	for end := min(len(specifier), maxURL); end > 0; end-- {
		if specifier[end-1] != '/' {
			continue
		}
		if folder := imports[specifier[:end]].Value; folder != nil && strings.HasSuffix(folder.Text, "/") && len(folder.Text) <= maxURL {
			return folder.Text + specifier[end:]
		}
	}
	return ""
}

func isURLLike(specifier string) bool {
	_, isAbsolute := fileurl.Parse(specifier)
	return isAbsolute || fileurl.IsRelative(specifier)
}

func unescapeJSON(s string) string {
	doc, err := jsontree.Parse([]byte(`"` + s + `"`))
	if err != nil {
		return s
	}
	return doc.Root.Text
}
