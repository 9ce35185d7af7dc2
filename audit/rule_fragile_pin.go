package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

func fragilePin() Rule {
	return Rule{
		ID: "fragile-pin", Level: Warning,
		Summary: "A remote pin is likely to be wrong, now or soon",
		Description: "Its URL follows a range or a tag, or names a file that the CDN generates or that the release lacks. " +
			"Or its hash is also that of another version, here or with `--base` at the base, and no tarball shows that the " +
			"file is the same in both. Or it is not the hash of npm's file, on jQuery's or Bootstrap's own CDN.",
		Help: "Name an exact version and a file of the package, on jsDelivr or unpkg. Then `lockguard fetch` gets the tarball, " +
			"and `lockguard lock` writes the hash.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkFragilePin(e.pages, e.book) },
	}
}

func checkFragilePin(web pageEvidence, book rulebook) []Finding {
	now := byHash(web.pins)
	earlier := byHash(web.earlier)
	findings := map[Location]Finding{}
	for _, p := range web.pins {
		canMatch := len(p.tag.Hashes) > 0 && !p.tag.IsImpossible()
		if p.target.Remote == nil || p.isSettled || !canMatch {
			continue
		}
		f := fragileURL(p)
		if f.Message == "" {
			f = reusedHash(p, now[p.hashKey()], earlier[p.hashKey()])
		}
		findings[p.at()] = f
	}
	return together(web.pins, book.exceptionsTo(fragilePin().ID),
		func(p pagePin) string {
			if p.tag.IsFallback {
				return ""
			}
			return findings[p.at()].Message
		},
		func(same []pagePin) Finding { return findings[same[0].at()] })
}

func fragileURL(p pagePin) Finding {
	const thenLock = "; then lockguard fetch, and lockguard lock"
	file, published, url := p.target.Remote, p.target.Published, text.Quote(p.tag.URL)
	switch {
	case file.Floats:
		return Finding{Message: url + " names no exact version, so a new release breaks its pin", Help: "write the whole version in the URL" + thenLock}
	case file.Generator != "":
		return Finding{
			Message: file.Generator + " generates this file, and may change it under the same URL",
			Help:    "load a file that a package ships, or keep a copy in the repository; or else drop the pin",
		}
	case published == nil && file.MayBeMinified(), published != nil && published.IsGenerated:
		return Finding{
			Message: "jsDelivr minifies " + url + " itself, and may change it under the same URL",
			Help:    "name a file that the package ships" + thenLock,
		}
	case published != nil && published.IsAbsent:
		return Finding{Message: published.Release.String() + " has no file " + text.Quote(file.Path), Help: "correct the path in the URL" + thenLock}
	case published != nil && published.Fidelity == cdn.Usual:
		return Finding{
			Message: "the pin of " + url + " is not the hash of " + published.String() + ", which this CDN serves as a rule",
			Help:    "take the hash from the library's site. That of npm's file is " + published.SumLike(p.tag.Hashes[0]).String(),
		}
	}
	return Finding{}
}

// reusedHash takes the pins that have p's hash for the same library, here and at the base.
func reusedHash(p pagePin, now, earlier []pagePin) Finding {
	file := p.target.Remote
	help := "take this version's hash from the library's site; if the file is the same in both, add an exception"
	if _, isOnNpm := file.Release(); isOnNpm && p.target.Published == nil {
		help = "to compare it with the release: lockguard fetch"
	}
	differs := func(other pagePin) bool {
		isSameFile := p.target.Published != nil && other.target.Published != nil && facts.Match(p.target.Published.Sums, other.target.Published.Sums)
		return other.target.Remote.Version != file.Version && !isSameFile
	}
	wasThere := slices.ContainsFunc(earlier, func(old pagePin) bool { return old.target.Remote.Version == file.Version })
	if i := slices.IndexFunc(earlier, differs); i >= 0 && !wasThere {
		return Finding{Message: text.Quote(p.tag.URL) + " keeps the hash that version " + earlier[i].target.Remote.Version + " had at the base", Help: help}
	}
	// Of two that may both be wrong, the later version is the likelier.
	i := slices.IndexFunc(now, func(other pagePin) bool {
		isConfirmed := other.isSettled && !other.isStale
		isOpenAndOlder := !other.isSettled && update.CompareVersions(other.target.Remote.Version, file.Version) < 0
		return differs(other) && (isConfirmed || isOpenAndOlder)
	})
	if i < 0 {
		return Finding{}
	}
	return Finding{
		Message: text.Quote(p.tag.URL) + " has the same hash as version " + now[i].target.Remote.Version, Help: help,
		Related: []Related{{now[i].at(), "the other version"}},
	}
}

// hashKey is the same for the pins that give one library the same hash.
func (p pagePin) hashKey() [2]string {
	return [2]string{p.target.Remote.Library, p.tag.Hashes.String()}
}

// byHash returns the pins on fixed remote versions, with one for each version.
func byHash(pins []pagePin) map[[2]string][]pagePin {
	const maxVersions = 100
	groups := map[[2]string][]pagePin{}
	for _, p := range pins {
		file := p.target.Remote
		isFixed := file != nil && file.Version != "" && !file.Floats
		if !isFixed || len(p.tag.Hashes) == 0 {
			continue
		}
		group := groups[p.hashKey()]
		if len(group) < maxVersions && !slices.ContainsFunc(group, func(other pagePin) bool { return other.target.Remote.Version == file.Version }) {
			groups[p.hashKey()] = append(group, p)
		}
	}
	return groups
}
