package pages

import (
	"bytes"
	"cmp"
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
	if end := bytes.Index(r.src, []byte("\n---")); hasFrontMatter && end > 0 {
		r.code = append(r.code, span{0, end})
	}
	r.code = append(r.code, code...)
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
		case name == "link", name == "base", name == "meta":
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
	case "meta":
		if e.keyword("property") == "og:url" {
			r.addSelf(e.attributes["content"])
		}
	case "script":
		kind := e.keyword("type")
		isClassic := kind == "" || strings.HasSuffix(kind, "script")
		r.subresource(e, e.attributes["src"], isClassic || kind == "module", isClassic)
		if (isClassic || kind == "module") && !e.attributes["nomodule"].present {
			r.addLoad(e, e.attributes["src"], !isClassic)
		}
	case "link":
		r.link(e)
	}
}

func (r *reader) addSelf(url value) {
	const maxSelves = 4
	if literal, _ := literalPath(url.text); isRemote(literal) && len(r.page.selves) < maxSelves {
		r.page.selves = append(r.page.selves, literal)
	}
}

func (r *reader) link(e *element) {
	rel := e.keyword("rel")
	as := e.keyword("as")
	is := func(kind string) bool { return slices.Contains(strings.FieldsFunc(rel, isSpace), kind) }
	if is("canonical") {
		r.addSelf(e.attributes["href"])
	}
	if is("modulepreload") {
		r.addLoad(e, e.attributes["href"], true)
	}
	isCode := is("stylesheet") || is("modulepreload") || (is("preload") && (as == "script" || as == "style"))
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
	pin.isScript = isCode && e.name == "script"
	pin.hasCrossOrigin = e.attributes["crossorigin"].present
	pin.noCORS = needsCrossOrigin && !e.spliced && !pin.hasCrossOrigin
	if isCode && url.present && (!integrity.present || pin.Flaw != nil) {
		r.page.Unpinned = append(r.page.Unpinned, pin)
		pin.canAdd = true
	}
	if !integrity.present {
		return nil
	}
	r.page.Pins = append(r.page.Pins, pin)
	e.pin = pin
	r.fallback(e, pin)
	return pin
}

// fallback adds the pin that ASP.NET copies to the tag that it writes for when the first load fails.
func (r *reader) fallback(e *element, first *Pin) {
	url := cmp.Or(e.attributes["asp-fallback-src"], e.attributes["asp-fallback-href"])
	suppressed := e.attributes["asp-suppress-fallback-integrity"].present && e.keyword("asp-suppress-fallback-integrity") != "false"
	if url.present && !suppressed && len(first.Hashes) > 0 {
		r.page.Pins = append(r.page.Pins, &Pin{
			Page: r.page, URL: r.written(url), Integrity: first.Integrity, Hashes: first.Hashes, IsFallback: true,
			url: url, integrity: first.integrity, base: first.base,
		})
	}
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
	kind := e.keyword("type")
	if kind == "" || kind == "module" || strings.HasSuffix(kind, "script") {
		r.scripts = append(r.scripts, text)
	}
	switch kind {
	case "importmap", "importmap-shim":
		r.importMap(text.start, text.end, kind == "importmap" && !e.inCode)
	case "module":
		if !e.inCode {
			r.loads = append(r.loads, load{span: text, base: r.base, isModule: true, isInline: true})
		}
	}
}
