// Package pages reads the pins that browsers enforce: the integrity attributes of HTML pages and
// templates, the integrity of import maps, and the pins that other files quote. It also finds the files behind
// them, and rewrites them.
//
// Begin with [Find] and [FindQuoted] for what the files say, and with a [Site] for the files that they mean.
package pages

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Page is an HTML page, a template or an import map, or any other file that quotes pins.
type Page struct {
	Path string
	// Data is the file's content.
	Data []byte
	// Pins are in the order written. So is Unpinned: the scripts and stylesheets that could have one.
	Pins, Unpinned []*Pin
	// Unread says why the page's pins are not known, or is nil.
	Unread *doubt.Doubt
	// IsQuoting is set for a file that is no page, such as a program or a README.
	IsQuoting bool

	// static is set if the file is served as it is, so that relative URLs start in its folder.
	static bool
	// selves are the URLs that the page gives as its own.
	selves []string
}

// A Pin ties hashes to a URL.
type Pin struct {
	Page *Page
	// URL and Integrity are the values with their escapes decoded, or as written if they are computed.
	URL, Integrity string
	// Place is that of the integrity, or of the URL if there is none.
	Place text.Place
	// Hashes are those that a browser compares: the valid ones of the strongest algorithm.
	Hashes sri.Integrity
	// Flaw is set if browsers ignore the pin, whatever its URL leads to.
	Flaw *Reason
	// Bypass is set if the page loads the file in a way that the pin does not apply to.
	Bypass *Reason
	// IsQuoted is set for a pin in code or prose, and not in a page's own markup. Less is certain of it.
	IsQuoted bool
	// IsFallback is set for the second use of a tag's hash, on the local file that ASP.NET loads if the first fails.
	IsFallback bool
	// IsSigned is set if the pin has a public key, which the response must be signed with.
	IsSigned bool

	url, integrity value
	// base is the <base href> in force, and alias what an import map's "imports" make of the URL.
	base, alias value
	// aliasIsPinned is set if the alias is a key of "integrity" too, and isLoaded if the page loads the URL itself.
	aliasIsPinned, isLoaded bool
	// isExample is set if a URL that is not remote may be one of the reader's site.
	isExample bool
	// mayBeBase is set if code may add a path to a URL that has none.
	mayBeBase bool
	isScript  bool
	// noCORS is set if the request is sure to be made without CORS.
	noCORS bool
	// spliced is set if a template may give the element more attributes.
	spliced bool
	// hasCrossOrigin is set if the element has that attribute.
	hasCrossOrigin bool
	canAdd         bool
	fields         []field
}

// A Reason is a finding's cause, and the next step.
type Reason struct{ Why, Help string }

// A value is the text of an attribute, or of a string in an import map.
type value struct {
	// text is decoded, and has a run of filler for each piece of template code.
	text string
	// start and end are offsets in the decoded page, inside any quotes.
	start, end int
	// quote is empty if an attribute's value has none.
	quote   string
	present bool
	// bare is set for an attribute that is only a name.
	bare bool
}

// Parse reads the file at a path. The Page keeps data.
func Parse(name string, data []byte) *Page {
	if len(data) > maxSize {
		return pastLimit(name, "16 MiB")
	}
	src, _ := text.Decode(data)
	r := reader{page: &Page{Path: name, Data: data, IsQuoting: !IsPage(name)}, dialect: dialectOf(name), src: src, masked: src}
	switch r.dialect {
	case importMap:
		r.page.static = true
		r.importMap(0, len(src), false)
		r.findBypasses()
	case blazorBoot:
		r.blazorBoot()
	case noPage, indented:
		r.page.Pins = r.quotedPins(span{0, len(src)})
	default:
		r.document()
		r.findBypasses()
		r.addPinsInCode()
	}
	if r.isPastLimit {
		return pastLimit(name, "20,000 scripts, links and pins")
	}
	locator := text.NewLocator(src)
	for _, pins := range [][]*Pin{r.page.Pins, r.page.Unpinned} {
		slices.SortStableFunc(pins, func(a, b *Pin) int { return cmp.Compare(a.shown().start, b.shown().start) })
		for _, pin := range pins {
			pin.Place = locator.Place(pin.shown().start, pin.shown().end)
		}
	}
	return r.page
}

// The limits of one file.
const (
	maxSize = 16 << 20
	maxPins = 20_000
)

// pastLimit sets IsLimit only for a page. Other files that large are data, and no fault.
func pastLimit(name, limit string) *Page {
	return &Page{Path: name, Unread: &doubt.Doubt{Path: name, Why: "past the limit of " + limit, IsLimit: IsPage(name)}, IsQuoting: !IsPage(name)}
}

// LacksPin reports whether p is a script that is sure to be loaded with no pin at all.
func (p *Pin) LacksPin() bool { return p.isScript && !p.integrity.present && !p.spliced }

// IsAbsolute reports whether the pin's URL names a host.
func (p *Pin) IsAbsolute() bool { return isRemote(p.URL) }

func (p *Pin) shown() value {
	if p.integrity.present {
		return p.integrity
	}
	return p.url
}

// A reader fills in a Page.
type reader struct {
	page    *Page
	dialect dialect
	// src is the page as UTF-8, and masked is the same with filler in the place of template code.
	src, masked []byte
	base        value
	// scripts holds a page's inline scripts, and code its template code and front matter.
	scripts, code []span
	// hashes counts those that were looked at closely.
	hashes int
	// isPastLimit is set once there are too many of those, or of pins or loads.
	isPastLimit bool
	// loads and mapped are the page's own requests, and the pins of its import maps.
	loads  []load
	mapped []*Pin
	// isAliased reports whether the last of those maps turns a specifier into another URL.
	isAliased func(specifier string) bool
}

// hasRoom reports whether the page may have some more pins.
func (r *reader) hasRoom(more int) bool {
	r.isPastLimit = r.isPastLimit || len(r.page.Pins)+len(r.page.Unpinned)+more > maxPins
	return !r.isPastLimit
}

// newPin reads the hashes. decode undoes the escapes of the syntax that the values are written in.
func (r *reader) newPin(url, integrity value, decode func(string) string) *Pin {
	pin := &Pin{Page: r.page, URL: r.written(url), Integrity: r.written(integrity), url: url, integrity: integrity, base: r.base}
	if integrity.present && !isComputed(integrity.text) {
		pin.fields = parseFields(r.src, integrity, decode)
		pin.Hashes = strongest(pin.fields)
		pin.IsSigned = hasPublicKey(integrity.text)
		if len(pin.Hashes) == 0 && !pin.IsSigned {
			pin.Flaw = &Reason{"browsers ignore this pin: " + whyInvalid(integrity.text), "write a sha256, sha384 or sha512 hash: lockguard hash FILE"}
		}
	}
	return pin
}

func (r *reader) written(v value) string {
	if hasFiller(v.text) {
		return string(r.src[v.start:v.end])
	}
	return v.text
}
