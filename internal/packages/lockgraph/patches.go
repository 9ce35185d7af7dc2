package lockgraph

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A patchFinder gives a lockfile's entries their patches.
type patchFinder struct {
	snapshot *repo.Snapshot
	graph    *Graph
	byName   map[string][]*lockfile.Package
	// names are the paths of the project's files that are named as patches.
	names []string
	// files holds each patch that was read, by its path.
	files      map[string]*patchFile
	isReported map[doubt.Doubt]bool
}

type patchFile struct {
	*patch.Patch
	// hashes are what npm and pnpm record of the file. There are none if it was not read.
	hashes    []string
	isMissing bool
}

func (g *Graph) readPatches(s *repo.Snapshot) {
	f := &patchFinder{
		snapshot: s, graph: g, byName: map[string][]*lockfile.Package{}, files: map[string]*patchFile{}, isReported: map[doubt.Doubt]bool{},
	}
	declared := map[string]rcfile.Settings{}
	for _, setting := range g.Settings.Patches() {
		name, _ := lockfile.SplitID(setting.Subject)
		declared[name] = append(declared[name], setting)
	}
	for _, entry := range g.Lockfile.Packages {
		f.byName[entry.Name] = append(f.byName[entry.Name], entry)
	}
	for _, entry := range g.Lockfile.Packages {
		if g.Lockfile.Manager == lockfile.Berry {
			f.attachBerrys(entry)
		} else if entry.Origin != lockfile.Bundled {
			f.attach(entry, declared[entry.Name])
		}
	}
	for _, name := range s.OwnFiles() {
		if strings.HasSuffix(name, ".patch") {
			f.names = append(f.names, name)
		}
	}
	if len(f.names) > 0 {
		f.attachPatchPackages()
	}
	f.findOrphans()
}

// read takes a path from the snapshot's root. It passes over a patch that an install brings, which no commit has.
func (f *patchFinder) read(name string) *patchFile {
	if known := f.files[name]; known != nil {
		return known
	}
	p := &patchFile{Patch: &patch.Patch{Path: name, IsBlind: f.graph.Lockfile.Manager == lockfile.Bun}}
	f.files[name] = p
	file, why := locate(f.snapshot, name)
	switch {
	case js.InNodeModules(name):
		p.Unread = "comes from a package"
		return p
	case why != "":
		p.Unread, p.isMissing = why, why == isMissing
		return p
	}
	src := f.snapshot.Head(file, patch.MaxSize+1)
	p.Sum = patch.Sum(src)
	if len(src) > patch.MaxSize {
		p.Sum, p.Unread = sha256.Sum256([]byte(readTarball(f.snapshot, file).SHA256)), "is past the limit of 16 MiB"
		p.IsPastLimit = true
		return p
	}
	whole := sha512.Sum512(src)
	p.hashes = []string{hex.EncodeToString(p.Sum[:]), "sha512-" + base64.StdEncoding.EncodeToString(whole[:])}
	edits, err := patch.Parse(src)
	if p.Edits = edits; err != nil {
		p.Unread = "cannot be read: " + err.Error()
		p.IsPastLimit = errors.Is(err, patch.ErrPastLimit)
	}
	return p
}

func (f *patchFinder) fromRoot(names ...string) string {
	return path.Join(f.graph.Lockfile.Dir(), path.Join(names...))
}

func (f *patchFinder) report(file string, at text.Place, why, help string) {
	d := doubt.Doubt{Path: file, At: at, Noun: "patch", Why: why, Help: help}
	if !f.isReported[d] {
		f.isReported[d] = true
		f.graph.StalePatches = append(f.graph.StalePatches, d)
	}
}

func (f *patchFinder) give(entry *lockfile.Package, p *patchFile) {
	entry.Patches = append(entry.Patches, p.Patch)
	if l := f.graph.Lockfile; p.isMissing {
		f.report(l.Path, entry.At, "the patch "+p.Path+" of "+entry.ID()+" is missing", "restore it from git, or remove the patch and run: "+l.InstallCommand())
	}
}

// attach takes the patch that the settings give an entry, and the one that the lockfile records if that is another.
// An install that is not frozen goes by the first.
func (f *patchFinder) attach(entry *lockfile.Package, declared rcfile.Settings) {
	l := f.graph.Lockfile
	if setting := f.choose(entry, declared); setting != nil {
		p := f.read(f.fromRoot(setting.Text()))
		f.give(entry, p)
		isCheckable := len(p.hashes) > 0 && (len(entry.PatchHash) == 2*sha256.Size || strings.HasPrefix(entry.PatchHash, "sha512-"))
		help := "to bring the lockfile up to date: " + l.InstallCommand()
		if entry.Patch == "" {
			f.report(setting.Path, setting.At, "the patch "+p.Path+" is not applied to "+entry.ID()+" in "+l.Path, help)
		} else if isCheckable && !slices.Contains(p.hashes, entry.PatchHash) {
			f.report(setting.Path, setting.At, l.Path+" has the hash of another patch than "+p.Path, help)
		}
	}
	hasPath := entry.Patch != "" && entry.Patch != entry.PatchHash
	switch {
	case hasPath && (len(entry.Patches) == 0 || entry.Patches[0].Path != f.fromRoot(entry.Patch)):
		f.give(entry, f.read(f.fromRoot(entry.Patch)))
	case entry.Patch != "" && len(entry.Patches) == 0:
		entry.Patches = []*patch.Patch{{Path: entry.Patch, Unread: "is known only by its hash"}}
	}
	for i, p := range entry.Patches {
		if p.Sum == [sha256.Size]byte{} { // the lockfile's hash is all that tells of a change
			known := *p
			known.Sum = sha256.Sum256([]byte(entry.PatchHash))
			entry.Patches[i] = &known
		}
	}
}

