// Package packages compares the lockfiles of two sides, and the tarballs of the entries that differ.
package packages

import (
	"bytes"
	"maps"
	"path"
	"slices"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Result is what the lockfiles change.
type Result struct {
	change.Result
	// Profiles holds what the new versions can do, by name.
	Profiles map[string][]*powers.Profile
	// Needs are what fetch must get for the review, whether or not it is at hand.
	Needs []Need
}

func (r *Result) add(other Result) {
	r.Add(other.Result)
	r.Needs = append(r.Needs, other.Needs...)
	for name, profiles := range other.Profiles {
		r.addProfiles(name, profiles...)
	}
}

func (r *Result) addProfiles(name string, profiles ...*powers.Profile) {
	if r.Profiles == nil {
		r.Profiles = map[string][]*powers.Profile{}
	}
	r.Profiles[name] = append(r.Profiles[name], profiles...)
}

// sides are the base and the head, with the head's prover, which finds the tarballs of both.
type sides struct {
	base, head *change.Side
	prover     *proof.Prover
	// hosts returns those of the registries in the base's lockfiles.
	hosts func() map[string]bool
	word  func() *registry.Word
}

// A lockfileChange is one lockfile, what it was, and what is known of both.
type lockfileChange struct {
	prover *proof.Prover
	focus  string
	// before is empty for a lockfile that continues none, and now for one that was removed.
	before, now *lockfile.Lockfile
	changes     []update.Change
	// rezipped counts the checksums that changed with the format of Berry's archives.
	rezipped int
	// isDevOnly is by ID, for the entries of both sides.
	isDevOnly map[string]bool
	// viaBefore and via map each indirect entry to the direct dependency that leads to it.
	viaBefore, via               map[*lockfile.Package]string
	neighbours                   neighbours
	linesBefore                  entryLines
	lines                        entryLines
	registriesBefore, registries registrySide
	word                         func() *registry.Word
	// hosts are those of the registries at the base.
	hosts map[string]bool
}

// Compare compares the lockfiles.
func Compare(base, head *change.Side) (result Result, err error) {
	prover, err := head.Sources.Prover()
	if err != nil {
		return result, err
	}
	c := sides{base: base, head: head, prover: prover, word: sync.OnceValue(head.Sources.RegistryWord)}
	before, err := c.base.Sources.Lockfiles()
	if err != nil {
		return result, err
	}
	now, err := c.head.Sources.Lockfiles()
	if err != nil {
		return result, err
	}
	c.hosts = sync.OnceValue(func() map[string]bool { return registryHosts(before.Items) })
	stays, isCovered := map[string]bool{}, map[string]bool{}
	for _, u := range now.Unread {
		stays[u.Path] = true
	}
	for _, l := range now.Items {
		stays[l.Path] = true
		isCovered[l.Dir()] = true
	}
	earlier := newPredecessors(before.Items, stays)
	for _, u := range slices.Concat(now.Unread, head.Sources.TestData()) {
		found, err := c.compareUnread(u, earlier.byDir[path.Dir(u.Path)] != nil)
		if err != nil {
			return result, err
		}
		result.add(found)
	}
	for _, l := range now.Items {
		found, err := c.compareLockfile(earlier.of(l), l)
		if err != nil {
			return result, err
		}
		result.add(found)
		if found, err = c.compareLoosePatches(l); err != nil {
			return result, err
		}
		result.add(found)
	}
	for _, old := range earlier.removed() {
		found, err := c.removeLockfile(old, isCovered[old.Dir()])
		if err != nil {
			return result, err
		}
		result.add(found)
	}
	return result, nil
}

// compareUnread judges a lockfile that cannot be read. wasReadable says whether its folder had one at the base that could.
func (c sides) compareUnread(u doubt.Doubt, wasReadable bool) (result Result, err error) {
	changed, err := c.hasChanged(u.Path)
	if err != nil || !changed {
		return result, err
	}
	if wasReadable {
		result.Widen(change.Widening{
			Kind: kind.Source, Subject: u.Path, Verb: "cannot be read, unlike the base's lockfile: " + u.Why, Path: u.Path, IsAboutWholeFile: true,
		})
	}
	u.Name = u.Path
	result.NotCompared = append(result.NotCompared, u)
	result.Require(anyPackage(u.Path))
	return result, nil
}

func (c sides) hasChanged(name string) (bool, error) {
	before, err := c.base.Read(name)
	if err != nil {
		return false, err
	}
	now, err := c.head.Read(name)
	return !bytes.Equal(before.Src, now.Src), err
}

func (c sides) compareLockfile(before, now *lockfile.Lockfile) (result Result, err error) {
	changed, err := c.hasChanged(now.Path)
	graphBefore, graph := graphOf(c.base, before), graphOf(c.head, now)
	if err != nil || (!changed && graph.AsksAs(graphBefore) && !haveOtherOwnFiles(before, now)) {
		return result, err
	}
	if w, isEmptied := emptied(graphBefore, graph); isEmptied {
		result.Widen(w)
		result.Require(anyPackage(now.Path))
		return result, nil
	}
	if changed && len(now.Faults) > 0 {
		fault := now.Faults[0]
		result.Widen(change.Widening{Kind: kind.Source, Subject: now.Path, Verb: "is not valid: " + fault.Why, Path: now.Path, At: fault.At, IsAboutWholeFile: true})
		result.Require(anyPackage(now.Path))
		if len(now.Packages) == 0 { // to list each package as removed would bury that
			result.NotCompared = append(result.NotCompared, doubt.Doubt{Name: now.Path, Path: now.Path, At: fault.At, Why: "it cannot be read", Help: fault.Help})
			return result, nil
		}
	}
	l, err := c.newLockfileChange(before, now)
	if err != nil {
		return result, err
	}
	l.hosts = usualHosts(c.hosts(), now)
	result.add(l.compare())
	result.add(compareGraphs(graphBefore, graph, l))
	return result, nil
}

// removeLockfile judges one that was deleted, or that the audit no longer finds.
func (c sides) removeLockfile(old *lockfile.Lockfile, hasNeighbour bool) (result Result, err error) {
	if _, found := c.head.Snapshot.Lookup(path.Join(old.Dir(), "package.json")); found != repo.File || hasNeighbour {
		l, err := c.newLockfileChange(old, &lockfile.Lockfile{Path: old.Path})
		if err != nil {
			return result, err
		}
		result.add(l.compare())
		return result, nil
	}
	if count := len(update.Between(old.Packages, nil)); count > 0 {
		verb := "was removed"
		if _, found := c.head.Snapshot.Lookup(old.Path); found == repo.File {
			verb = "is no longer audited"
		}
		verb += ", which leaves " + text.Count(count, "package") + " with no pin"
		result.Widen(change.Widening{Kind: kind.Source, Subject: old.Path, Verb: verb, Path: old.Path})
		result.Require(anyPackage(old.Path)) // the next install may take any version
	}
	return result, nil
}

// anyPackage returns the right to make any change to a lockfile.
func anyPackage(name string) change.Requirement {
	return change.Requirement{Action: access.Update, Resource: access.ResourcePackage, Subject: name, Path: name, File: name, Fields: change.WholeFile()}
}

func (c sides) newLockfileChange(before, now *lockfile.Lockfile) (*lockfileChange, error) {
	l := &lockfileChange{prover: c.prover, focus: c.head.Focus, before: before, now: now, word: c.word}
	graphBefore, graph := graphOf(c.base, before), graphOf(c.head, now)
	l.changes, l.rezipped = withoutRezipped(update.BetweenGraphs(graphBefore, graph))
	l.neighbours = newNeighbours(graph, l.changes)
	l.viaBefore = update.Via(graphBefore, l.changes)
	l.via = update.Via(graph, l.changes)
	l.isDevOnly = graphBefore.DevOnlyReleases()
	maps.Copy(l.isDevOnly, graph.DevOnlyReleases())
	l.registriesBefore, l.registries = readRegistrySide(c.base, before), readRegistrySide(c.head, now)
	var err error
	l.linesBefore, err = readEntryLines(c.base, before)
	if err != nil {
		return nil, err
	}
	l.lines, err = readEntryLines(c.head, now)
	return l, err
}

// graphOf takes one of a side's lockfiles, or an empty one that stands for none.
func graphOf(s *change.Side, l *lockfile.Lockfile) *lockgraph.Graph {
	if g := s.Sources.Graphs()[l]; g != nil {
		return g
	}
	return lockgraph.Empty(l)
}
