package audit

import (
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

func unpinnedScript() Rule {
	return Rule{
		ID: "unpinned-script", Level: Note,
		Summary: "A script from a public CDN has no pin",
		Description: "Whoever controls the CDN, or can publish the package, can run code in the page. Each URL gets one finding. " +
			"Beacons, generated modules and other scripts that cannot be pinned are left alone.",
		Help:          "Name an exact version. For jsDelivr and unpkg, run `lockguard fetch` and then `lockguard lock --add PAGE`.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkUnpinnedScript(e.pages.unpinned, e.book) },
	}
}

func checkUnpinnedScript(scripts []pagePin, book rulebook) []Finding {
	return together(scripts, book.exceptionsTo(unpinnedScript().ID), func(p pagePin) string { return p.tag.URL }, func(same []pagePin) Finding {
		f := Finding{Message: text.Quote(same[0].tag.URL) + " is loaded with no pin"}
		add := "lockguard fetch, and then: lockguard lock --add " + text.ShellPath(same[0].tag.Page.Path)
		switch file := same[0].target.Remote; {
		case file.Floats:
			f.Help = "write the whole version in the URL, so that it can be pinned"
		case file.MayBeMinified():
			f.Help = "add the file's path to the URL; then " + add
		case file.Fidelity == cdn.Exact:
			f.Help = "to pin it: " + add
		default:
			f.Help = `add the "integrity" that the CDN publishes, and crossorigin="anonymous"`
		}
		return f
	})
}
