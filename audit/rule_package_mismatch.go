package audit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func packageMismatch() Rule {
	return Rule{
		ID: "package-mismatch", Level: Error,
		Summary: "A lockfile's entry would install something else than it says",
		Description: "Its URL, its hash or its tarball is that of another name or version. Or it has two hashes that differ, or " +
			"a dependency, script, command, bundle or system that its tarball does not. Or npm's cache shows that its " +
			"registry published another hash. With `--base`, this also reports a version that stayed while its hash " +
			"changed, and the reverse. Most managers install such an entry without a word. pnpm " +
			"itself adds dependencies to some packages, so in its lockfile an added dependency is a warning.",
		Help:          "Find out who edited the entry. Then restore the lockfile from git, or remove the entry and install again.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkPackageMismatch(e.packages) },
	}
}

func checkPackageMismatch(packages packageEvidence) (found []Finding) {
	for _, l := range packages.lockfiles {
		earlier := packages.earlierEntries(l)
		g := packages.graphs[l]
		formerOwners := ownersByDigest(earlier)
		byHash := map[string]*lockfile.Package{}
		for _, entry := range l.Packages {
			f := Finding{Location: locatedOrWhole(l.Path, entry.At), Help: "find out who edited this entry; then restore it from git, or remove it and install again"}
			contents := packages.contents[entry]
			isHashOfAnother := entry.Origin == lockfile.Registry && contents != nil && !contents.Is(entry)
			sharer := packages.sharesHash(entry, byHash)
			formerOwner := otherOwner(entry, formerOwners)
			switch {
			case entry.HasOtherTarball():
				f.Message = strings.TrimSuffix(entry.ID(), "@") + " comes from " + entry.Tarball.File + ", which does not have this entry's hash"
				f.Help = "find out who replaced that file; then restore it from git, or add the package again and review the change"
			case isSwapped(entry, g):
				f.Message = entry.ID() + " is installed where " + text.Quote(entry.RequestedName) + " is asked for"
			case entry.StatedVersion != "" && tarball.TidyVersion(entry.StatedVersion) != tarball.TidyVersion(entry.Version):
				f.Message = entry.ID() + " is downloaded where the entry says " + text.Quote(entry.StatedVersion)
			case proof.IsURLOfAnother(entry) && !g.IsRedirected(entry.Name):
				f.Message = entry.ID() + " has the URL of another package or version: " + text.Quote(text.WithoutCredentials(entry.URL))
			case isHashOfAnother && !g.IsRedirected(entry.Name):
				f.Message = entry.ID() + " has the hash of " + text.Quote(contents.Name+"@"+contents.Version)
			case sharer != nil:
				f.Message = entry.ID() + " has the same hash as " + sharer.ID()
				f.Related = []Related{{locatedOrWhole(l.Path, sharer.At), "one of the two is wrong"}}
			case wasReplaced(entry, earlier):
				f.Message = entry.ID() + " has another hash than at the base, under the same version"
			case proof.AdmitsTwoTarballs(entry):
				f.Message = entry.ID() + " has the hashes of two tarballs, and npm takes either"
			case packages.disputed[entry] == registry.Disowned:
				f.Message = entry.ID() + " has another hash than its registry published"
			case formerOwner != "" && contents == nil:
				f.Message = entry.ID() + " has the hash that " + formerOwner + " had at the base"
			default:
				describeClaims(&f, g, entry, packages.declarationOf(entry))
			}
			if f.Message != "" {
				found = append(found, f)
			}
		}
	}
	return found
}

// isSwapped reports whether an entry stands where another package is asked for, with no override to say so.
func isSwapped(entry *lockfile.Package, g *lockgraph.Graph) bool {
	return entry.RequestedName != "" && !g.IsRedirected(entry.RequestedName)
}

// describeClaims leaves the message empty if the entry says nothing false. declared may be nil.
func describeClaims(f *Finding, g *lockgraph.Graph, entry *lockfile.Package, declared *tarball.Declaration) {
	if claims := proof.FalseClaims(entry, declared); len(claims) > 0 {
		f.Message = entry.ID() + " " + claims[0].Predicate
		return
	}
	if declared == nil {
		return
	}
	invented := proof.InventedDependencies(g, entry, declared)
	if len(invented) == 0 {
		return
	}
	f.Message = entry.ID() + " is given a dependency that its tarball does not have: " + text.List(invented, 4)
	if g.Lockfile.Manager == lockfile.PNPM {
		f.defaultLevel = Warning
		f.Help = "pnpm adds some by itself, or through a pnpmfile. If it writes this entry again once you remove it, add an exception"
	}
}

// sharesHash returns an earlier entry of another package that has the same hash, and records this one. Where
// the tarball is at hand, it returns nil: that tells which of them is wrong.
func (p packageEvidence) sharesHash(entry *lockfile.Package, byHash map[string]*lockfile.Package) *lockfile.Package {
	if entry.Origin != lockfile.Registry || !proof.HasHash(entry) {
		return nil
	}
	digest := digestOf(entry)
	first := cmp.Or(byHash[digest], entry)
	byHash[digest] = first
	if first.ID() == entry.ID() || p.contents[entry] != nil {
		return nil
	}
	return first
}

func digestOf(entry *lockfile.Package) string {
	if len(entry.Hashes) > 0 {
		return string(entry.Hashes[0].Digest)
	}
	return string(entry.ZipHash)
}

// ownersByDigest returns the names and versions that had each hash.
func ownersByDigest(entries map[string][]*lockfile.Package) map[string][]string {
	owners := map[string][]string{}
	for id, same := range entries {
		for _, entry := range same {
			owners[digestOf(entry)] = append(owners[digestOf(entry)], id)
		}
	}
	return owners
}

// otherOwner returns the release whose hash an entry has taken over, or "".
func otherOwner(entry *lockfile.Package, owners map[string][]string) string {
	ids := owners[digestOf(entry)]
	if !hashesRelease(entry) || len(ids) == 0 || slices.Contains(ids, entry.ID()) {
		return ""
	}
	return slices.Min(ids)
}

// earlierEntries returns those from a registry that a lockfile had at the base, by name and version.
func (p packageEvidence) earlierEntries(now *lockfile.Lockfile) map[string][]*lockfile.Package {
	entries := map[string][]*lockfile.Package{}
	for _, l := range p.earlier {
		for _, entry := range l.Packages {
			if l.Dir() == now.Dir() && hashesRelease(entry) && proof.HasHash(entry) {
				entries[entry.ID()] = append(entries[entry.ID()], entry)
			}
		}
	}
	return entries
}

// hashesRelease reports whether an entry's hash would be of a registry's release. Berry hashes a package as patched.
func hashesRelease(entry *lockfile.Package) bool {
	return entry.Origin == lockfile.Registry && (entry.Patch == "" || entry.ZipHash == nil)
}

func wasReplaced(entry *lockfile.Package, earlier map[string][]*lockfile.Package) bool {
	olds := earlier[entry.ID()]
	if !hashesRelease(entry) || len(olds) == 0 {
		return false
	}
	return !slices.ContainsFunc(olds, func(old *lockfile.Package) bool { return !proof.HaveOtherHashes(old, entry) })
}
