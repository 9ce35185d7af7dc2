package lock

import (
	"time"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A provenance tells which installed files a package's tarball or update accounts for.
type provenance struct {
	files   graph.Files
	config  *config.Config
	policy  *project.Policy
	install *proof.Install
	// hasPastPins is set if the manifest exists and had no merge conflict, so that its pins say what was installed.
	hasPastPins bool
	// now is when exceptions are judged.
	now time.Time
}

// isTampered reports whether an installed file differs from its tarball, with no excuse and no exception.
// No option lets lock pin such a file.
func (p *provenance) isTampered(file string) bool {
	d := p.install.Of(file).Difference(file)
	return d != nil && d.Excuse == "" && !p.config.Excepts(proof.TamperedRule, file, p.now)
}

// isUnexplained reports whether an installed file would get a new pin that no tarball or patch accounts for,
// although its package is unchanged, or is not the lockfile's. To pin it takes approval.
func (p *provenance) isUnexplained(m *graph.Module) bool {
	if m.Facts == nil || !p.hasPastPins {
		return false
	}
	// A new query must not hide that the file differs from its pin.
	hasChanged := differsFromPin(p.policy.Resource(m.URL), m.Facts) ||
		(!m.Alias && differsFromPin(p.policy.Resource(p.files.Mount.URL(m.Path)), m.Facts))
	if !hasChanged && p.policy.Admit(m.URL).Admits() {
		return false
	}
	pkg := p.install.Of(m.Path)
	difference := pkg.Difference(m.Path)
	switch {
	case pkg != nil && pkg.Entry == nil:
		return !p.config.Excepts(proof.StaleRule, pkg.Dir, p.now) && (hasChanged || !p.isUnchangedPackage(m.Path))
	case m.Alias: // the file is judged under its own path
		return false
	case !pkg.IsCompared():
		return hasChanged && p.isUnchangedPackage(m.Path)
	}
	isOnlyExcused := difference != nil && difference.Excuse != "" && !difference.IsPatched
	return isOnlyExcused && p.isUnchangedPackage(m.Path)
}

// isUnchangedPackage reports whether the package.json of an installed file still matches its pin.
func (p *provenance) isUnchangedPackage(file string) bool {
	dir, _ := js.Installed(file)
	declaration := dir + "/package.json"
	old := p.policy.Resource(p.files.Mount.URL(declaration))
	if _, kind := p.files.Snapshot.Lookup(declaration); kind != repo.File || old == nil || old.Integrity.Kind != manifest.Pinned {
		return false
	}
	return !differsFromPin(old, p.files.Facts.Get(declaration, facts.Request{Algorithms: facts.AlgorithmsOf(old.Integrity.Hashes)}))
}

// differsFromPin takes an entry that may be nil.
func differsFromPin(old *manifest.Entry, f *facts.Facts) bool {
	if old == nil || old.Integrity.Kind != manifest.Pinned {
		return false
	}
	return !facts.Match(old.Integrity.Hashes, f.Hashes) && !facts.Match(old.Integrity.Hashes, f.TextHashes) && !facts.Match(old.Integrity.Hashes, f.LFHashes)
}
