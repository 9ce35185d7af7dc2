package review

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A lockfileChange compares one lockfile with what it was.
type lockfileChange struct {
	*comparison
	// before is empty for a lockfile that continues none, and now for one that was removed.
	before, now *lockfile.Lockfile
	changes     []update.Change
	// viaBefore and via map each indirect entry to the direct dependency that leads to it.
	viaBefore, via map[*lockfile.Package]string
	linesBefore    entryLines
	lines          entryLines
	// hosts are those of the registries at the base.
	hosts map[string]bool
	// hasNewZips is set if Berry has changed the format of its archives, and so each checksum.
	hasNewZips bool
}

func (c *comparison) lockfiles() error {
	before, err := c.base.sources.Lockfiles()
	if err != nil {
		return err
	}
	now, err := c.head.sources.Lockfiles()
	if err != nil {
		return err
	}
	stays := map[string]bool{}
	for _, u := range now.Unread {
		stays[u.Path] = true
		changed, err := c.hasChanged(u.Path)
		if err != nil {
			return err
		}
		if changed {
			c.NotCompared = append(c.NotCompared, Uncompared{Name: u.Path, Path: u.Path, Why: u.Why, Help: u.Help})
			c.requireAnyPackage(access.Update, u.Path)
		}
	}
	for _, l := range now.Items {
		stays[l.Path] = true
	}
	gone := slices.DeleteFunc(slices.Clone(before.Items), func(l *lockfile.Lockfile) bool { return stays[l.Path] })
	for _, l := range now.Items {
		old := predecessorOf(l, before.Items, gone)
		gone = slices.DeleteFunc(gone, func(other *lockfile.Lockfile) bool { return other == old })
		if err := c.compareLockfile(old, l, before.Items); err != nil {
			return err
		}
	}
	for _, old := range gone {
		if err := c.removeLockfile(old, now.Items); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) hasChanged(name string) (bool, error) {
	before, err := readVersion(c.base, name)
	if err != nil {
		return false, err
	}
	now, err := readVersion(c.head, name)
	return !bytes.Equal(before.src, now.src), err
}

// predecessorOf returns the lockfile at the same path, or another manager's in the same folder, or one that
// seems to have moved. Otherwise it returns an empty one.
func predecessorOf(l *lockfile.Lockfile, before, gone []*lockfile.Lockfile) *lockfile.Lockfile {
	if i := slices.IndexFunc(before, func(old *lockfile.Lockfile) bool { return old.Path == l.Path }); i >= 0 {
		return before[i]
	}
	if i := slices.IndexFunc(before, func(old *lockfile.Lockfile) bool { return old.Dir() == l.Dir() }); i >= 0 {
		return before[i]
	}
	for _, old := range gone {
		if len(update.Between(old.Packages, l.Packages)) < len(l.Packages)/2+1 {
			return old
		}
	}
	return &lockfile.Lockfile{Path: l.Path, Manager: l.Manager}
}

func (c *comparison) compareLockfile(before, now *lockfile.Lockfile, earlier []*lockfile.Lockfile) error {
	changed, err := c.hasChanged(now.Path)
	if err != nil || !changed {
		return err
	}
	if len(now.Faults) > 0 {
		fault := now.Faults[0]
		c.widen(Widening{Kind: kindSource, Risk: High, Subject: now.Path, Verb: "is not valid: " + fault.Message, Path: now.Path, At: fault.At})
		c.requireAnyPackage(access.Update, now.Path)
		if len(now.Packages) == 0 { // to list each package as removed would bury that
			c.NotCompared = append(c.NotCompared, Uncompared{Name: now.Path, Path: now.Path, At: fault.At, Why: "it is not valid", Help: fault.Help})
			return nil
		}
	}
	l, err := c.newLockfileChange(before, now)
	if err != nil {
		return err
	}
	l.hosts = usualHosts(earlier, now)
	l.hasNewZips = haveAllZipsChanged(l.changes, now)
	l.compare()
	return nil
}

// removeLockfile judges one that was deleted, or that the audit no longer finds.
func (c *comparison) removeLockfile(old *lockfile.Lockfile, remaining []*lockfile.Lockfile) error {
	hasNeighbour := slices.ContainsFunc(remaining, func(l *lockfile.Lockfile) bool { return l.Dir() == old.Dir() })
	if _, kind := c.head.snapshot.Lookup(path.Join(old.Dir(), "package.json")); kind != repo.File || hasNeighbour {
		l, err := c.newLockfileChange(old, &lockfile.Lockfile{Path: old.Path})
		if err != nil {
			return err
		}
		l.compare()
		return nil
	}
	if count := len(update.Between(old.Packages, nil)); count > 0 {
		verb := "was removed"
		if _, kind := c.head.snapshot.Lookup(old.Path); kind == repo.File {
			verb = "is no longer audited"
		}
		verb += ", which leaves " + text.Count(count, "package") + " with no pin"
		c.widen(Widening{Kind: kindSource, Risk: High, Subject: old.Path, Verb: verb, Path: old.Path})
		c.requireAnyPackage(access.Update, old.Path) // the next install may take any version
	}
	return nil
}

func (c *comparison) requireAnyPackage(action access.Action, name string) {
	c.require(Requirement{
		Action: action, Resource: access.ResourcePackage, Subject: name, Path: name, File: name,
		Fields: []Field{{Names: []string{"the whole file"}, Opens: true}},
	})
}

func (c *comparison) newLockfileChange(before, now *lockfile.Lockfile) (*lockfileChange, error) {
	l := &lockfileChange{comparison: c, before: before, now: now, changes: update.Between(before.Packages, now.Packages)}
	l.viaBefore = update.Via(before.Packages, directDependencies(c.base, before), l.changes)
	l.via = update.Via(now.Packages, directDependencies(c.head, now), l.changes)
	var err error
	l.linesBefore, err = readEntryLines(c.base, before)
	if err != nil {
		return nil, err
	}
	l.lines, err = readEntryLines(c.head, now)
	return l, err
}

// directDependencies reads the package.json beside a lockfile, and those of its workspaces. They only serve
// to say who brought a package, so one that does not parse is passed over.
func directDependencies(s *Side, l *lockfile.Lockfile) (names []string) {
	files := []string{path.Join(l.Dir(), "package.json")}
	for _, dir := range l.Workspaces {
		files = append(files, path.Join(l.Dir(), dir, "package.json"))
	}
	for _, name := range s.snapshot.OwnFiles() {
		mayBeWorkspace := l.Manager == lockfile.Yarn1 && strings.HasSuffix(name, "/package.json") && repo.Within(l.Dir(), name)
		if !mayBeWorkspace && (path.Base(name) != "package.json" || !slices.Contains(files, name)) {
			continue
		}
		src, _ := text.Decode(s.snapshot.Head(name, tarball.MaxDeclarationSize))
		if doc, err := jsontree.Parse(src); err == nil {
			names = append(names, update.Direct(doc.Root)...)
		}
	}
	return names
}
