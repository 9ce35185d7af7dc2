package inventory

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// Pages returns the pages that have pins, or that may have and are Unread, sorted by path.
func (inv *Inventory) Pages() (Source[*pages.Page], error) {
	found, err := inv.pages()
	return found.Source, err
}

// Quoting returns the same of the files that are no pages, such as programs and documents.
func (inv *Inventory) Quoting() (Source[*pages.Page], error) { return inv.quoting() }

// Site finds the files behind the URLs of the pages.
func (inv *Inventory) Site() *pages.Site { return inv.site }

// PagePins returns the pins of the pages, by path and then in the order written.
func (inv *Inventory) PagePins() ([]*pages.Pin, error) {
	source, err := inv.Pages()
	return pinsOf(source), err
}

// QuotedPins returns the same of the other files.
func (inv *Inventory) QuotedPins() ([]*pages.Pin, error) {
	source, err := inv.quoting()
	return pinsOf(source), err
}

// WebPins returns both PagePins and QuotedPins.
func (inv *Inventory) WebPins() ([]*pages.Pin, error) {
	inPages, err := inv.PagePins()
	if err != nil {
		return nil, err
	}
	quoted, err := inv.QuotedPins()
	return append(inPages, quoted...), err
}

// UnpinnedTags returns scripts and stylesheets that have no pin. Among them is each URL on a public CDN, though not
// each page that has it.
func (inv *Inventory) UnpinnedTags() (tags []*pages.Pin, err error) {
	found, err := inv.pages()
	for _, page := range slices.Concat(found.Items, found.unpinned) {
		tags = append(tags, page.Unpinned...)
	}
	return tags, err
}

func pinsOf(source Source[*pages.Page]) (pins []*pages.Pin) {
	for _, page := range source.Items {
		pins = append(pins, page.Pins...)
	}
	return pins
}

type foundPages struct {
	Source[*pages.Page]
	unpinned []*pages.Page
}

func (inv *Inventory) findPages() (foundPages, error) {
	pinned, unpinned, err := pages.Find(inv.snapshot, inv.coverage.IsSearched)
	return foundPages{sourceOf(pinned, "page", "check the built page, or list this one in "), unpinned}, err
}

func (inv *Inventory) mayQuotePins(name string) bool {
	return inv.coverage.IsSearched(name) && !inv.coverage.IsManifest(name)
}

func (inv *Inventory) findQuoting() (Source[*pages.Page], error) {
	found, err := pages.FindQuoted(inv.snapshot, inv.facts, func(name string) bool { return inv.mayQuotePins(name) && !inv.isClearInHead(name) })
	return sourceOf(found, "file", "it may have pins for browsers. If not, list it in "), err
}

func (inv *Inventory) isClearInHead(name string) bool {
	id := inv.snapshot.ContentID(name)
	if inv.head == nil || id == "" || id != inv.head.snapshot.ContentID(name) || !inv.head.mayQuotePins(name) {
		return false
	}
	source, err := inv.head.quoting()
	_, hasPins := slices.BinarySearchFunc(source.Items, name, func(page *pages.Page, name string) int { return strings.Compare(page.Path, name) })
	return err == nil && !hasPins
}

func sourceOf(found []*pages.Page, noun, help string) Source[*pages.Page] {
	source := Source[*pages.Page]{Items: found}
	for _, page := range found {
		if page.Unread != nil {
			d := *page.Unread
			d.Noun, d.Help = noun, help+project.IgnoreFile
			source.Unread = append(source.Unread, d)
		}
	}
	return source
}

// hasPages counts those with no pin too.
func (inv *Inventory) hasPages() bool {
	return len(pages.Names(inv.snapshot, inv.coverage.IsSearched)) > 0
}
