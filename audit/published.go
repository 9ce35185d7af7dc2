package audit

import (
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
)

// maxUnasked is how many entries with no tarball are looked up although npm was not asked for them. A registry's
// document may have megabytes, and after an install with pnpm no entry has a tarball. Those are reported as unchecked.
const maxUnasked = 32

// askRegistry holds the hashes of a lockfile's entries against what npm's cache has of their registries.
// downloads are the hashes that npm got under their names and versions.
func askRegistry(
	sources *inventory.Inventory, word *registry.Word, l *lockfile.Lockfile,
	downloads map[*lockfile.Package][]lockfile.Hash, isAtHand func(*lockfile.Package) bool,
) map[*lockfile.Package]registry.Verdict {
	var asked, unasked []*lockfile.Package
	for _, entry := range l.Packages {
		switch {
		case entry.Origin != lockfile.Registry || len(entry.Hashes) == 0:
		case registry.WasAsked(entry, downloads[entry], isAtHand(entry)):
			asked = append(asked, entry)
		case !isAtHand(entry) && !entry.IsOptional:
			unasked = append(unasked, entry)
		}
	}
	if len(unasked) <= maxUnasked {
		asked = append(asked, unasked...)
	}
	if len(asked) == 0 {
		return nil
	}
	verdicts := map[*lockfile.Package]registry.Verdict{}
	names := sources.Registries(l)
	for _, entry := range asked {
		verdicts[entry] = word.Judge(names, entry)
	}
	return verdicts
}
