package packages

import (
	"time"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A registrySide is what one side says of a lockfile's registries, and of the age that a release must have.
type registrySide struct {
	names *registry.Names
	// minimumAge is lockguard's own setting, or nil.
	minimumAge *time.Duration
}

func readRegistrySide(s *change.Side, l *lockfile.Lockfile) registrySide {
	return registrySide{s.Sources.Registries(l), s.Config.MinimumAge}
}

// minimumAgeOf returns the age that a change's release must have, or 0. The stricter side counts, so that a change cannot
// excuse itself.
func (l *lockfileChange) minimumAgeOf(c update.Change) time.Duration {
	if c.To == nil || c.To.Origin != lockfile.Registry {
		return 0
	}
	isKept := c.From != nil && c.From.Origin == lockfile.Registry && c.From.Version == c.To.Version
	isPatchedCopy := c.To.ZipHash != nil && c.To.Patch != "" // Berry lists the release itself too
	if isKept || isPatchedCopy {
		return 0
	}
	return max(
		l.registriesBefore.names.MinimumAge(c.To, l.registriesBefore.minimumAge),
		l.registries.names.MinimumAge(c.To, l.registries.minimumAge),
	)
}

// compareAge words a young release by its date, so that an acceptance holds from one day to the next.
func (p *packageChange) compareAge() {
	minimum := p.file.minimumAgeOf(p.Change)
	if minimum == 0 {
		return
	}
	switch date, isWithheld := p.file.word().Date(p.file.registries.names, p.To); {
	case isWithheld:
		p.addDoubt(doubt.Doubt{
			Why:  "its age was not checked, as the registry gives no date",
			Help: `look the date up by hand, or use a registry that gives dates. "minimumAge": 0 turns the check off`,
		})
	case date.IsZero():
		p.addDoubt(doubt.Doubt{Why: "its age was not checked, as npm's cache has no date for it"})
	case time.Since(date) < minimum:
		published := date.UTC().Format("2006-01-02 15:04 UTC")
		p.report(change.Widening{Kind: kind.Young, Verb: "is younger than " + text.Duration(minimum) + ":", Object: "published " + published})
	}
}
