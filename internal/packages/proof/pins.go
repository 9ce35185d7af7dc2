package proof

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Pin is a manifest's hashes for a file in node_modules that is not here to be read.
type Pin struct {
	Path   string
	Hashes sri.Integrity
}

// A PinVerdict is how a pin compares with a tarball. Entry is nil if that cannot be told.
type PinVerdict struct {
	Lockfile *lockfile.Lockfile
	Entry    *lockfile.Package
	// Dir is the folder of the package.
	Dir     string
	Matches bool
	// IsOtherVersion is set if the pin of the package's own package.json does not match either.
	IsOtherVersion bool
}

// Pins returns a verdict for each pin.
func (p *Prover) Pins(pins []Pin) []PinVerdict {
	verdicts := make([]PinVerdict, len(pins))
	if len(p.indexes) == 0 {
		return verdicts
	}
	var algorithms facts.Algorithms
	var entries []*lockfile.Package
	declarations := map[string]sri.Integrity{}
	candidates := map[string][]*lockfile.Package{}
	hostsOf := make([][]string, len(pins))
	for i, pin := range pins {
		algorithms |= facts.AlgorithmsOf(pin.Hashes)
		if dir, isDeclaration := strings.CutSuffix(pin.Path, "/package.json"); isDeclaration {
			declarations[dir] = pin.Hashes
		}
		hostsOf[i] = hosts(pin.Path)
		for _, dir := range hostsOf[i] {
			if _, known := candidates[dir]; !known {
				candidates[dir] = p.entriesAt(dir)
				entries = append(entries, candidates[dir]...)
			}
		}
	}
	p.ReadAll(entries, algorithms)
	chosen := map[string]pinnedPackage{}
	for dir, entries := range candidates {
		chosen[dir] = p.choose(dir, entries, declarations[dir], algorithms)
	}
	for i, pin := range pins {
		verdicts[i] = p.judge(pin, hostsOf[i], chosen)
	}
	return verdicts
}

// hosts returns the folders of the packages around a file, the outermost first.
func hosts(file string) (dirs []string) {
	for dir, name := js.Installed(file); name != ""; dir, name = js.Installed(file) {
		if dir != file && !strings.HasPrefix(name, ".") {
			dirs = append(dirs, dir)
		}
		file = path.Dir(strings.TrimSuffix(dir, "/"+name))
		if !js.InNodeModules(file) {
			break
		}
		file += "/package.json"
	}
	slices.Reverse(dirs)
	return dirs
}

// A pinnedPackage is the tarball that the pins in a folder are held against. It has no contents if there is none.
type pinnedPackage struct {
	PinVerdict
	contents *tarball.Contents
}

// choose tells the versions of a package apart by the pin of their package.json, which may be nil.
func (p *Prover) choose(dir string, entries []*lockfile.Package, declaration sri.Integrity, algorithms facts.Algorithms) pinnedPackage {
	var fitting, others []pinnedPackage
	for _, entry := range entries {
		contents, err := p.Contents(entry, algorithms)
		if err != nil {
			continue
		}
		candidate := pinnedPackage{PinVerdict{Lockfile: p.indexFor(dir).lockfile, Entry: entry, Dir: dir}, contents}
		if declaration == nil || facts.Match(declaration, contents.Files["package.json"]) {
			fitting = append(fitting, candidate)
		} else {
			candidate.IsOtherVersion = true
			others = append(others, candidate)
		}
	}
	switch {
	case len(fitting) > 0 && (declaration != nil || len(entries) == 1):
		if i := slices.IndexFunc(fitting, func(c pinnedPackage) bool { return c.Entry.Patch != "" || len(c.Entry.Patches) > 0 }); i >= 0 {
			return fitting[i]
		}
		return fitting[0]
	case len(others) > 0 && len(others) == len(entries):
		return others[0]
	}
	return pinnedPackage{}
}

func (p *Prover) judge(pin Pin, dirs []string, chosen map[string]pinnedPackage) PinVerdict {
	for i, dir := range dirs {
		pkg := chosen[dir]
		if pkg.contents == nil {
			continue
		}
		inner := pin.Path[len(dir)+1:]
		hashes, isShipped := pkg.contents.Files[inner]
		if !isShipped && i < len(dirs)-1 { // it is installed in this package, not bundled with it
			continue
		}
		pkg.Matches = facts.Match(pin.Hashes, hashes)
		if pkg.Matches || !pkg.mayDiffer(inner) {
			return pkg.PinVerdict
		}
		break
	}
	return PinVerdict{}
}

// mayDiffer reports whether a patch or an install script explains a pin that is not the tarball's. A script does not
// explain those of another version: every update changes package.json, and hardly any script does.
func (pkg pinnedPackage) mayDiffer(inner string) bool {
	patches := patchesOnTop(pkg.Entry)
	mayChangeDeclaration := func(p *patch.Patch) bool { return p.Unread != "" || p.Names(packagejson.Name) }
	if pkg.IsOtherVersion && !slices.ContainsFunc(patches, mayChangeDeclaration) {
		return false
	}
	why, _ := excuse(patches, pkg.contents, inner)
	return why != ""
}
