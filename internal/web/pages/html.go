package pages

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// whitespace is what HTML takes for it.
const whitespace = " \t\n\f\r"

func isSpace(r rune) bool { return strings.ContainsRune(whitespace, r) }

// document reads the markup, and then the tags that template code prints from its strings.
func (r *reader) document() {
	var code []span
	r.masked, code = mask(r.src, r.dialect)
	hasFrontMatter := bytes.HasPrefix(r.src, []byte("---"))
	r.page.static = r.dialect == plain && !hasFrontMatter && !inTemplateFolder(r.page.Path)
	r.markup(span{0, len(r.src)}, false)
	for _, piece := range code {
		if text := r.src[piece.start:piece.end]; bytes.IndexByte(text, '<') >= 0 && mentionsIntegrity(text) {
			maskCode(r.masked[piece.start:piece.end], text)
			r.markup(piece, true)
		}
	}
}

func (r *reader) markup(within span, inCode bool) {
	tokens := html.NewTokenizer(bytes.NewReader(r.masked[within.start:within.end]))
	var open *element // the <script> or <style> whose text is next
	for at, kind := within.start, tokens.Next(); kind != html.ErrorToken && r.hasRoom(0); kind = tokens.Next() {
		token := span{at, at + len(tokens.Raw())}
		at = token.end
		if open == nil && bytes.IndexByte(r.masked[token.start:token.end], filler) >= 0 {
			r.page.static = false
		}
		if kind == html.TextToken && open != nil {
			r.scriptText(open, token)
		}
		open = nil
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken {
			continue
		}
		name, _ := tokens.TagName()
		switch name := string(name); {
		case name == "noscript", kind == html.SelfClosingTagToken && (name != "script" || r.isXML()):
			tokens.NextIsNotRawText()
			r.element(r.parseTag(name, token, inCode))
		case name == "script", name == "style":
			open = r.parseTag(name, token, inCode)
			r.element(open)
		case name == "link", name == "base":
			r.element(r.parseTag(name, token, inCode))
		}
	}
}

// isXML reports whether <script /> is a whole element. In HTML it is a start tag.
func (r *reader) isXML() bool {
	return r.dialect == component || slices.Contains([]string{".xhtml", ".jspx"}, path.Ext(r.page.Path))
}

func (r *reader) element(e *element) {
	switch e.name {
	case "base":
		if !r.base.present {
			r.base = e.attributes["href"]
		}
	case "script":
		kind := e.keyword("type")
		isClassic := kind == "" || strings.HasSuffix(kind, "script")
		r.subresource(e, e.attributes["src"], isClassic || kind == "module", isClassic)
	case "link":
		r.link(e)
	}
}

func (r *reader) link(e *element) {
	rel := e.keyword("rel")
	as := e.keyword("as")
	is := func(kind string) bool { return slices.Contains(strings.FieldsFunc(rel, isSpace), kind) }
	if is("canonical") {
		r.page.canonical, _ = literalPath(e.attributes["href"].text)
	}
	isCode := is("stylesheet") || is("modulepreload") || is("preload") && (as == "script" || as == "style")
	pin := r.subresource(e, e.attributes["href"], isCode, isCode && !is("modulepreload"))
	if pin != nil && !isCode && (!is("preload") || as == "image") && !e.spliced && !isComputed(rel) {
		pin.Hashes = nil
		pin.Flaw = &Reason{
			"browsers ignore this pin: on a <link> they check only a stylesheet, and a preload of anything but an image",
			`correct "rel", or remove the attribute`,
		}
	}
}

// subresource returns the element's pin, if it has one. isCode says that it loads a script or a
// stylesheet, and needsCrossOrigin that it does so without CORS unless it is told otherwise.
func (r *reader) subresource(e *element, url value, isCode, needsCrossOrigin bool) *Pin {
	integrity := e.attributes["integrity"]
	pin := r.newPin(url, integrity, html.UnescapeString)
	if e.inCode && pin.Flaw != nil { // more likely an expression than a hash
		pin.Flaw = nil
		pin.integrity.text = string(filler)
	}
	pin.spliced = e.spliced
	pin.noCORS = needsCrossOrigin && !e.spliced && !e.attributes["crossorigin"].present
	if isCode && url.present && (!integrity.present || pin.Flaw != nil) {
		r.page.Unpinned = append(r.page.Unpinned, pin)
		pin.canAdd = true
	}
	if !integrity.present {
		return nil
	}
	r.page.Pins = append(r.page.Pins, pin)
	e.pin = pin
	return pin
}

func (r *reader) scriptText(e *element, text span) {
	if e.name != "script" || e.attributes["src"].present || len(bytes.Trim(r.masked[text.start:text.end], whitespace)) == 0 {
		return
	}
	if e.pin != nil && !e.spliced {
		e.pin.Hashes = nil
		e.pin.Flaw = &Reason{
			"browsers ignore this pin: the script is inline",
			"move the script to a file, or remove the attribute and put the hash in a Content-Security-Policy",
		}
	}
	if kind := e.keyword("type"); kind == "importmap" || kind == "importmap-shim" {
		r.importMap(text.start, text.end)
	}
}
