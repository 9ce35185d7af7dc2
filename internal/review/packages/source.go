package packages

import (
	"cmp"
	"net/url"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// hostOf returns the scheme and host of an entry's URL, or "" if it has none.
func hostOf(entry *lockfile.Package) string {
	parsed, err := url.Parse(entry.URL)
	if err != nil || parsed.Host == "" {
		return entry.URL
	}
	return parsed.Scheme + "://" + parsed.Host
}

// registryHosts returns the hosts of the registries in some lockfiles, and "" for the manager's default. It is empty if they
// have no package from a registry.
func registryHosts(lockfiles []*lockfile.Lockfile) map[string]bool {
	hosts := map[string]bool{}
	for _, l := range lockfiles {
		for _, entry := range l.Packages {
			if entry.Origin == lockfile.Registry {
				hosts[hostOf(entry)] = true
				hosts[""] = true
			}
		}
	}
	return hosts
}

// usualHosts returns those of the base. If it has none, the host that a new lockfile uses most is the usual one.
func usualHosts(earlier map[string]bool, now *lockfile.Lockfile) map[string]bool {
	if len(earlier) > 0 {
		return earlier
	}
	counts := map[string]int{}
	commonest := ""
	for _, entry := range now.Packages {
		host := hostOf(entry)
		if entry.Origin == lockfile.Registry {
			counts[host]++
		}
		if counts[host] > counts[commonest] {
			commonest = host
		}
	}
	return map[string]bool{commonest: true, "": true}
}

// withoutRezipped counts the changes in which Berry has made a new format of archive of the same release. It leaves out
// those that are nothing more.
func withoutRezipped(changes []update.Change) (others []update.Change, count int) {
	for _, c := range changes {
		isRezipped := c.From != nil && c.To != nil && c.From.Version == c.To.Version && proof.IsRezipped(c.From, c.To)
		if isRezipped {
			count++
		}
		if !isRezipped || c.To.Origin != lockfile.Registry || c.To.URL != c.From.URL || c.To.Patch != "" {
			others = append(others, c)
		}
	}
	return others, count
}

// hasSameDownload reports whether an entry has the archive that it had. Where two hashes cannot be compared, as
// after a change of manager, it goes by what is downloaded.
func (l *lockfileChange) hasSameDownload(c update.Change) bool {
	from, to := c.From, c.To
	switch {
	case from == nil || from.Version != to.Version || from.Origin != to.Origin:
		return false
	case to.Origin == lockfile.Git:
		return from.URL == to.URL && from.Commit == to.Commit && from.ShortCommit == to.ShortCommit
	case isRepatched(from, to):
	case proof.HaveOtherHashes(from, to):
		return false
	case from.Tarball.CanRead() && to.Tarball.CanRead():
		return from.Tarball.SHA256 == to.Tarball.SHA256
	case isPinnedAlike(from, to):
		return true
	}
	if to.URL == from.URL || to.URL == "" {
		return true
	}
	return to.Origin == lockfile.Registry && l.hosts[hostOf(to)] && proof.IsURLOfItself(to)
}

// isPinnedAlike reports whether an earlier entry has a hash of the kind that the manager goes by now, which is the strongest.
func isPinnedAlike(before, now *lockfile.Package) bool {
	if now.ZipHash != nil {
		return before.ZipHash != nil && !proof.IsRezipped(before, now)
	}
	return len(now.Hashes) > 0 && proof.HasAlgorithm(before, now.Hashes[0].Algorithm)
}

// hashStrength is 0 for no hash, 1 for SHA-1, and 2 for any other.
func hashStrength(entry *lockfile.Package) int {
	switch {
	case !proof.HasHash(entry):
		return 0
	case entry.ZipHash == nil && entry.Hashes[0].Algorithm == "sha1":
		return 1
	}
	return 2
}

func (p *packageChange) compareSource() {
	old := cmp.Or(p.Baseline, &lockfile.Package{})
	location := text.Quote(text.WithoutCredentials(p.To.URL))
	isAsBefore := p.To.Origin == old.Origin && p.To.URL == old.URL
	w := change.Widening{Kind: kind.Source}
	switch strength := hashStrength(p.To); {
	case p.To.Origin == lockfile.Git && !isAsBefore:
		w.Verb, w.Object = "comes from git:", location
	case p.To.Origin == lockfile.Remote && !isAsBefore:
		w.Verb, w.Object = "comes from a URL:", location
	case p.To.Origin == lockfile.Local && !isAsBefore:
		w.Verb = "comes from a file or folder"
	case p.To.Origin == lockfile.Registry && !p.file.hosts[hostOf(p.To)]:
		w.Verb, w.Object = "comes from a host that the base did not use:", text.Quote(hostOf(p.To))
	case p.To.Origin == lockfile.Git && p.To.Commit+p.To.ShortCommit == "" && old.Commit+old.ShortCommit != "":
		w.Verb = "has no commit"
	case strength >= hashStrength(old):
	case p.To.NeedsNoHash && (p.To.Version != old.Version || p.file.before.Manager != p.file.now.Manager):
	case strength == 0:
		w.Verb = "has no hash"
	default:
		w.Verb = "has only a SHA-1 hash"
	}
	if w.Verb != "" {
		p.report(w)
	}
	isFromRegistry := p.From != nil && p.From.Origin == lockfile.Registry && p.To.Origin == lockfile.Registry
	isKept := isFromRegistry && p.From.Version == p.To.Version
	if isKept && !p.file.hasSameDownload(p.Change) && (w.Verb == "" || proof.HaveOtherHashes(p.From, p.To)) {
		p.report(change.Widening{Kind: kind.Replaced, Verb: "has other bytes under the same version"})
	}
	p.compareOwnFiles()
}

// isRepatched reports whether Berry has another checksum by right, as it hashes a package with its patches. Those that
// are built into Berry change with its version.
func isRepatched(from, to *lockfile.Package) bool {
	if to.ZipHash == nil || from.Patch+to.Patch == "" {
		return false
	}
	return to.Unpatched == nil || from.Patch != to.Patch || from.OwnPin() != to.OwnPin() || proof.HaveOtherHashes(from.Release(), to.Release())
}
