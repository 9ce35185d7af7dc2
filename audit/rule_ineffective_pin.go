package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/text"
)

func ineffectivePin() Rule {
	return Rule{
		ID: "ineffective-pin", Level: Error,
		Summary: "A browser ignores this pin, or blocks the load whatever the content",
		Description: "A pin protects nothing if it has no valid hash, is on an element that browsers do not check, or is in an import map " +
			"that is malformed, comes too late or does not cover the load. A digest of the wrong length blocks the load, as does a missing " +
			"`crossorigin` on a classic script or stylesheet from another origin. Two cases are warnings by default: a missing `crossorigin` " +
			"where the page's own origin is unknown, and an import map's pin under an alias, which is still compared with its file.",
		Help:          "Write a SHA-256, SHA-384 or SHA-512 hash, which `lockguard lock --add PAGE` does for local files, jsDelivr and unpkg. For another origin, add `crossorigin=\"anonymous\"`.",
		hashesSuffice: true,
		check: func(e evidence) []Finding {
			return slices.Concat(checkIneffectivePin(e.pages.pins), checkDoubtfulPin(e.pages.pins, e.book))
		},
	}
}

func checkIneffectivePin(pins []pagePin) (found []Finding) {
	for _, p := range pins {
		switch {
		case p.tag.Flaw != nil:
			f := Finding{Location: p.at(), Message: p.tag.Flaw.Why, Help: p.tag.Flaw.Help}
			if p.tag.CanAdd() {
				f.Help = "write a sha256, sha384 or sha512 hash; for a file in the repository: lockguard lock --add " + text.ShellPath(p.tag.Page.Path)
			}
			found = append(found, f)
		case p.target.Blocked:
			found = append(found, Finding{
				Location: p.at(), Message: "browsers block " + text.Quote(p.tag.URL) + `: it is on another origin, and there is no "crossorigin"`,
				Help: `add crossorigin="anonymous", which does no harm if that is the page's own origin after all`,
			})
		case p.isHopeless():
			found = append(found, Finding{
				Location: p.at(), Message: "browsers block " + text.Quote(p.tag.URL) + ": the digest has the wrong length for " + p.tag.Hashes[0].Algorithm.String(),
				Help: "copy the whole hash again, in base64 and with its own algorithm's name",
			})
		case p.tag.Bypass != nil:
			found = append(found, Finding{Location: p.at(), Message: p.tag.Bypass.Why, Help: p.tag.Bypass.Help})
		}
	}
	return found
}

// checkDoubtfulPin covers what fails the check only if the configuration says so: a pin under an alias is
// still audited, and a page's origin is not certain.
func checkDoubtfulPin(pins []pagePin, book rulebook) (found []Finding) {
	for _, p := range pins {
		if p.target.Alias != "" && p.tag.Flaw == nil {
			found = append(found, Finding{
				Location: p.at(), Message: "browsers ignore this pin: they look for it under the URL that " + text.Quote(p.tag.URL) + " maps to",
				Help: "make the key " + text.Quote(p.target.Alias), defaultLevel: Warning,
			})
		}
	}
	return append(found, together(pins, book.exceptionsTo(ineffectivePin().ID), doubtfulOrigin, func(same []pagePin) Finding {
		return Finding{
			Message:      `with no "crossorigin", this pin works only if the page is served from ` + doubtfulOrigin(same[0]),
			Help:         `add crossorigin="anonymous", which does no harm on the page's own origin`,
			defaultLevel: Warning,
		}
	})...)
}

// doubtfulOrigin returns the origin that a pin's page must have, if it is not known to, or "".
func doubtfulOrigin(p pagePin) string {
	if p.tag.Flaw != nil {
		return ""
	}
	return p.target.NeedsOrigin
}
