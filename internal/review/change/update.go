package change

import "github.com/lockguard-dev/lockguard/internal/packages/tarball"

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
