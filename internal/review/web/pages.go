// Package web compares what the pages of two sides pin and load.
package web

import (
	"bytes"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A pageChange compares the pins of the pages.
type pageChange struct {
	head               *change.Side
	baseSite, headSite *pages.Site
	// parsed holds the pages of the head that lost a pin. One that is gone is nil.
	parsed map[string]*pages.Page
	result change.Result
}

// ComparePages compares the pins of the pages.
func ComparePages(base, head *change.Side) (result change.Result, err error) {
	olds, err := base.Sources.PagePins()
	if err != nil {
		return result, err
	}
	news, err := head.Sources.PagePins()
	if err != nil {
		return result, err
	}
	c := &pageChange{head: head, baseSite: base.Sources.Site(), headSite: head.Sources.Site(), parsed: map[string]*pages.Page{}}
	// The pins of one URL in one page are paired in the order written.
	left := map[[2]string][]*pages.Pin{}
	paired := map[*pages.Pin]bool{}
	added := map[[3]string]int{}
	for _, old := range olds {
		key := [2]string{old.Page.Path, old.URL}
		left[key] = append(left[key], old)
	}
	for _, now := range news {
		key := [2]string{now.Page.Path, now.URL}
		if len(left[key]) == 0 {
			c.requirePin(access.Create, c.headSite, now, false)
			c.result.Tally.Added++
			added[bumpKey(c.headSite, now)]++
			continue
		}
		c.update(left[key][0], now)
		paired[left[key][0]] = true
		left[key] = left[key][1:]
	}
	for _, old := range olds {
		if paired[old] {
			continue
		}
		if key := bumpKey(c.baseSite, old); key != [3]string{} && added[key] > 0 {
			added[key]--
			c.result.Tally.Added--
			c.result.Tally.Repinned++
		} else {
			c.result.Tally.Removed++
		}
		if err := c.remove(old); err != nil {
			return result, err
		}
	}
	return c.result, nil
}

func isEnforced(pin *pages.Pin) bool { return pin.Flaw == nil && len(pin.Hashes) > 0 }

func (c *pageChange) requirePin(action access.Action, site *pages.Site, pin *pages.Pin, opens bool) {
	r := change.Requirement{
		Action: action, Resource: access.ResourcePin, Subject: "the pin of " + text.Quote(pin.URL),
		Fields: []change.Field{{Names: []string{"integrity"}, Opens: opens}}, Path: pin.Page.Path, File: pin.Page.Path,
	}
	if files := site.Locate(pin).Files; len(files) == 1 {
		r.File = files[0]
	}
	if action != access.Delete {
		r.At = pin.Place
	}
	c.result.Require(r)
}

func (c *pageChange) report(k kind.Kind, pin *pages.Pin, at text.Place, verb string) {
	c.result.Widen(change.Widening{Kind: k, Subject: pin.Page.Path, Verb: verb, Object: text.Quote(pin.URL), Path: pin.Page.Path, At: at, Content: pin.URL + " " + pin.Integrity})
}

func (c *pageChange) update(old, now *pages.Pin) {
	kept := change.Includes(now.Hashes, old.Hashes)
	isSame := kept && change.Includes(old.Hashes, now.Hashes)
	voided := isEnforced(old) && !isEnforced(now)
	switch {
	case voided:
		c.report(kind.AnyIntegrity, now, now.Place, "now has a pin that browsers may ignore, for")
	case isSame && (isEnforced(now) || old.Integrity == now.Integrity):
		return
	case kept && isEnforced(old):
		c.report(kind.ExtraHash, now, now.Place, "now accepts another hash for")
	default:
		c.result.Tally.Repinned++
	}
	c.requirePin(access.Update, c.headSite, now, voided)
}

// remove takes it for a widening if the page still names the URL, or loads a new one with no pin.
func (c *pageChange) remove(old *pages.Pin) error {
	c.requirePin(access.Delete, c.baseSite, old, false)
	page, err := c.headPage(old.Page.Path)
	if page == nil || !isEnforced(old) {
		return err
	}
	hasURL := func(url string) func(*pages.Pin) bool { return func(p *pages.Pin) bool { return p.URL == url } }
	i := slices.IndexFunc(page.Unpinned, func(p *pages.Pin) bool {
		return p.URL == old.URL || !slices.ContainsFunc(old.Page.Unpinned, hasURL(p.URL))
	})
	src, _ := text.Decode(page.Data)
	isNamed := bytes.Contains(src, []byte(`"`+old.URL+`"`)) && !slices.ContainsFunc(page.Pins, hasURL(old.URL))
	switch {
	case i >= 0:
		c.report(kind.PinRemoved, page.Unpinned[i], page.Unpinned[i].Place, "lost a pin, and has none for")
	case isNamed:
		c.report(kind.PinRemoved, old, text.Place{}, "lost a pin, and has none for")
	case !c.head.Coverage.IsSearched(page.Path):
		c.report(kind.PinRemoved, old, text.Place{}, "is no longer audited, nor is its pin of")
	}
	return nil
}

func (c *pageChange) headPage(name string) (*pages.Page, error) {
	if _, known := c.parsed[name]; known {
		return c.parsed[name], nil
	}
	if file, found := c.head.Snapshot.Lookup(name); found == repo.File {
		data, err := c.head.Snapshot.ReadFile(file)
		if err != nil {
			return nil, err
		}
		c.parsed[name] = pages.Parse(name, data)
	}
	return c.parsed[name], nil
}
