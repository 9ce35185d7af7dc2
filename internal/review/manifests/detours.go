package manifests

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// detours reports the gains that come of a link or a package.json, which the manifest does not show.
func (c *entryChange) detours(gains []gain) {
	reported := c.widenings
	isMoved := c.was.url != c.is.url
	for _, g := range gains {
		if isMoved || (!g.isRerouted && !isAlias(g.Specifier)) {
			continue
		}
		var at manifest.Span
		if g.at.Line > 0 {
			at = g.KeyAt
		}
		for _, to := range g.destinations {
			w, widens := c.detour(g, to)
			if widens && !slices.ContainsFunc(reported, func(other change.Widening) bool { return other.Object == w.Object }) {
				c.report(w, at)
			}
		}
	}
}

func (c *entryChange) detour(g gain, to destination) (change.Widening, bool) {
	if to.name != "" {
		name, risk := c.reach(c.head, c.location, to.name)
		w, isNew := c.use(name, risk)
		return w, isNew && name != ""
	}
	w := change.Widening{Kind: kind.Rerouted, Verb: "may now load something else for", Object: text.Quote(g.Key), IsAboutWholeFile: true}
	if _, risk := c.reach(c.head, c.location, g.Specifier); risk == kind.High {
		w.Risk = kind.High
	}
	return w, g.isRerouted && !c.staysInItsPackage(g.Specifier)
}

// staysInItsPackage reports whether a specifier is seen to lead only to files of the installed package
// that loads it. That spares a reviewer a line, and has no bearing on the guard.
func (c *entryChange) staysInItsPackage(specifier string) bool {
	if !c.location.installed || c.location.file == "" {
		return false
	}
	stays := false
	for _, loader := range loaders() {
		for _, result := range c.head.Resolver.Targets(c.location.file, specifier, loader) {
			switch dir, _ := js.Installed(result.Path); {
			case dir == c.location.dir:
				stays = true
			case result.Kind != resolve.Nothing:
				return false
			}
		}
	}
	return stays
}
