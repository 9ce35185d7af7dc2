// Package pages reads the pins that browsers enforce: the integrity attributes of HTML pages and
// templates, and the integrity of import maps. It also finds the files behind them, and rewrites them.
//
// Begin with [Find] for what the pages say, and with a [Site] for the files that they mean.
package pages

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Page is an HTML page, a template or an import map.
type Page struct {
	Path string
	// Data is the file's content.
	Data []byte
	// Pins are in the order written. So is Unpinned: the scripts and stylesheets that could have one.
	Pins, Unpinned []*Pin
	// Unread says why the page's pins are not known, or is empty.
	Unread string
	// IsLimit is set if that is because the page is too much to parse.
	IsLimit bool

	// static is set if the file is served as it is, so that relative URLs start in its folder.
	static bool
	// canonical is the URL that the page gives as its own, or empty.
	canonical string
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

	url, integrity value
	// base is the <base href> in force, and alias what an import map's "imports" make of the URL.
	base, alias value
	// aliasIsPinned is set if the alias is a key of "integrity" too.
	aliasIsPinned bool
	// noCORS is set if the request is sure to be made without CORS.
	noCORS bool
	// spliced is set if a template may give the element more attributes.
	spliced bool
	canAdd  bool
	fields  []field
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

// Find returns the pages that have pins, or that may have but are out of reach, sorted by path. It
// looks at the snapshot's own files that isSearched accepts.
func Find(s *repo.Snapshot, isSearched func(name string) bool) (found []*Page, err error) {
	var content []byte
	for _, name := range Names(s, isSearched) {
		file, kind := s.Lookup(name)
		if why := kind.OutOfReach(); why != "" {
			found = append(found, &Page{Path: name, Unread: why})
		}
		if kind != repo.File || file != name && IsPage(file) && isSearched(file) && !s.IsIgnored(file) {
			continue // a link to a page that is read under its own name
		}
		if err := s.Read(file, func(r io.Reader, size int64) (err error) {
			content, err = repo.ReadAll(content, r, size)
			return err
		}); err != nil {
			return nil, err
		}
		if !mentionsIntegrity(content) {
			continue
		}
		if page := Parse(name, bytes.Clone(content)); len(page.Pins) > 0 || page.Unread != "" {
			found = append(found, page)
		}
	}
	return found, nil
}

// Names returns the paths of the project's files that may be pages, sorted. It reads none of them.
func Names(s *repo.Snapshot, isSearched func(name string) bool) (names []string) {
	for _, name := range s.OwnFiles() {
		if IsPage(name) && isSearched(name) {
			names = append(names, name)
		}
	}
	return names
}

// mentionsIntegrity looks for the word by its rarest letter, which spares a lower-case copy.
func mentionsIntegrity(data []byte) bool {
	const word = "integrity"
	src, _ := text.Decode(data)
	for _, last := range []byte("yY") {
		for end := 0; ; {
			i := bytes.IndexByte(src[end:], last)
			if i < 0 {
				break
			}
			end += i + 1
			if end >= len(word) && bytes.EqualFold(src[end-len(word):end], []byte(word)) {
				return true
			}
		}
	}
	return false
}

// Parse reads the page at a path for which IsPage holds. The Page keeps data.
func Parse(name string, data []byte) *Page {
	if len(data) > 16<<20 {
		return &Page{Path: name, Unread: "past the limit of 16 MiB", IsLimit: true}
	}
	src, _ := text.Decode(data)
	r := reader{page: &Page{Path: name, Data: data}, dialect: dialectOf(name), src: src, masked: src}
	switch r.dialect {
	case importMap:
		r.page.static = true
		r.importMap(0, len(src))
	case indented:
		if bytes.Contains(src, []byte("integrity")) {
			r.page.Unread = "in a template language that has no HTML tags"
		}
	default:
		r.document()
	}
	if r.page.IsLimit {
		return &Page{Path: name, Unread: "past the limit of 20,000 scripts, links and pins", IsLimit: true}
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
}

// hasRoom reports whether the page may have some more pins.
func (r *reader) hasRoom(more int) bool {
	r.page.IsLimit = r.page.IsLimit || len(r.page.Pins)+len(r.page.Unpinned)+more > 20_000
	return !r.page.IsLimit
}

// newPin reads the hashes. decode undoes the escapes of the syntax that the values are written in.
func (r *reader) newPin(url, integrity value, decode func(string) string) *Pin {
	pin := &Pin{Page: r.page, URL: r.written(url), Integrity: r.written(integrity), url: url, integrity: integrity, base: r.base}
	if integrity.present && !isComputed(integrity.text) {
		pin.fields = parseFields(r.src, integrity, decode)
		pin.Hashes = strongest(pin.fields)
		if len(pin.Hashes) == 0 {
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
