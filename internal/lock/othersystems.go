package lock

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// An absentPackage is an optional dependency that is not installed, and the folder that it would have. Its
// entry is nil if no lockfile tells.
type absentPackage struct {
	optional
	home  string
	entry *lockfile.Package
}

// pinOtherSystems pins the optional dependencies that are not installed from their tarballs, so that one
// manifest serves every system. Without a tarball, it says where the pins that are there may be stale.
func (e *editor) pinOtherSystems(optionals []optional) {
	var doubtful, unpinned []string
	for _, p := range e.absentPackages(optionals) {
		if p.entry != nil && e.pinFromTarball(p) {
			continue
		}
		declaration := p.dependent + "/package.json"
		canBePinned := p.entry != nil && len(p.entry.Hashes) > 0
		switch isPinned := e.policy.Resource(e.files.Mount.URL(p.home+"/package.json")) != nil; {
		case isPinned && slices.Contains(e.plan.Repinned, declaration):
			doubtful = append(doubtful, p.name)
		case !isPinned && canBePinned && slices.Contains(e.plan.Added, declaration):
			unpinned = append(unpinned, p.name)
		}
	}
	if len(doubtful) > 0 {
		e.note("the pins of %s may be stale, after an update of the package that needs that. Lock on a system that installs it, "+
			"or with a lockfile: lockguard fetch && lockguard lock", text.List(doubtful, 3))
	}
	if len(unpinned) > 0 {
		e.note("these packages for other systems are not pinned: %s. To pin them: lockguard fetch && lockguard lock", text.List(unpinned, 3))
	}
	if len(e.foreignNeeds) == 0 {
		return
	}
	slices.Sort(e.foreignNeeds)
	needs := text.List(slices.Compact(e.foreignNeeds), 12)
	if e.approvesUnasked() {
		e.note("approved for the packages of other systems: %s", needs)
	} else {
		e.note("packages for other systems now load %s. To approve that: lockguard lock --yes", needs)
	}
}

func (e *editor) approvesUnasked() bool { return e.options.Yes || e.isFirst }

// absentPackages returns each once, and reads their tarballs in parallel.
func (e *editor) absentPackages(optionals []optional) (absent []absentPackage) {
	var entries []*lockfile.Package
	var algorithms facts.Algorithms
	seen := map[string]bool{}
	for _, o := range optionals {
		home, entry := e.prover.Home(o.dependent, o.name)
		if entry == nil {
			_, own := js.Installed(o.dependent)
			home = strings.TrimSuffix(o.dependent, own) + o.name
		}
		isWanted := fs.ValidPath(home) && e.mandate.chosen.includes(o.dependent) && !e.coverage.IsExempt(home+"/package.json")
		if seen[home] || !isWanted {
			continue
		}
		seen[home] = true
		absent = append(absent, absentPackage{o, home, entry})
		if entry != nil {
			entries = append(entries, entry)
			algorithms = algorithms.With(e.algorithmIn(home))
		}
	}
	e.prover.ReadAll(entries, algorithms)
	return absent
}

func (e *editor) algorithmIn(home string) sri.Algorithm {
	if old := e.policy.Resource(e.files.Mount.URL(home + "/package.json")); old != nil {
		return algorithmFor(e.mandate.algorithm, old.Integrity.Hashes)
	}
	return algorithmFor(e.mandate.algorithm, nil)
}

