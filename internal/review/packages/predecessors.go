package packages

import (
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
)

// predecessors finds the base's lockfile that one of the head's continues.
type predecessors struct {
	byPath, byDir map[string]*lockfile.Lockfile
	// gone are those that the head has nothing in the place of. byTail has them by their folder's name and their own.
	gone        []*lockfile.Lockfile
	byTail      map[string][]*lockfile.Lockfile
	isContinued map[*lockfile.Lockfile]bool
}

// newPredecessors takes the paths at which the head has a lockfile, readable or not.
func newPredecessors(before []*lockfile.Lockfile, stays map[string]bool) *predecessors {
	p := &predecessors{
		byPath: map[string]*lockfile.Lockfile{}, byDir: map[string]*lockfile.Lockfile{},
		byTail: map[string][]*lockfile.Lockfile{}, isContinued: map[*lockfile.Lockfile]bool{},
	}
	for _, l := range before {
		p.byPath[l.Path] = l
		if p.byDir[l.Dir()] == nil || path.Base(l.Path) == "pnpm-lock.yaml" { // which a branch's starts from
			p.byDir[l.Dir()] = l
		}
		if !stays[l.Path] {
			p.gone = append(p.gone, l)
			p.byTail[tailOf(l)] = append(p.byTail[tailOf(l)], l)
		}
	}
	return p
}

func tailOf(l *lockfile.Lockfile) string { return path.Join(path.Base(l.Dir()), path.Base(l.Path)) }

// of returns the lockfile at the same path, or another in the same folder, or one that seems to have moved. Otherwise
// it returns an empty one.
func (p *predecessors) of(l *lockfile.Lockfile) *lockfile.Lockfile {
	old := p.byPath[l.Path]
	if old == nil {
		old = p.byDir[l.Dir()]
	}
	if old == nil {
		old = p.movedTo(l)
	}
	if old == nil {
		return &lockfile.Lockfile{Path: l.Path, Manager: l.Manager}
	}
	p.isContinued[old] = true
	return old
}

// maxTries bounds how many lockfiles a new one is held against, so that many moves take linear time.
const maxTries = 8

func (p *predecessors) movedTo(l *lockfile.Lockfile) *lockfile.Lockfile {
	tries := 0
	for _, old := range slices.Concat(p.byTail[tailOf(l)], p.gone) {
		if p.isContinued[old] {
			continue
		}
		if len(update.Between(old.Packages, l.Packages)) < len(l.Packages)/2+1 {
			return old
		}
		if tries++; tries == maxTries {
			break
		}
	}
	return nil
}

// removed returns those that are gone, and that [predecessors.of] has not returned.
func (p *predecessors) removed() []*lockfile.Lockfile {
	return slices.DeleteFunc(slices.Clone(p.gone), func(l *lockfile.Lockfile) bool { return p.isContinued[l] })
}
