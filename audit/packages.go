package audit

import (
	"errors"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// packages is what the rules know of the lockfiles. It is zero if no rule that runs needs it.
type packages struct {
	lockfiles []*lockfile.Lockfile
	// prover is nil if no rule needs a tarball.
	prover *proof.Prover
	// contents holds what the tarballs that are at hand say, by entry.
	contents map[*lockfile.Package]*tarball.Contents
	install  proof.Install
	// disproved are the manifests' pins of absent files that are not those of the tarballs.
	disproved []disprovedPin
	// earlier are the lockfiles of the base, if there is one.
	earlier []*lockfile.Lockfile
	// isPartial is set if a tarball was not at hand.
	isPartial bool
}

type disprovedPin struct {
	*pin
	proof.PinVerdict
}

func packageRules() []Rule {
	return []Rule{invalidLockfile(), unpinnedPackage(), packageMismatch(), tamperedPackage(), staleInstall()}
}

func (r *run) gatherLockfiles() error {
	if !r.runsAny(packageRules()...) {
		return nil
	}
	source, err := r.sources.Lockfiles()
	if err != nil {
		return err
	}
	r.addUnread(source.Unread...)
	r.packages.lockfiles = source.Items
	if len(source.Items) > 0 && r.runsAny(packageMismatch(), tamperedPackage(), staleInstall()) {
		if r.packages.prover, err = r.sources.Prover(); err != nil {
			return err
		}
	}
	return r.unreportedLockfileFault()
}

// provePackages follows the lockfiles to their tarballs, to the installed files, and to the pins that
// were gathered of the manifests.
func (r *run) provePackages() {
	prover := r.packages.prover
	if prover == nil {
		return
	}
	r.packages.install = *prover.Install()
	if r.runsAny(tamperedPackage()) {
		r.provePins(prover)
	}
	r.readTarballs(prover)
	r.installGaps()
	prover.Save()
}

// unreportedLockfileFault keeps "check --only tampered-package" from passing on a truncated lockfile.
func (r *run) unreportedLockfileFault() error {
	for _, l := range r.packages.lockfiles {
		if len(l.Faults) > 0 && len(r.options.Only) > 0 && !r.runsAny(invalidLockfile()) {
			f := l.Faults[0]
			return doubt.Doubt{Path: l.Path, At: f.At, Why: f.Message, Help: f.Help}.Err()
		}
	}
	return nil
}

// provePins holds the pins of packages that are not here against their tarballs.
func (r *run) provePins(prover *proof.Prover) {
	absent := make([]*pin, 0, len(r.pins))
	asked := make([]proof.Pin, 0, len(r.pins))
	for _, p := range r.pins {
		if p.verdict == unverified && !p.inPage && js.InNodeModules(p.path) {
			absent = append(absent, p)
			asked = append(asked, proof.Pin{Path: p.path, Hashes: p.hashes})
		}
	}
	for i, v := range prover.Pins(asked) {
		if v.Entry == nil {
			continue
		}
		absent[i].verdict = byTarball
		absent[i].uninstalled = ""
		if !v.Matches {
			r.packages.disproved = append(r.packages.disproved, disprovedPin{absent[i], v})
		}
	}
}

// readTarballs reads the tarball of each entry that has a hash. One that is not at hand is a gap, unless its
// package is for other systems.
func (r *run) readTarballs(prover *proof.Prover) {
	isInstalled := map[*lockfile.Package]bool{}
	for _, pkg := range r.packages.install.Packages {
		isInstalled[pkg.Entry] = true
	}
	r.packages.contents = map[*lockfile.Package]*tarball.Contents{}
	for _, l := range r.packages.lockfiles {
		entries := slices.DeleteFunc(slices.Clone(l.Packages), func(entry *lockfile.Package) bool { return !proof.HasHash(entry) })
		prover.ReadAll(entries, 0)
		for _, entry := range entries {
			contents, err := prover.Contents(entry, 0)
			if err == nil {
				r.packages.contents[entry] = contents
				continue
			}
			r.packages.isPartial = true
			if isInstalled[entry] || !entry.IsOptional || !errors.Is(err, tarball.ErrNotAtHand) {
				r.gaps = append(r.gaps, tarballGap(l, entry, err))
			}
		}
	}
}

func tarballGap(l *lockfile.Lockfile, entry *lockfile.Package, err error) gap {
	g := entryGap(l, entry, err.Error(), "to get them: lockguard fetch")
	fault, isFault := errors.AsType[*tarball.FormatError](err)
	switch {
	case isFault:
		g.isLimit = fault.IsLimit
		g.help = "look at that release by hand; an exception accepts it"
	case entry.ZipHash != nil:
		g.help = "to get Yarn's archives: yarn install --mode=skip-build"
	case entry.Origin != lockfile.Registry:
		g.why += ", and no registry has it"
		g.help = "an install with npm or Yarn 1 leaves it in the cache"
	case entry.Hashes[0].Algorithm == "sha1":
		g.why += " under its SHA-1"
		g.help = "an install with npm or Yarn 1 leaves it in the cache"
	}
	return g
}

func entryGap(l *lockfile.Lockfile, entry *lockfile.Package, why, help string) gap {
	at := func() Location { return locatedOrWhole(l.Path, entry.At) }
	return gap{at: at, noun: "package", why: why, help: help}
}

// installGaps covers what is installed, and cannot be proved even with every tarball at hand.
func (r *run) installGaps() {
	for _, pkg := range r.packages.install.Packages {
		switch entry := pkg.Entry; {
		case entry == nil || entry.Origin == lockfile.Local || proof.HasHash(entry):
		case entry.Origin == lockfile.Git:
			r.gaps = append(r.gaps, entryGap(pkg.Lockfile, entry, "installed from git, so that there is no tarball to compare with", "depend on a release from a registry"))
		case entry.NeedsNoHash:
			why := string(pkg.Lockfile.Manager) + " records no hash for a package that is only for some systems"
			r.gaps = append(r.gaps, entryGap(pkg.Lockfile, entry, why, "only a manifest can pin its files. To accept this, add an exception for unchecked"))
		default:
			r.gaps = append(r.gaps, entryGap(pkg.Lockfile, entry, "installed, with no hash in the lockfile", "only a hash can prove the installed files"))
		}
		for _, d := range pkg.Differences {
			if d.Excuse == "" {
				continue
			}
			g := entryGap(pkg.Lockfile, pkg.Entry, "not as in the tarball of "+pkg.Entry.ID()+", but "+d.Excuse, "only a manifest can pin it. To accept this, add an exception for unchecked")
			g.noun = "file"
			g.subject = d.Path
			g.related = []Related{{wholeFile(d.Path), string(d.Change)}}
			r.gaps = append(r.gaps, g)
		}
	}
	for _, link := range r.packages.install.Unreachable {
		r.gaps = append(r.gaps, gap{
			at: func() Location { return wholeFile(r.packages.lockfiles[0].Path) }, subject: link, noun: "link", why: "in node_modules, and leading out of the repository",
			help: "lockguard compares only what is installed inside it", related: []Related{{wholeFile(link), "this link"}},
		})
	}
}

// mayHidePackageFinding reports whether an exception may match nothing only for lack of an install or a tarball.
func (r *run) mayHidePackageFinding(e config.Exception) bool {
	switch e.Rule {
	case packageMismatch().ID:
		return r.packages.isPartial
	case staleInstall().ID:
		return len(r.packages.install.Packages) == 0
	case tamperedPackage().ID:
		return !slices.ContainsFunc(r.packages.install.Packages, func(pkg *proof.Package) bool {
			return pkg.IsCompared() && (repo.Within(pkg.Dir, e.Path.Base()) || e.Path.Match(pkg.Dir))
		})
	}
	return false
}
