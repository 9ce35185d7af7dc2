package audit

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// packageEvidence is what the rules know of the lockfiles.
type packageEvidence struct {
	lockfiles []*lockfile.Lockfile
	graphs    map[*lockfile.Lockfile]*lockgraph.Graph
	// prover is nil if no rule needs a tarball.
	prover *proof.Prover
	// contents holds what the tarballs that are at hand say, by entry.
	contents map[*lockfile.Package]*tarball.Contents
	// misfits holds the patches that do not apply to their tarballs.
	misfits map[*lockfile.Package]*patch.MisfitError
	// disputed says of an entry whether its hash is that of the release under its name and version.
	disputed map[*lockfile.Package]registry.Verdict
	// install is never nil.
	install *proof.Install
	wiring  proof.Wiring
	// disproved are the manifests' pins of absent files that are not those of the tarballs.
	disproved []disprovedPin
	// earlier are the lockfiles of the base, if there is one.
	earlier []*lockfile.Lockfile
	// isPartial is set if a tarball was not at hand.
	isPartial bool

	unread []doubt.Doubt
	gaps   []gap
}

type disprovedPin struct {
	pin     *pin
	verdict proof.PinVerdict
}

func packageRules() []Rule {
	return []Rule{invalidLockfile(), unpinnedPackage(), staleLockfile(), lockfileCredential(), packageMismatch(), tamperedPackage(), staleInstall()}
}

// gatherPackages reads the lockfiles. The rest waits for prove.
func gatherPackages(sources *inventory.Inventory, book rulebook, o Options) (packageEvidence, error) {
	p := packageEvidence{install: &proof.Install{}}
	if !book.runsAny(packageRules()...) {
		return p, nil
	}
	source, err := sources.Lockfiles()
	if err != nil {
		return p, err
	}
	p.lockfiles, p.unread = source.Items, source.Unread
	p.gaps = testDataGaps(sources.TestData())
	if book.runsAny(staleLockfile(), packageMismatch(), tamperedPackage(), staleInstall()) {
		p.graphs = sources.Graphs()
		for _, l := range p.lockfiles {
			p.unread = slices.Concat(p.unread, p.graphs[l].Unread, p.graphs[l].SettingsPastLimit)
		}
	}
	if len(source.Items) > 0 && book.runsAny(staleLockfile(), packageMismatch(), tamperedPackage(), staleInstall()) {
		if p.prover, err = sources.Prover(); err != nil {
			return p, err
		}
	}
	if len(o.Only) > 0 && !book.runsAny(invalidLockfile()) { // "--only tampered-package" must not pass on a truncated lockfile
		return p, firstFault(p.lockfiles)
	}
	return p, nil
}

// prove follows the lockfiles to their tarballs, to the installed files, and to the manifests' pins, some of
// whose verdicts it settles.
func (p *packageEvidence) prove(sources *inventory.Inventory, pins []*pin, book rulebook) {
	if p.prover == nil {
		return
	}
	p.install = new(*p.prover.Install())
	var standIns []doubt.Doubt
	p.install.Packages, standIns = sources.WithoutStandIns(p.install.Packages)
	p.gaps = append(p.gaps, testDataGaps(standIns)...)
	p.wiring = p.prover.Wiring(p.graphs)
	if book.runsAny(tamperedPackage()) {
		p.disproved = provePins(p.prover, pins)
	}
	p.readTarballs(sources)
	p.gaps = append(p.gaps, installGaps(p.install, p.lockfiles[0])...)
	for _, stray := range p.wiring.Unknown {
		d := doubt.Doubt{Path: stray.Lockfile.Path, Noun: "command", Why: stray.What, Help: "read it by hand; an exception accepts it"}
		p.gaps = append(p.gaps, gap{Doubt: d, subject: stray.Path, related: []Related{{wholeFile(stray.Path), "this command"}}})
	}
	p.prover.Save()
}

// declarationOf returns what an entry's tarball says, or nil if that is not at hand.
func (p packageEvidence) declarationOf(entry *lockfile.Package) *tarball.Declaration {
	contents := p.contents[entry]
	if contents == nil || (entry.Origin == lockfile.Registry && !contents.Is(entry)) { // another package's says nothing of this one
		return nil
	}
	return &contents.Declaration
}

func firstFault(lockfiles []*lockfile.Lockfile) error {
	for _, l := range lockfiles {
		if len(l.Faults) > 0 {
			return l.Faults[0].Err()
		}
	}
	return nil
}

// provePins holds the pins of packages that are not here against their tarballs.
func provePins(prover *proof.Prover, pins []*pin) (disproved []disprovedPin) {
	absent := make([]*pin, 0, len(pins))
	asked := make([]proof.Pin, 0, len(pins))
	for _, p := range pins {
		if p.verdict == unverified && js.InNodeModules(p.path) {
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
			disproved = append(disproved, disprovedPin{absent[i], v})
		}
	}
	return disproved
}

