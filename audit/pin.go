package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A pin is a set of hashes tied to a file, and how the two compare.
type pin struct {
	// writtenIn is the file that holds the pin, and at returns the place there.
	writtenIn string
	at        func() Location
	hashes    sri.Integrity
	// path is empty if the pin's URL names no path in the repository.
	path string
	// facts is nil if no hash was compared.
	facts   *facts.Facts
	verdict verdict
	// why and help are the cause and the next step for a pin that is unverified.
	why, help string
	// uninstalled is the folder of packages that is absent, if that is why.
	uninstalled string

	// inPage is set for a pin that browsers enforce. others are the further files that its URL may mean,
	// if none of them matches.
	inPage bool
	others []string
	// isQuoted is set for a pin for browsers that is written outside a page.
	isQuoted bool
	// advice takes the place of the usual help for a drift.
	advice string
}

type verdict byte

const (
	matches    verdict = iota
	bytesOnly          // the bytes match, but not the text that Node 20 hashes
	converted          // the committed bytes match, and git changed the line endings of these
	drifted            // no hash matches
	missing            // the file is gone
	byTarball          // the file is not here, and its package's tarball stood in for it
	unverified         // the file is out of reach
)

func (p *policy) pins() []*pin {
	pins := make([]*pin, 0, len(p.manifest.Resources))
	for _, e := range p.manifest.Resources {
		m := p.moduleOf(e)
		if e.Integrity.Kind != manifest.Pinned || e.URL == p.manifest.URL {
			continue
		}
		pin := &pin{writtenIn: p.manifest.Path, at: func() Location { return p.at(e.KeyAt) }, hashes: e.Integrity.Hashes, path: m.Path}
		pins = append(pins, pin)
		f := m.Facts
		if f == nil {
			pin.absent(p.files.Snapshot, m)
			continue
		}
		if m.Path != "" && !facts.Match(pin.hashes, f.Hashes) { // the walk may have asked for the hashes alone
			f = p.files.Facts.Get(m.Path, facts.Request{})
		}
		pin.compare(p.files.Snapshot, f, f.TextHashes != nil && !p.graph.IsESModule(m))
	}
	return pins
}

// compare sets the verdict for a file that is there. asText says that Node hashes its decoded text.
func (p *pin) compare(s *repo.Snapshot, f *facts.Facts, asText bool) {
	p.facts = f
	switch bytesMatch := facts.Match(p.hashes, f.Hashes); {
	case asText && facts.Match(p.hashes, f.TextHashes), !asText && bytesMatch:
		p.verdict = matches
	case bytesMatch:
		p.verdict = bytesOnly
	case facts.Match(p.hashes, f.LFHashes) && f.IsCommittedWithLF(s, p.path):
		p.verdict = converted
	case f.LFS != nil && s.Conversion(p.path).LFS:
		p.compareLFS(*f.LFS)
	default:
		p.verdict = drifted
	}
}

// compareLFS judges a file by its pointer, which tells its SHA-256 and no other hash.
func (p *pin) compareLFS(pointer sri.Hash) {
	switch algorithms := facts.AlgorithmsOf(p.hashes); {
	case p.hashes.Contains(pointer):
		p.verdict = matches
	case algorithms == facts.AlgorithmsOf(sri.Integrity{pointer}):
		p.verdict = drifted
		p.facts = &facts.Facts{}
	default:
		p.facts = nil
		p.skip("kept in Git LFS, so that only a pointer is here", "check the working tree, or pin such files with --algorithm sha256")
	}
}

// absent sets the verdict for a file that could not be read.
func (p *pin) absent(s *repo.Snapshot, m *graph.Module) {
	switch kind := m.Kind; {
	case p.path == "" && fileurl.Scheme(m.URL) != "file:":
		p.skip("at a remote URL", "check never uses the network: vendor the file to have it checked")
	case p.path == "":
		p.skip("outside the repository", "if the repository runs from another path, give that with --deploy-root")
	case kind == repo.Submodule:
		p.skip("in the submodule "+p.path+", whose files are not here", "to check them: git submodule update --init, then lockguard check")
	case kind == repo.Ignored:
		p.skip(kind.OutOfReach(), "to check them from disk: lockguard check")
	case !m.IsGone():
		p.skip(kind.OutOfReach(), "lockguard reads only what is in the repository, and never fetches")
	case resolve.UninstalledFolder(s, p.path) != "":
		p.uninstalled = resolve.UninstalledFolder(s, p.path)
		p.skip("in "+p.uninstalled+", which is not installed",
			"install the packages to check them; if they are gone for good: lockguard lock --prune")
	default:
		p.verdict = missing
	}
}

func (p *pin) skip(why, help string) {
	p.verdict = unverified
	p.why, p.help = why, help
}

// pinsByFile returns the pins that satisfy keep, with those of one file together.
func pinsByFile(pins []*pin, keep func(*pin) bool) [][]*pin {
	kept := slices.DeleteFunc(slices.Clone(pins), func(p *pin) bool { return !keep(p) })
	return collect.GroupBy(kept, func(p *pin) any {
		if p.path == "" { // it shares its content with no other
			return p
		}
		return p.path
	})
}

func pinnedHere(pins []*pin) (related []Related) {
	for _, p := range pins {
		related = append(related, Related{p.at(), "pinned here"})
	}
	return related
}
