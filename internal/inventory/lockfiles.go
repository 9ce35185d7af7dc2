package inventory

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// Lockfiles returns the project's lockfiles, sorted by path. One of a format that is not known is Unread.
func (inv *Inventory) Lockfiles() (Source[*lockfile.Lockfile], error) {
	inv.graphs() // which gives the entries their patches and committed tarballs
	return inv.lockfiles()
}

// Graphs returns the graph of each of the [Inventory.Lockfiles].
func (inv *Inventory) Graphs() map[*lockfile.Lockfile]*lockgraph.Graph { return inv.graphs() }

// Prover returns what compares the lockfiles with their tarballs, and with what is installed.
func (inv *Inventory) Prover() (*proof.Prover, error) {
	inv.graphs()
	return inv.prover()
}

func (inv *Inventory) findLockfiles() (source Source[*lockfile.Lockfile], err error) {
	names := slices.DeleteFunc(slices.Clone(inv.snapshot.OwnFiles()), func(name string) bool { return !lockfile.IsLockfile(name) })
	for _, name := range names {
		if !inv.coverage.IsSearched(name) || inv.isLeftOut(name) {
			continue
		}
		file, kind := inv.snapshot.Lookup(name)
		if kind == repo.Missing || kind == repo.Folder {
			continue
		}
		unread := doubt.Doubt{Path: name, Noun: "lockfile", Help: "to leave it out, list it in " + project.IgnoreFile}
		if kind != repo.File {
			unread.Why = "it is " + kind.OutOfReach()
			source.Unread = append(source.Unread, unread)
			continue
		}
		data, err := inv.snapshot.ReadFile(file)
		if err != nil {
			return source, err
		}
		l := lockfile.Parse(name, data)
		if l.Unsupported != nil {
			unread.Why = l.Unsupported.Why
			unread.Help = l.Unsupported.Help + "; or, " + unread.Help
			source.Unread = append(source.Unread, unread)
			continue
		}
		if l.Manager == lockfile.Berry {
			inv.Registries(l).MarkOtherRegistries(l, inv.env)
		}
		source.Items = append(source.Items, l)
	}
	return source, nil
}

// HasLockfile reports whether there is one that can be read, even if it lists no package.
func (inv *Inventory) HasLockfile() (bool, error) {
	source, err := inv.lockfiles()
	return len(source.Items) > 0, err
}

// HasPackages reports whether a lockfile lists a package, or is invalid.
func (inv *Inventory) HasPackages() (bool, error) {
	source, err := inv.lockfiles()
	return slices.ContainsFunc(source.Items, func(l *lockfile.Lockfile) bool { return len(l.Packages)+len(l.Faults) > 0 }), err
}
