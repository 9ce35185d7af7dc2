package change

import (
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Update is a package that has other bytes than at the base, and where to find both.
type Update struct {
	Name string
	// From is the version that it is compared with, and is empty for a new package.
	From, To string
	// Path and Line say where the new version is written.
	Path string
	Line int
	// Pin is what decides the new bytes. The Content of the update's widenings starts with it.
	Pin string
	// Before is zero for a new package. Either may not be at hand.
	Before, After tarball.Archive
}

// IsAtHand reports whether the caches have files to try for both versions.
func (u Update) IsAtHand() bool {
	return u.After.MayBeAtHand() && (u.From == "" || u.Before.MayBeAtHand())
}

// A Bump is a release that pages load from a CDN in the place of another.
type Bump struct {
	Name, From, To string
	Before, After  tarball.Archive
	// ServedBefore and Served are the files in each tarball that the pages name.
	ServedBefore, Served []string
	// Places holds the first URL of each page.
	Places []Spot
	// IsCertain is set if the CDN serves npm's very tarballs. Otherwise the registry may have no such releases.
	IsCertain bool
}

// A Spot is a place in a file.
type Spot struct {
	Path string
	At   text.Place
}
