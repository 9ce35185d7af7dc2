package audit

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func unpinnedPackage() Rule {
	return Rule{
		ID: "unpinned-package", Level: Warning,
		Summary: "A lockfile lets a package be any content",
		Description: "The entry is a download with no hash, or a git source with no commit. Most managers install it all " +
			"the same. Each lockfile gets one finding, with a count. Entries that have only SHA-1 get a note.",
		Help:          "Remove the entries and `node_modules`, and install again, so that the manager writes their hashes.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkUnpinnedPackage(e.packages.lockfiles) },
	}
}

func checkUnpinnedPackage(lockfiles []*lockfile.Lockfile) (found []Finding) {
	for _, l := range lockfiles {
		var unpinned, weak []*lockfile.Package
		for _, entry := range l.Packages {
			isNoDownload := entry.Origin == lockfile.Local || entry.Origin == lockfile.Bundled
			switch {
			case isNoDownload || entry.NeedsNoHash || entry.Commit+entry.ShortCommit != "":
			case !proof.HasHash(entry) && len(l.Faults) > 0: // its hash may be the malformed one
			case !proof.HasHash(entry):
				unpinned = append(unpinned, entry)
			case entry.ZipHash == nil && entry.Hashes[0].Algorithm == "sha1":
				weak = append(weak, entry)
			}
		}
		if len(unpinned) > 0 {
			found = append(found, findingOfEntries(l, unpinned, "with no hash or commit"))
		}
		if len(weak) > 0 {
			f := findingOfEntries(l, weak, "with only a SHA-1 hash")
			f.Level = Note
			f.Help = "upgrade them, or remove those entries and install again; old releases have no other hash"
			found = append(found, f)
		}
	}
	return found
}

func findingOfEntries(l *lockfile.Lockfile, entries []*lockfile.Package, what string) Finding {
	var names []string
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.ID(), "@"))
	}
	return Finding{
		Location: locatedOrWhole(l.Path, entries[0].At),
		Message:  text.Count(len(entries), "package") + " " + what + ": " + text.List(names, 3),
		Help:     "remove those entries and node_modules, and install again, so that " + string(l.Manager) + " writes the hashes",
	}
}
