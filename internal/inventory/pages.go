package inventory

import (
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// Pages returns the pages that have pins, or that may have and are Unread, sorted by path.
func (inv *Inventory) Pages() (Source[*pages.Page], error) { return inv.pages() }

// Site finds the files behind the URLs of the pages.
func (inv *Inventory) Site() *pages.Site { return inv.site }

// PagePins returns the pins of the pages, by path and then in the order written.
func (inv *Inventory) PagePins() (pins []*pages.Pin, err error) {
	source, err := inv.pages()
	for _, page := range source.Items {
		pins = append(pins, page.Pins...)
	}
	return pins, err
}

func (inv *Inventory) findPages() (source Source[*pages.Page], err error) {
	source.Items, err = pages.Find(inv.snapshot, inv.coverage.IsSearched)
	for _, page := range source.Items {
		if page.Unread != "" {
			source.Unread = append(source.Unread, Unread{
				Path: page.Path, Noun: "page", Why: page.Unread, IsLimit: page.IsLimit,
				Help: "check the built page, or list this one in " + project.IgnoreFile,
			})
		}
	}
	return source, err
}

// hasPages counts those with no pin too.
func (inv *Inventory) hasPages() bool {
	return len(pages.Names(inv.snapshot, inv.coverage.IsSearched)) > 0
}
