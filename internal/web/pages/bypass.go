package pages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A load is a request for a script that has no integrity of its own, so that only an import map can pin it.
type load struct {
	span
	url      string
	base     value
	isModule bool
	// isInline is set for a module script, whose imports are the loads, and isTarget for a URL in an import map.
	isInline, isTarget bool
}

func (r *reader) addLoad(e *element, url value, isModule bool) {
	if url.present && !e.spliced && !e.attributes["integrity"].present {
		r.loads = append(r.loads, load{span: span{url.start, url.end}, url: url.text, base: r.base, isModule: isModule})
	}
}

// href returns a URL as browsers compare it with an import map's keys, or "" if that is not known.
func (r *reader) href(ref string, base value) string {
	if len(ref) > maxURL || len(base.text) > maxURL || isComputed(ref) || isComputed(base.text) {
		return ""
	}
	from, _ := fileurl.Resolve(base.text, home+"/"+r.page.Path)
	href, _ := fileurl.Resolve(strings.Trim(ref, whitespace), from)
	return href
}

// findBypasses compares the pins of the import maps with the loads that the page is seen to make.
func (r *reader) findBypasses() {
	if len(r.mapped) == 0 {
		return
	}
	loads := r.expandLoads()
	if len(loads) > maxPins {
		r.isPastLimit = true
		return
	}
	byHref := map[string]*Pin{}
	byFile := map[string]*Pin{}
	for _, pin := range slices.Backward(r.mapped) {
		if href := r.href(pin.url.text, pin.base); href != "" && pin.url.present && pin.Flaw == nil {
			file, _ := fileurl.Split(href)
			byHref[href], byFile[file] = pin, pin
		}
	}
	isCovered := map[int]bool{} // by the offset of a URL
	var strays []load
	for _, l := range loads {
		switch pin := byHref[r.href(l.url, l.base)]; {
		case pin == nil:
			strays = append(strays, l)
		case !l.isModule:
			pin.Bypass = &Reason{
				"browsers ignore this pin where a classic script loads " + text.Quote(l.url) + ": an import map pins only modules",
				`give that tag an "integrity" of its own`,
			}
		case l.start < pin.url.start && !l.isTarget && !l.isInline: // an inline module's imports race with the parser
			pin.Bypass = &Reason{
				"browsers ignore this pin: " + text.Quote(l.url) + " is loaded before the import map is read",
				"move the import map above every module script and modulepreload",
			}
		default:
			pin.isLoaded = true
			isCovered[l.start] = true
			isCovered[pin.url.start] = true
		}
	}
	for _, l := range strays {
		file, _ := fileurl.Split(r.href(l.url, l.base))
		if pin := byFile[file]; pin != nil && l.isModule && !isCovered[pin.url.start] && !pin.alias.present {
			pin.Bypass = &Reason{
				"browsers ignore this pin: the page loads " + text.Quote(l.url) + ", and the query is part of the key",
				"make the key " + text.Quote(l.url),
			}
		}
	}
	for _, tag := range r.page.Unpinned {
		tag.isScript = tag.isScript && !isCovered[tag.url.start]
	}
}

// expandLoads returns the loads in the order written, with each inline module replaced by the URLs that it imports.
func (r *reader) expandLoads() (loads []load) {
	for _, l := range r.loads {
		if !l.isInline {
			loads = append(loads, l)
			continue
		}
		for _, in := range imports.Scan(r.masked[l.start:l.end], imports.Script).Imports {
			if isURLLike(in.Specifier) && !r.isAliased(in.Specifier) {
				l.url = in.Specifier
				loads = append(loads, l)
			}
		}
	}
	slices.SortStableFunc(loads, func(a, b load) int { return cmp.Compare(a.start, b.start) })
	return loads
}