// pinFromTarball reports whether the tarball was at hand.
func (e *editor) pinFromTarball(p absentPackage) bool {
	algorithms := facts.Algorithms(0).With(e.algorithmIn(p.home))
	contents, err := e.prover.Contents(p.entry, algorithms)
	if err != nil || !contents.Is(p.entry) || p.entry.Patch != "" {
		return false
	}
	var outdated []string
	for inner, hashes := range contents.Files {
		isWanted := js.IsScript(inner) || path.Ext(inner) == ".json" || slices.Contains(contents.Binaries, inner)
		if !isWanted || js.InNodeModules(inner) || e.coverage.IsExempt(p.home+"/"+inner) {
			continue
		}
		old := e.policy.Resource(e.files.Mount.URL(p.home + "/" + inner))
		isAdmitted := old != nil && (old.Integrity.Kind == manifest.Any || facts.Match(old.Integrity.Hashes, hashes))
		mayAwaitApproval := e.options.Yes && strings.HasSuffix(inner, "js")
		if !isAdmitted || mayAwaitApproval {
			outdated = append(outdated, inner)
		}
	}
	for _, old := range e.absentEntries[p.home] {
		if file, _ := e.files.Mount.Path(old.URL); contents.Files[strings.TrimPrefix(file, p.home+"/")] == nil && !contents.RunsOnInstall {
			e.drop(old)
		}
	}
	e.uninstalled = slices.DeleteFunc(e.uninstalled, func(dir string) bool { return dir == p.home })
	if len(outdated) == 0 {
		return true
	}
	found, err := e.prover.Facts(p.entry, outdated, algorithms)
	if err != nil {
		return false
	}
	for _, inner := range outdated {
		hashes := slices.DeleteFunc(slices.Clone(contents.Files[inner]), func(h sri.Hash) bool { return h.Algorithm != e.algorithmIn(p.home) })
		f := cmp.Or(found[inner], &facts.Facts{})
		v := e.pinAbsent(p.home+"/"+inner, slices.Concat(hashes, f.TextHashes))
		e.allowAbsent(p.home, inner, f.Source.Imports, v)
	}
	return true
}

// pinAbsent gives a file that is not here some hashes, unless it has one of them, and returns its entry.
func (e *editor) pinAbsent(file string, hashes sri.Integrity) *jsontree.Value {
	url := e.files.Mount.URL(file)
	key := fileurl.Relative(e.policy.URL, url)
	old := e.policy.Resource(url)
	if old != nil {
		key = old.Key
	}
	if !e.entries[key].Is(jsontree.Object) {
		e.entries[key] = &jsontree.Value{Kind: jsontree.Object}
	}
	switch {
	case old == nil:
		e.plan.Added = append(e.plan.Added, file)
	case old.Integrity.Kind == manifest.Any || facts.Match(old.Integrity.Hashes, hashes):
		return e.entries[key]
	default:
		e.plan.Repinned = append(e.plan.Repinned, file)
	}
	setIntegrity(e.entries[key], &jsontree.Value{Kind: jsontree.String, Text: hashes.String()})
	return e.entries[key]
}

// allowAbsent lets a script that is not here load the files of its own package, by its entry v. Anything else
// needs approval.
func (e *editor) allowAbsent(home, inner string, loads []imports.Import, v *jsontree.Value) {
	url := e.files.Mount.URL(home + "/" + inner)
	for _, in := range loads {
		key, canBeKey := keyFor(e.policy, url, in.Specifier)
		decision := e.policy.Resolve(url, in.Specifier, in.Loader)
		isLiteral := !in.Computed && in.Form != imports.OtherBase
		isDecided := decision.Target.Kind != manifest.Unknown || decision.Dependency != nil
		if !isLiteral || !canBeKey || isDecided {
			continue
		}
		if !strings.HasPrefix(in.Specifier, ".") || !repo.Within(home, path.Join(home, path.Dir(inner), in.Specifier)) {
			e.foreignNeeds = append(e.foreignNeeds, cmp.Or(family(in.Specifier), text.Quote(in.Specifier)))
			if !e.approvesUnasked() {
				continue
			}
		}
		if !v.Get("dependencies").Is(jsontree.Object) {
			v.Set("dependencies", &jsontree.Value{Kind: jsontree.Object})
		}
		v.Get("dependencies").Set(key, &jsontree.Value{Kind: jsontree.True})
		v.Get("dependencies").Sort()
	}
}
