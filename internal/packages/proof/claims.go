package proof

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Declarations returns what the tarballs of some entries say, where [Prover.ArchiveToReview] has one that can be read.
func (p *Prover) Declarations(entries []*lockfile.Package) map[*lockfile.Package]*tarball.Declaration {
	var archives []tarball.Archive
	keys := map[*lockfile.Package]string{}
	for _, entry := range entries {
		a := p.ArchiveToReview(entry)
		keys[entry] = a.Key()
		if _, isKnown := p.readings[a.Key()]; !isKnown && a.MayBeAtHand() {
			kept, isKept := p.memo.get(a.Key())
			if profile := p.profiles[a.Key()].Profile; profile != nil && !isKept {
				kept, isKept = reading{contents: profile.Contents}, true
				p.memo.add(kept)
			}
			p.readings[a.Key()] = kept
			if !isKept {
				archives = append(archives, a)
			}
		}
	}
	results := make([]reading, len(archives))
	p.inParallel(archives, func(i int, worker *installed.Comparer) {
		results[i].contents, results[i].err = worker.Reader.Read(archives[i], nil, nil)
	})
	for i, a := range archives {
		p.readings[a.Key()] = results[i]
		p.memo.add(results[i])
	}
	declarations := map[*lockfile.Package]*tarball.Declaration{}
	for entry, key := range keys {
		if r := p.readings[key]; r.err == nil && r.contents != nil {
			declarations[entry] = &r.contents.Declaration
		}
	}
	return declarations
}

// A FalseClaim is something that an entry says of its package, and that the tarball does not bear out.
type FalseClaim struct {
	// Field is the entry's. Predicate completes a sentence that starts with the package.
	Field, Predicate string
}

// FalseClaims returns those of an entry. To say less than the tarball is none, as some registries leave fields out.
// declared is nil if the tarball is not at hand, and then only what no manager writes is false.
func FalseClaims(entry *lockfile.Package, declared *tarball.Declaration) (claims []FalseClaim) {
	if entry.IsFalselyBundled {
		claims = append(claims, FalseClaim{"inBundle", "is marked as bundled, but no package around it bundles it, so npm downloads it"})
	}
	var truth lockfile.Claims
	if declared != nil {
		truth = declared.Claims
	}
	own := entry.Claims
	for _, name := range slices.Sorted(maps.Keys(own.Scripts)) {
		if own.Scripts[name] != truth.Scripts[name] {
			claims = append(claims, FalseClaim{"scripts", "is given a script by its entry: " + name + " " + text.Quote(own.Scripts[name])})
		}
	}
	if declared == nil || entry.Patch != "" { // a patch may change package.json
		return claims
	}
	if invented := inventedCommands(own, truth); len(invented) > 0 {
		claims = append(claims, FalseClaim{"bin", "is given a command that its tarball does not have: " + text.List(invented, 4)})
	}
	unshipped := slices.DeleteFunc(slices.Clone(own.Bundled), func(name string) bool { return slices.Contains(truth.Bundled, name) })
	if !declared.Bundles {
		unshipped = append(unshipped, own.Holds...)
	}
	if len(unshipped) > 0 {
		claims = append(claims, FalseClaim{"bundleDependencies", "is said to bundle what its tarball does not: " + text.List(unshipped, 4)})
	}
	if systems := systemsOf(own); len(own.OS)+len(own.CPU) > 0 && systems != systemsOf(truth) {
		claims = append(claims, FalseClaim{systemsField, "is said to be for other systems than its tarball is"})
	}
	return claims
}

func inventedCommands(own, truth lockfile.Claims) (invented []string) {
	for _, name := range slices.Sorted(maps.Keys(own.Commands)) {
		file := own.Commands[name]
		isInFolder := truth.CommandFolder != "" && repo.Within(path.Clean(truth.CommandFolder), file) && path.Base(file) == name
		if truth.Commands[name] != file && !isInFolder {
			invented = append(invented, name+" ("+file+")")
		}
	}
	if own.CommandFolder != "" && path.Clean(own.CommandFolder) != path.Clean(truth.CommandFolder) {
		invented = append(invented, "each file in "+own.CommandFolder)
	}
	return invented
}

const systemsField = "os, cpu or conditions"

// systemsOf says which of the common systems a package is for. Managers spell the rare ones in their own ways.
func systemsOf(c lockfile.Claims) string {
	return strings.Join(slices.Concat(allowed(c.OS, "linux", "darwin", "win32"), allowed(c.CPU, "x64", "arm64")), " ")
}

func allowed(list []string, candidates ...string) []string {
	isOpen := slices.Contains(list, "any") || !slices.ContainsFunc(list, func(item string) bool { return !strings.HasPrefix(item, "!") })
	return slices.DeleteFunc(candidates, func(system string) bool {
		return slices.Contains(list, "!"+system) || (!isOpen && !slices.Contains(list, system))
	})
}

// claimedFields are what two entries of one release should agree on. Each text is the same for the same meaning. One
// that mayLapse does no harm by going, and managers differ on whether they write it.
var claimedFields = []struct {
	name     string
	text     func(lockfile.Claims) string
	mayLapse bool
}{
	{name: "bin", text: func(c lockfile.Claims) string { return fmt.Sprintf("%q %q", c.Commands, c.CommandFolder) }},
	{name: "bin", text: func(c lockfile.Claims) string { return strconv.FormatBool(c.HasCommands) }},
	{name: "bundleDependencies", text: func(c lockfile.Claims) string { return strings.Join(c.Bundled, " ") }},
	{name: "bundled", text: func(c lockfile.Claims) string { return strings.Join(slices.Sorted(slices.Values(c.Holds)), " ") }},
	{name: systemsField, text: systemsOf},
	{name: "libc", text: func(c lockfile.Claims) string { return strings.Join(allowed(c.Libc, "glibc", "musl"), " ") }, mayLapse: true},
	{name: "hasShrinkwrap", text: func(c lockfile.Claims) string { return strconv.FormatBool(c.HasShrinkwrap) }},
}

// ChangedClaims names the fields in which an entry differs from an earlier one of the same release and format, apart
// from those that the tarball bears out. declared is nil if that is not at hand.
func ChangedClaims(before, now *lockfile.Package, declared *tarball.Declaration) (fields []string) {
	for _, field := range claimedFields {
		claim := field.text(now.Claims)
		hasLapsed := field.mayLapse && claim == field.text(lockfile.Claims{})
		isBorneOut := declared != nil && claim == field.text(declared.Claims)
		if claim != field.text(before.Claims) && !hasLapsed && !isBorneOut {
			fields = append(fields, field.name)
		}
	}
	if before.HasInstallScript && !now.HasInstallScript && (declared == nil || declared.RunsOnInstall) {
		fields = append(fields, "hasInstallScript")
	}
	return slices.Compact(fields)
}
