package proof

import (
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// The ids of the rules that report a Difference with no excuse, and a Package with no Entry.
const (
	TamperedRule = "tampered-package"
	StaleRule    = "stale-install"
)

// An Install is how the installed packages compare with the lockfiles.
type Install struct {
	// Packages are sorted by folder.
	Packages []*Package
	// Unreachable holds the paths of links that lead out of the repository.
	Unreachable []string

	byDir map[string]*Package
	// modules holds the node_modules folders that each lockfile answers for, by the lockfile's folder.
	modules map[string][]installed.Modules
}

// A Package is one installed package, and what became of its proof.
type Package struct {
	Dir, Name string
	// Version is the installed one.
	Version  string
	Lockfile *lockfile.Lockfile
	// Entry is nil if the lockfile does not list the package in this version. Expected is then what it
	// lists under the name, or nil.
	Entry, Expected *lockfile.Package
	// Unproved is the error of [tarball.Reader.Walk], if the package has an Entry and was not compared.
	Unproved error
	// Differences are sorted by path.
	Differences []Difference

	// Unapplied is a patch that names a file which is still the tarball's, or nil.
	Unapplied *patch.Patch

	bundled       map[string]bool
	claims        lockfile.Claims
	shipsCommands bool
}

// A Difference is a file that is not as in its tarball.
type Difference struct {
	Path   string
	Change installed.Change
	// Excuse says what may rightly have made the change, or is empty.
	Excuse string
	// IsPatched is set if the excuse is a patch of the project's that names the file, and that could not be applied to compare.
	IsPatched bool
}

// Of returns the package that a file belongs to, or nil. A bundled one belongs to the package that ships it.
func (in *Install) Of(file string) *Package {
	for dir := file; js.InNodeModules(dir); dir = repo.Dir(dir) {
		if pkg := in.byDir[dir]; pkg != nil {
			return pkg
		}
	}
	return nil
}

// Difference returns that of a file, or nil.
func (pkg *Package) Difference(file string) *Difference {
	if pkg == nil {
		return nil
	}
	i, found := slices.BinarySearchFunc(pkg.Differences, file, func(d Difference, file string) int { return strings.Compare(d.Path, file) })
	if !found {
		return nil
	}
	return &pkg.Differences[i]
}

// IsCompared reports whether the package was compared with its tarball. pkg may be nil.
func (pkg *Package) IsCompared() bool { return pkg != nil && pkg.Entry != nil && pkg.Unproved == nil }

// Reinstall returns the command that gives a lockfile's project a clean install. Most managers would
// otherwise keep an edit, or bring it back from their cache.
func Reinstall(l *lockfile.Lockfile) string {
	commands := map[lockfile.Manager]string{
		lockfile.NPM:   "npm ci",
		lockfile.PNPM:  "rm -rf node_modules && pnpm store prune && pnpm install",
		lockfile.Yarn1: "rm -rf node_modules && yarn cache clean && yarn install",
		lockfile.Berry: "rm -rf node_modules && yarn install",
		lockfile.Bun:   "rm -rf node_modules && bun pm cache rm && bun install",
		lockfile.Deno:  "rm -rf node_modules && deno install --reload",
	}
	return inFolderOf(l, commands[l.Manager])
}

// InstallUpdate returns the command that installs what a lockfile lists, and runs none of its code.
func InstallUpdate(l *lockfile.Lockfile) string {
	commands := map[lockfile.Manager]string{
		lockfile.NPM:   "npm ci --ignore-scripts",
		lockfile.PNPM:  "pnpm install --ignore-scripts",
		lockfile.Yarn1: "yarn install --ignore-scripts",
		lockfile.Berry: "yarn install --mode=skip-build",
		lockfile.Bun:   "bun install --ignore-scripts",
		lockfile.Deno:  "deno install",
	}
	return inFolderOf(l, commands[l.Manager])
}

func inFolderOf(l *lockfile.Lockfile, command string) string {
	if l.Dir() == "." {
		return command
	}
	return "(cd " + text.ShellPath(l.Dir()) + " && " + command + ")"
}

// Install compares every installed package with its tarball, once. A failed read fails the snapshot.
func (p *Prover) Install() *Install {
	if p.install != nil {
		return p.install
	}
	p.install = &Install{byDir: map[string]*Package{}, modules: map[string][]installed.Modules{}}
	finder := installed.NewFinder(p.snapshot)
	for _, dir := range slices.Backward(slices.Sorted(maps.Keys(p.indexes))) { // a nested project keeps its own packages
		x := p.indexes[dir]
		isUnparsed := len(x.lockfile.Packages) == 0 && len(x.lockfile.Faults) > 0
		if isUnparsed || x.lockfile.Unsupported != nil {
			continue
		}
		first := len(finder.Folders)
		var round []*installed.Package
		for _, home := range p.homes(x) {
			round = append(round, finder.In(home)...)
		}
		for len(round) > 0 { // only its tarball tells which of the packages in another are bundled
			round = p.proveAll(x, round, finder)
		}
		if len(finder.Folders) > first {
			p.install.modules[dir] = finder.Folders[first:]
		}
	}
	p.install.Unreachable = finder.Unreachable
	slices.SortFunc(p.install.Packages, func(a, b *Package) int { return strings.Compare(a.Dir, b.Dir) })
	return p.install
}

// homes returns the folders whose node_modules a lockfile answers for.
func (p *Prover) homes(x *index) []string {
	homes := []string{x.lockfile.Dir()}
	for _, workspace := range x.lockfile.Workspaces {
		if dir := path.Join(x.lockfile.Dir(), workspace); fs.ValidPath(dir) && p.indexFor(dir) == x {
			homes = append(homes, dir)
		}
	}
	modules, kind := p.snapshot.Lookup(path.Join(x.lockfile.Dir(), "node_modules"))
	if x.lockfile.Manager != lockfile.Yarn1 || kind != repo.Folder {
		return homes
	}
	p.snapshot.Walk(modules, func(name string, kind repo.Kind) bool { // it records its workspaces only as links
		if dir, target := p.snapshot.Lookup(name); kind == repo.Link && target == repo.Folder && !js.InNodeModules(dir) && p.indexFor(dir) == x {
			homes = append(homes, dir)
		}
		return strings.HasPrefix(path.Base(name), "@")
	})
	return homes
}

// A trial is the comparison of one installed package with one of the entries that it may be.
type trial struct {
	entry *lockfile.Package
	files *installed.Package
	// patches are those for this copy. result is against the tarball as they leave it, if it has no changes then.
	patches []*patch.Patch
	result  *installed.Comparison
	err     error
	// patched is how the package differs from the patched tarball, if it does. result is then against the plain one.
	patched *installed.Comparison
}

// proveAll proves some packages, and returns those that are installed in them.
func (p *Prover) proveAll(x *index, round []*installed.Package, finder *installed.Finder) (nested []*installed.Package) {
	var trials []*trial
	var archives []tarball.Archive
	trialsOf := map[*installed.Package][]*trial{}
	for _, files := range round {
		entries, _ := x.entriesFor(files)
		for _, entry := range entries {
			t := &trial{entry: entry, files: files, patches: p.patchesIn(files.Dir, entry), err: tarball.ErrNotAtHand}
			trialsOf[files] = append(trialsOf[files], t)
			trials = append(trials, t)
			archives = append(archives, p.archive(entry).Patched(t.patches))
		}
	}
	p.inParallel(archives, func(i int, worker *installed.Comparer) {
		trials[i].result, trials[i].err = worker.Compare(trials[i].files, archives[i])
	})
	for i, t := range trials {
		if t.err != nil {
			p.failUnlessUnproved(t.err)
		} else if _, known := p.readings[archives[i].Key()]; !known {
			p.readings[archives[i].Key()] = reading{contents: t.result.Contents}
		}
		if len(t.patches) > 0 && (t.err != nil || len(t.result.Changes) > 0) {
			t.patched = t.result
			t.result, t.err = (&installed.Comparer{Snapshot: p.snapshot}).Compare(t.files, p.archive(t.entry))
			if t.err != nil {
				p.failUnlessUnproved(t.err)
			}
		}
	}
	for _, files := range round {
		pkg := p.conclude(x, files, trialsOf[files])
		p.install.Packages = append(p.install.Packages, pkg)
		p.install.byDir[pkg.Dir] = pkg
		for _, guest := range finder.In(pkg.Dir) {
			switch {
			case !x.isBundled(guest, pkg, files.Declared):
				nested = append(nested, guest)
			case x.lockfile.Manager == lockfile.Yarn1:
				p.allowOverlay(x, pkg, guest)
			}
		}
	}
	return nested
}

// conclude takes the entry that the package comes nearest to. It finds no fault while another may fit.
func (p *Prover) conclude(x *index, files *installed.Package, trials []*trial) *Package {
	pkg := &Package{Dir: files.Dir, Name: files.Name, Version: files.Declared.Version, Lockfile: x.lockfile, claims: files.Declared.Claims}
	if len(trials) == 0 {
		_, pkg.Expected = x.entriesFor(files)
		return pkg
	}
	distance := func(t *trial) int {
		if t.err != nil {
			return 1
		}
		return 2 * len(t.result.Changes)
	}
	best := slices.MinFunc(trials, func(a, b *trial) int { return distance(a) - distance(b) })
	pkg.Entry = best.entry
	pkg.Unproved = best.err
	if best.err != nil {
		return pkg
	}
	pkg.bundled, pkg.shipsCommands = best.result.Bundled, best.result.ShipsCommands
	for _, inner := range slices.Sorted(maps.Keys(best.result.Changes)) {
		d := Difference{Path: pkg.Dir + "/" + inner, Change: best.result.Changes[inner]}
		d.Excuse, d.IsPatched = excuse(best.patches, best.result.Contents, inner)
		isLost := d.Excuse == "" && d.Change == installed.Removed
		if isLost && p.snapshot.IsIgnored(d.Path) && !p.snapshot.IsIgnoredFolder(pkg.Dir) {
			d.Excuse = "git ignores it, in a package that is committed"
		}
		pkg.Differences = append(pkg.Differences, d)
	}
	if best.patched != nil {
		pkg.allowForPatches(best.patches, best.patched)
	}
	return pkg
}

// failUnlessUnproved fails the snapshot for an error that is about an installed file, and not about a tarball.
func (p *Prover) failUnlessUnproved(err error) {
	if d, _ := doubt.Of(err); d.Noun != tarball.Noun && !errors.Is(err, tarball.ErrNotAtHand) {
		p.snapshot.Fail(err)
	}
}
