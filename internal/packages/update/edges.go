package update

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
)

// BetweenGraphs returns the changes of [Between], and those that only the edges show: a dependent that stays and gets
// another version which the lockfile had already, and an entry that nothing asked for until now.
func BetweenGraphs(before, now *lockgraph.Graph) []Change {
	changes := Between(before.Lockfile.Packages, now.Lockfile.Packages)
	isListed := map[string]bool{}
	for _, c := range changes {
		if c.To != nil {
			isListed[c.To.ID()] = true
		}
	}
	hasSuccessor := map[string]bool{}
	list := func(from, to *lockfile.Package) {
		if isListed[to.ID()] || to.Origin == lockfile.Bundled || !isDownload(to) {
			return
		}
		isListed[to.ID()] = true
		changes = append(changes, Change{Name: to.Name, From: from, To: to, Baseline: from})
		if from != nil {
			hasSuccessor[from.ID()] = true
		}
	}
	earlier := map[[2]string][]*lockfile.Package{}
	for dependent, e := range before.AllEdges() {
		if key := [2]string{dependent.ID(), e.Name}; e.To != nil && !e.Need.IsPeer() {
			earlier[key] = append(earlier[key], e.To)
		}
	}
	for dependent, e := range now.AllEdges() {
		olds := earlier[[2]string{dependent.ID(), e.Name}]
		if e.To == nil || len(olds) == 0 || slices.ContainsFunc(olds, func(old *lockfile.Package) bool { return old.Version == e.To.Version }) {
			continue
		}
		if olds[0].Name == e.To.Name && olds[0].Origin == e.To.Origin {
			list(olds[0], e.To)
		}
	}
	for _, p := range adopted(before, now) {
		list(nil, p)
	}
	changes = slices.DeleteFunc(changes, func(c Change) bool { return c.To == nil && hasSuccessor[c.From.ID()] })
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(a.Name, b.Name) })
	return changes
}

// adopted returns the entries that the project leads to, of the releases that it did not lead to before.
func adopted(before, now *lockgraph.Graph) []*lockfile.Package {
	if !before.KnowsRequests() {
		return nil
	}
	wasReached := map[string]bool{}
	for _, p := range before.Lockfile.Packages {
		wasReached[p.ID()] = wasReached[p.ID()] || before.IsReached(p)
	}
	return slices.DeleteFunc(slices.Clone(now.Lockfile.Packages), func(p *lockfile.Package) bool { return !now.IsReached(p) || wasReached[p.ID()] })
}
