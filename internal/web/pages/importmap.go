package pages

import (
	"bytes"
	"errors"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// importMap reads the JSON between two offsets. isNative says that it governs the page's own loads.
func (r *reader) importMap(start, end int, isNative bool) {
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
	if name, v := notAnObject(doc.Root); v != nil {
		r.brokenMap(span{start + v.Start, start + v.End}, text.Quote(name)+" must be an object, not "+v.Kind.String(), false)
		return
	}
	r.addTargets(doc.Root, start)
	imports := doc.Root.Get("imports").ByName()
	r.isAliased = func(specifier string) bool { return follow(imports, specifier) != "" }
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
		if isNative || r.dialect == importMap {
			r.mapped = append(r.mapped, pin)
		}
	}
}

// notAnObject returns the first part of a map that makes browsers reject all of it, or nil.
func notAnObject(root *jsontree.Value) (name string, v *jsontree.Value) {
	for _, name := range []string{"imports", "scopes", "integrity"} {
		if v := root.Get(name); v != nil && !v.Is(jsontree.Object) {
			return name, v
		}
	}
	if scopes := root.Get("scopes"); scopes != nil {
		for _, scope := range scopes.Members {
			if !scope.Value.Is(jsontree.Object) {
				return scope.Name, scope.Value
			}
		}
	}
	return "", nil
}

// addTargets takes each URL that a map leads to for one that the page may load.
func (r *reader) addTargets(root *jsontree.Value, start int) {
	maps := []*jsontree.Value{root.Get("imports")}
	if scopes := root.Get("scopes"); scopes != nil {
		for _, scope := range scopes.Members {
			maps = append(maps, scope.Value)
		}
	}
	for _, specifiers := range maps {
		for _, m := range specifiers.ByName() {
			r.loads = append(r.loads, load{span: span{start + m.Start, start + m.End}, url: m.Value.Text, base: r.base, isModule: true, isTarget: true})
		}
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
