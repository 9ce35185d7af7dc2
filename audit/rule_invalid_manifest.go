package audit

import "github.com/lockguard-dev/lockguard/manifest"

func invalidManifest() Rule {
	return Rule{
		ID: "invalid-manifest", Level: Error,
		Summary: "A manifest has bad JSON, or a bad key, SRI string or field",
		Description: "Every fault is reported, not only the first. What is malformed allows nothing. If a manifest is " +
			"not JSON at all and this rule is turned down or off, the audit exits with status 2.",
		Help:          "Each finding says what to write. `lockguard lock` replaces a malformed `integrity`.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return faultsOf(e.policies, manifest.Syntax, manifest.Invalid) },
	}
}
