package audit

import "github.com/lockguard-dev/lockguard/internal/text"

func ineffectivePin() Rule {
	return Rule{
		ID: "ineffective-pin", Level: Error,
		Summary: "A browser ignores this pin, or blocks the load whatever the content",
		Description: "A pin in a page protects nothing if it has no valid hash (SHA-1, a typo), if it is on an inline script or " +
			"a kind of `<link>` that is not checked, or if its import map is malformed. A classic script or a stylesheet " +
			"from another origin is blocked unless it has `crossorigin`. An import map's pin under an alias is compared with " +
			"its file, and is a warning unless this rule's level is configured.",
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
		}
	}
	// A pin under an alias is still audited, so it fails the check only if the configuration says so.
	if r.config.Rules[r.rule.ID] == "" {
		r.rule.Level = Warning
	}
	for _, p := range r.pagePins {
		if p.target.Alias != "" {
			r.report(Finding{
				Location: p.at(), Message: "browsers ignore this pin: they look for it under the URL that " + text.Quote(p.URL) + " maps to",
				Help: "make the key " + text.Quote(p.target.Alias),
			})
		}
	}
}
