package audit

import "github.com/lockguard-dev/lockguard/internal/text"

func ineffectivePin() Rule {
	return Rule{
		ID: "ineffective-pin", Level: Error,
		Summary: "A browser ignores this pin, or blocks the load whatever the content",
		Description: "A pin in a page protects nothing if it has no valid hash (SHA-1, a typo), if it is on an inline script or " +
			"a kind of `<link>` that is not checked, or if its import map is malformed, comes too late or does not cover the load. " +
			"A digest of the wrong length blocks the load. So does the lack of `crossorigin` on a classic script or a stylesheet " +
			"from another origin. Two cases are warnings unless this rule's level is configured: that lack where the page's own " +
			"origin is not known, and an import map's pin under an alias, which is still compared with its file.",
		Help:          "Write a SHA-256, SHA-384 or SHA-512 hash, which `lockguard lock --add PAGE` does for local files. For another origin, add `crossorigin=\"anonymous\"`.",
		hashesSuffice: true,
		check:         checkIneffectivePin,
	}
}

func checkIneffectivePin(r *run) {
	for _, p := range r.pagePins {
		switch {
		case p.Flaw != nil:
			f := Finding{Location: p.at(), Message: p.Flaw.Why, Help: p.Flaw.Help}
			if p.CanAdd() {
				f.Help = "write a sha256, sha384 or sha512 hash; for a file in the repository: lockguard lock --add " + text.ShellPath(p.Page.Path)
			}
			r.report(f)
		case p.target.Blocked:
			r.report(Finding{
				Location: p.at(), Message: "browsers block " + text.Quote(p.URL) + `: it is on another origin, and there is no "crossorigin"`,
				Help: `add crossorigin="anonymous", which does no harm if that is the page's own origin after all`,
			})
		case p.isHopeless():
			r.report(Finding{
				Location: p.at(), Message: "browsers block " + text.Quote(p.URL) + ": the digest has the wrong length for " + p.Hashes[0].Algorithm.String(),
				Help: "copy the whole hash again, in base64 and with its own algorithm's name",
			})
		case p.Bypass != nil:
			r.report(Finding{Location: p.at(), Message: p.Bypass.Why, Help: p.Bypass.Help})
		}
	}
	// The rest fail the check only if the configuration says so: one is still audited, and the other is not certain.
	if r.config.Rules[r.rule.ID] == "" {
		r.rule.Level = Warning
	}
	for _, p := range r.pagePins {
		if p.target.Alias != "" && p.Flaw == nil {
			r.report(Finding{
				Location: p.at(), Message: "browsers ignore this pin: they look for it under the URL that " + text.Quote(p.URL) + " maps to",
				Help: "make the key " + text.Quote(p.target.Alias),
			})
		}
	}
	r.reportTogether(r.pagePins, doubtfulOrigin, func(same []pagePin) Finding {
		return Finding{
			Message: `with no "crossorigin", this pin works only if the page is served from ` + doubtfulOrigin(same[0]),
			Help:    `add crossorigin="anonymous", which does no harm on the page's own origin`,
		}
	})
}

// doubtfulOrigin returns the origin that a pin's page must have, if it is not known to, or "".
func doubtfulOrigin(p pagePin) string {
	if p.Flaw != nil {
		return ""
	}
	return p.target.NeedsOrigin
}
