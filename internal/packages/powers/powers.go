// Package powers works out from a package's tarball what its code can do: what it runs at install time, and
// which powerful builtins and globals its entry points reach. It runs nothing, and code can hide any of
// these from it.
//
// [Memo.Read] has four phases:
//
//  1. Keep (tree.go). One pass over the archive keeps each package.json, and the specifiers, globals and signs of each
//     script. If a later phase meets a hook or a file that was passed over, a second pass keeps every file.
//  2. Offer (offer.go, programs.go, hooks.go, gyp.go). The entry points, under every condition, and the hooks give the first files.
//  3. Reach (reach.go). Their specifiers lead to the files that certainly can run. If one of those may load
//     more than it names, or the package offers all of its files, every other script may run too.
//  4. Sum up. Each power gets its uses, and each file that could not be scanned to its end is a doubt.
//
// gains.go and signs.go then compare the profiles of two releases.
package powers

import (
	"crypto/sha256"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A Profile is what one release of a package can do. The zero value can do nothing.
type Profile struct {
	// Contents are those of the archive, without hashes. They spare others a second reading.
	Contents *tarball.Contents
	Hooks    []Hook
	// Programs are by the name of their command.
	Programs map[string]Program
	// Builtins and Globals are by name. Each has one use for each file, the nearest to an entry point first.
	Builtins, Globals map[string][]Use
	// Binaries are the paths of executables, addons and libraries, sorted.
	Binaries []string
	// Doubts are the files that may run and were not read to their end. Each Path is one in the tarball.
	Doubts []doubt.Doubt

	signs map[imports.SignKind]signs
	// computed holds the first computed specifier of each file that the entry points lead to.
	computed []Use
	// digests holds the hash of each file that a use or a doubt names.
	digests map[string]digest
}

type digest = [sha256.Size]byte

// A Use is the first place where a file has a power, or any place of a sign.
type Use struct {
	File string
	Line int
	// IsCertain is set if the entry points lead to File. Otherwise only a computed specifier may.
	IsCertain bool

	// isByPattern is set if File runs only when a consumer picks a file out of those that a pattern offers.
	isByPattern bool
	// context is that of an [imports.Sign].
	context uint32
}

// Read returns the profile of an archive, or the error of [tarball.Reader.Walk]. A package whose own
// package.json cannot be read has no profile either. served names files that run although the package need not offer them.
func (m *Memo) Read(reader *tarball.Reader, archive tarball.Archive, served ...string) (*Profile, error) {
	t, err := m.readTree(reader, archive, false)
	if err != nil {
		return nil, err
	}
	if p := t.profile(served); !t.needsMore {
		return p, nil
	}
	t, err = m.readTree(reader, archive, true)
	if err != nil {
		return nil, err
	}
	return t.profile(served), nil
}

func (t *tree) profile(served []string) *Profile {
	p := &Profile{Builtins: map[string][]Use{}, Globals: map[string][]Use{}, signs: map[imports.SignKind]signs{}, digests: map[string]digest{}}
	p.Contents = t.contents
	var started []string
	p.Hooks, started = t.hooks()
	p.Programs = t.programs()
	offered := t.entryPoints(".")
	for _, name := range served {
		offered.name(t.resolve(name)...)
	}
	certain := t.reach(slices.Concat(offered.files, started))
	named := certain
	if len(offered.named) < len(offered.files) {
		named = t.reach(slices.Concat(offered.named, started))
	}
	for _, name := range certain.files {
		p.add(t.files[name], certain.builtins[name], Use{File: name, IsCertain: true, isByPattern: !named.has[name]})
	}
	// Managers read a package.json whether or not any code leads to it.
	possible := t.reach(t.unreadDeclarations())
	if certain.computes || offered.isOpen || possible.computes {
		possible = t.reach(slices.Concat(t.scripts(), possible.files))
	}
	for _, name := range possible.files {
		if !certain.has[name] {
			p.add(t.files[name], possible.builtins[name], Use{File: name, isByPattern: offered.isOpen})
		}
	}
	for _, name := range t.names {
		if t.files[name].isBinary && (certain.has[name] || !js.IsTest(name)) {
			p.Binaries = append(p.Binaries, name)
		}
		// Code can start any script by its path, and one that conceals itself has no reason to be shipped unused.
		if certain.has[name] || possible.has[name] || (js.IsScript(name) && !js.IsTest(name)) {
			p.addSigns(t.files[name], Use{File: name}, isConcealment)
		}
	}
	return p
}

// add records the powers and the doubt of one file. use says how the file is reached.
func (p *Profile) add(f *file, builtins []load, use Use) {
	record := func(uses map[string][]Use, name string, line int) {
		if known := uses[name]; len(known) == 0 || known[len(known)-1].File != use.File {
			use.Line = line
			uses[name] = append(known, use)
			p.digests[use.File] = f.digest
		}
	}
	for _, l := range builtins {
		record(p.Builtins, l.specifier, l.line)
	}
	for _, g := range f.globals {
		record(p.Globals, g.Name, g.Line)
	}
	p.addSigns(f, use, isActivity)
	if f.computedOn > 0 && use.IsCertain {
		p.computed = append(p.computed, Use{File: use.File, Line: f.computedOn})
	}
	if f.doubt != nil {
		p.Doubts = append(p.Doubts, *f.doubt)
		p.digests[use.File] = f.digest
	}
}
