package audit

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
)

// evidence is all that the rules can know, by source. Once it is gathered, nothing changes it. A source that no
// selected rule needs is left empty.
type evidence struct {
	files graph.Files
	// policies are the audited manifests. hasAllManifests is set unless the user asked for only some.
	policies        []*policy
	hasAllManifests bool
	// pins are those of the manifests and then those of the pages, each compared with its file.
	pins     []*pin
	pages    pageEvidence
	packages packageEvidence
	commands commandEvidence
	// gaps are the doubts of all the sources.
	gaps []gap

	book   rulebook
	advise advisor
}

// gather asks the inventory for the sources that the rules need, and compares each pin with its file.
func gather(head side, o Options) (evidence, error) {
	p, sources := head.project, head.sources
	files, book := graph.FilesOf(p), newRulebook(p.Config, o)
	var policies []*policy
	for _, m := range sources.Manifests().Items {
		policies = append(policies, newPolicy(files, p.Config, p.Coverage, m, book.hashesSuffice()))
	}
	packages, err := gatherPackages(sources, book, o) // while the manifests' files are being read
	if err != nil {
		return evidence{}, err
	}
	finder := policyPinFinder{policies: policies, mount: p.Mount, coverage: p.Coverage, given: o.PolicyIntegrity}
	commands, err := gatherCommands(sources, book, finder, p.Config, cmp.Or(o.DeployRoot, p.Snapshot.Root))
	if err != nil {
		return evidence{}, err
	}
	pins, err := walkAll(policies, sources, book)
	if err != nil {
		return evidence{}, err
	}
	web, webPins, err := gatherPages(sources, files, book)
	if err != nil {
		return evidence{}, err
	}
	packages.prove(sources, pins, book)
	pins = append(pins, webPins...)

	gaps := unreadGaps(slices.Concat(packages.unread, commands.unread, web.unread))
	gaps = slices.Concat(gaps, commands.gaps, packages.gaps, pinGaps(pins))
	for _, policy := range policies {
		gaps = append(gaps, policy.gaps()...)
	}
	return evidence{
		files: files, policies: policies, hasAllManifests: len(policies) == len(p.Coverage.Discovered),
		pins: pins, pages: web, packages: packages, commands: commands, gaps: gaps, book: book,
		advise: advisor{snapshot: p.Snapshot, install: packages.install, book: book, manifests: o.Manifests, deployRoot: o.DeployRoot},
	}, nil
}

// walkAll follows each manifest's modules to their end, and returns the manifests' pins.
func walkAll(policies []*policy, sources *inventory.Inventory, book rulebook) (pins []*pin, err error) {
	for _, p := range policies {
		if err := p.walk(sources, book.hashesSuffice()); err != nil {
			return nil, err
		}
		if book.runsAny(incompleteManifest()) {
			p.shortfalls = sources.Shortfalls(p.manifest, p.program)
			p.misfits = sources.Misfits(p.manifest, p.program)
		}
		pins = append(pins, p.pins()...)
	}
	return pins, nil
}

// withEarlier adds what the rules want to know of the base's lockfiles and pages.
func withEarlier(e evidence, base *inventory.Inventory) (evidence, error) {
	lockfiles, err := base.Lockfiles()
	if err != nil {
		return evidence{}, err
	}
	e.packages.earlier = lockfiles.Items
	if e.book.runsAny(fragilePin()) {
		e.pages.earlier, err = earlierPins(base, e.pages.pins)
	}
	return e, err
}

// checked counts the pins and tarballs whose hash was compared.
func (e evidence) checked() int {
	count := len(e.packages.contents)
	for _, p := range e.pins {
		if p.facts != nil || p.verdict == byTarball {
			count++
		}
	}
	return count
}