// choose prefers a version to a range, and that to a name alone. Of two ranges, the lockfile's hash tells which is taken.
func (f *patchFinder) choose(entry *lockfile.Package, declared rcfile.Settings) (best *rcfile.Setting) {
	bestRank := 0
	for i, setting := range declared {
		rank := 0
		switch _, spec := lockfile.SplitID(setting.Subject); {
		case spec == "":
			rank = 1
		case spec == entry.Version:
			rank = 4
		case parseRange(spec) == nil && spec != "*": // a URL, of which the lockfile's own path tells
		case f.graph.ranges.allow(spec, entry.Version):
			rank = 2
			if len(declared) > 1 && slices.Contains(f.read(f.fromRoot(setting.Text())).hashes, entry.PatchHash) {
				rank = 3
			}
		}
		if rank > bestRank {
			best, bestRank = &declared[i], rank
		}
	}
	return best
}

// berrysPaths returns the files in a list of patches. It leaves out the patches that are built into Berry.
func (f *patchFinder) berrysPaths(dir, list string) (names []string) {
	for name := range strings.SplitSeq(list, "&") {
		name = strings.TrimPrefix(name, "optional!")
		if fromTop, isFromTop := strings.CutPrefix(name, "~/"); isFromTop {
			names = append(names, f.fromRoot(fromTop))
		} else if name != "" && !strings.HasPrefix(strings.TrimPrefix(name, "~"), "builtin<") {
			names = append(names, f.fromRoot(dir, name))
		}
	}
	return names
}

func (f *patchFinder) attachBerrys(entry *lockfile.Package) {
	for _, name := range f.berrysPaths(entry.PathsFrom, entry.Patch) {
		f.give(entry, f.read(name))
		for _, other := range f.byName[entry.Name] {
			if other.Patch == "" && other.Version == entry.Version && other.Origin == entry.Origin && other.URL == entry.URL {
				entry.Unpatched = other
			}
		}
	}
}

// findOrphans reports the patches that no entry has: those that the settings name, and those that lie where the
// manager writes its own.
func (f *patchFinder) findOrphans() {
	l := f.graph.Lockfile
	isTold := map[string]bool{}
	for _, entry := range l.Packages {
		for _, p := range entry.Patches {
			isTold[p.Path] = true
		}
	}
	const help = "make the patch again for the version that is installed, or remove it"
	check := func(file string, at text.Place, name, selector string) {
		if !isTold[name] {
			isTold[name] = true
			wanted, _ := lockfile.SplitID(selector)
			f.report(file, at, "the patch "+name+" is for "+text.WithoutCredentials(selector)+", and "+f.whatIsLocked(wanted), help)
		}
	}
	for _, setting := range f.graph.Settings.Patches() {
		check(setting.Path, setting.At, f.fromRoot(setting.Text()), setting.Subject)
	}
	root := f.graph.Projects[0]
	resolutions := root.manifest.Field("resolutions").ByName()
	for _, key := range slices.Sorted(maps.Keys(resolutions)) {
		spec, isPatch := strings.CutPrefix(resolutions[key].Value.Text, "patch:")
		if !isPatch || l.Manager != lockfile.Berry {
			continue
		}
		spec, _ = url.PathUnescape(spec) // one that is malformed names no file
		selector, list, _ := strings.Cut(spec, "#")
		list, _, _ = strings.Cut(list, "::")
		for _, name := range f.berrysPaths(".", list) {
			check(root.File, root.manifest.Place(resolutions[key].Value), name, strings.Replace(selector, "@npm:", "@", 1))
		}
	}
	for _, name := range f.names {
		if !isTold[name] && f.isTheManagers(name) {
			f.report(name, text.Place{}, "this patch applies to no package in "+l.Path, help)
		}
	}
}

// isTheManagers reports whether a file has the folder and the name that the manager gives a patch.
func (f *patchFinder) isTheManagers(file string) bool {
	switch f.graph.Lockfile.Manager {
	case lockfile.Berry:
		return path.Dir(file) == f.fromRoot(".yarn/patches")
	case lockfile.PNPM, lockfile.Bun:
		_, version := lockfile.SplitID(path.Base(file))
		return path.Dir(file) == f.fromRoot("patches") && version != ""
	}
	return false
}

func (f *patchFinder) whatIsLocked(name string) string {
	var versions []string
	for _, entry := range f.byName[name] {
		if !slices.Contains(versions, entry.Version) {
			versions = append(versions, entry.Version)
		}
	}
	if len(versions) == 0 {
		return f.graph.Lockfile.Path + " has no such package"
	}
	return f.graph.Lockfile.Path + " has " + text.List(versions, 3)
}