// readTarballs reads the tarball of each entry that has a hash. One that is not at hand is a gap, unless its
// package is for other systems.
func (p *packageEvidence) readTarballs(sources *inventory.Inventory) {
	isInstalled := map[*lockfile.Package]bool{}
	for _, pkg := range p.install.Packages {
		isInstalled[pkg.Entry] = true
	}
	p.contents = map[*lockfile.Package]*tarball.Contents{}
	p.disputed = map[*lockfile.Package]registry.Verdict{}
	p.misfits = map[*lockfile.Package]*patch.MisfitError{}
	word := sources.RegistryWord()
	for _, l := range p.lockfiles {
		downloads := make(chan map[*lockfile.Package][]lockfile.Hash, 1)
		go func() { downloads <- p.prover.Downloads(l.Packages) }()
		entries := slices.DeleteFunc(slices.Clone(l.Packages), func(entry *lockfile.Package) bool { return !proof.HasHash(entry) && entry.Tarball == nil })
		maps.Copy(p.misfits, p.prover.Misfits(l.Packages))
		p.gaps = append(p.gaps, unreadPatchGaps(l, p.misfits)...)
		p.prover.ReadAll(entries, 0)
		maps.Copy(p.disputed, askRegistry(sources, word, l, <-downloads, func(entry *lockfile.Package) bool {
			_, err := p.prover.Contents(entry, 0)
			return !errors.Is(err, tarball.ErrNotAtHand)
		}))
		for _, entry := range entries {
			contents, err := p.prover.Contents(entry, 0)
			if err == nil {
				p.contents[entry] = contents
				continue
			}
			p.isPartial = true
			switch isAbsent := errors.Is(err, tarball.ErrNotAtHand); {
			case isAbsent && (p.disputed[entry] == registry.Disowned || entry.HasOtherTarball()): // a finding, and no tarball can be had
			case isAbsent && p.disputed[entry] == registry.Doubtful:
				p.gaps = append(p.gaps, packageGap(l, entry, "what npm got under its name and version has another hash", registry.DoubtfulHelp))
			case isInstalled[entry] || !entry.IsOptional || !isAbsent:
				p.gaps = append(p.gaps, tarballGap(l, entry, err))
			}
		}
	}
}

func tarballGap(l *lockfile.Lockfile, entry *lockfile.Package, err error) gap {
	const byHand = "look at that release by hand; an exception accepts it"
	g := packageGap(l, entry, err.Error(), "to get them: lockguard fetch")
	fault, isFault := doubt.Of(err)
	switch {
	case isFault:
		g.IsLimit = fault.IsLimit
		g.Help = byHand
	case entry.Tarball != nil && entry.Tarball.Unread != "":
		g.Why = "its tarball " + entry.Tarball.File + " " + entry.Tarball.Unread
		g.Help = "put the file there, and check the working tree; or accept this with an exception"
		if entry.Tarball.Size > repo.MaxSize {
			g.Help, g.IsLimit = byHand, true
		}
	case entry.ZipHash != nil:
		g.Help = "to get Yarn's archives: yarn install --mode=skip-build"
	case entry.Origin != lockfile.Registry:
		g.Why += ", and no registry has it"
		g.Help = "an install with npm or Yarn 1 leaves it in the cache"
	}
	return g
}

func testDataGaps(doubts []doubt.Doubt) (gaps []gap) {
	for _, d := range doubts {
		gaps = append(gaps, gap{Doubt: d, spansFiles: true})
	}
	return gaps
}

func packageGap(l *lockfile.Lockfile, entry *lockfile.Package, why, help string) gap {
	return gap{Doubt: doubt.Doubt{Path: l.Path, At: entry.At, Noun: "package", Why: why, Help: help}}
}

// installGaps covers what is installed, and cannot be proved even with every tarball at hand. A link belongs
// to no lockfile, and is placed at the first.
func installGaps(install *proof.Install, first *lockfile.Lockfile) (gaps []gap) {
	for _, pkg := range install.Packages {
		switch entry := pkg.Entry; {
		case entry == nil || entry.Origin == lockfile.Local || proof.HasHash(entry):
		case entry.Origin == lockfile.Git:
			gaps = append(gaps, packageGap(pkg.Lockfile, entry, "installed from git, so that there is no tarball to compare with", "depend on a release from a registry"))
		case entry.NeedsNoHash:
			why := string(pkg.Lockfile.Manager) + " records no hash for a package that is only for some systems"
			gaps = append(gaps, packageGap(pkg.Lockfile, entry, why, "only a manifest can pin its files. To accept this, add an exception for unchecked"))
		default:
			gaps = append(gaps, packageGap(pkg.Lockfile, entry, "installed, with no hash in the lockfile", "only a hash can prove the installed files"))
		}
		for _, d := range pkg.Differences {
			if d.Excuse == "" {
				continue
			}
			g := packageGap(pkg.Lockfile, pkg.Entry, "not as in the tarball of "+pkg.Entry.ID()+", but "+d.Excuse, "only a manifest can pin it. To accept this, add an exception for unchecked")
			g.Noun = "file"
			g.subject = d.Path
			g.related = []Related{{wholeFile(d.Path), string(d.Change)}}
			gaps = append(gaps, g)
		}
	}
	for _, link := range install.Unreachable {
		d := doubt.Doubt{
			Path: first.Path, Noun: "link",
			Why: "in node_modules, and leading out of the repository", Help: "lockguard compares only what is installed inside it",
		}
		gaps = append(gaps, gap{Doubt: d, subject: link, related: []Related{{wholeFile(link), "this link"}}})
	}
	return gaps
}

// mayHideFinding reports whether an exception may match nothing only for lack of an install or a tarball.
func (p packageEvidence) mayHideFinding(e config.Exception) bool {
	switch e.Rule {
	case packageMismatch().ID, staleLockfile().ID:
		return p.isPartial
	case staleInstall().ID:
		return len(p.install.Packages) == 0
	case tamperedPackage().ID:
		if strings.Contains(e.Path.Base()+"/", "node_modules/.bin/") {
			return len(p.install.Packages) == 0
		}
		return !slices.ContainsFunc(p.install.Packages, func(pkg *proof.Package) bool {
			return pkg.IsCompared() && (repo.Within(pkg.Dir, e.Path.Base()) || e.Path.Match(pkg.Dir))
		})
	}
	return false
}
