package web

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

// A Move is a URL of a page, and that of the release that the page loaded before.
type Move struct{ Before, Now inventory.RemoteUse }

// Moves returns the URLs that lead to another release of a package on npm than their page had. It leaves out one whose
// pin stays, as that admits no other bytes, and what a document only quotes.
func Moves(base, head *change.Side) (moves []Move, err error) {
	news, err := NewRemoteUses(base, head)
	if err != nil {
		return nil, err
	}
	olds, err := base.Sources.RemoteUses()
	if err != nil {
		return nil, err
	}
	earlier := map[[2]string][]inventory.RemoteUse{}
	for _, old := range olds {
		if _, isOnNpm := old.Release(); isOnNpm {
			key := [2]string{old.Page.Path, old.Library}
			earlier[key] = append(earlier[key], old)
		}
	}
	for _, now := range news {
		release, isOnNpm := now.Release()
		candidates := earlier[[2]string{now.Page.Path, now.Library}]
		if !isOnNpm || now.IsQuoted || len(candidates) == 0 || head.Sources.IsOwnRelease(release) {
			continue
		}
		before := candidates[max(slices.IndexFunc(candidates, func(old inventory.RemoteUse) bool { return old.Path == now.Path }), 0)]
		hasSameBytes := isEnforced(now.Pin) && before.Integrity == now.Integrity
		if before.Version != now.Version && !hasSameBytes {
			moves = append(moves, Move{before, now})
		}
	}
	return moves, nil
}

// Bumps returns the [Moves] by their pair of releases, with the tarballs of both.
func Bumps(base, head *change.Side) (bumps []change.Bump, err error) {
	moves, err := Moves(base, head)
	if err != nil {
		return nil, err
	}
	for _, same := range collect.GroupBy(moves, func(m Move) [3]string { return [3]string{m.Now.Library, m.Before.Version, m.Now.Version} }) {
		before, _ := same[0].Before.Release()
		now, _ := same[0].Now.Release()
		b := change.Bump{Name: now.Name, From: before.Version, To: now.Version}
		if b.Before, err = base.Sources.ArchiveOf(before); err != nil {
			return nil, err
		}
		if b.After, err = head.Sources.ArchiveOf(now); err != nil {
			return nil, err
		}
		for _, m := range same {
			b.ServedBefore, b.Served = append(b.ServedBefore, m.Before.Path), append(b.Served, m.Now.Path)
			b.IsCertain = b.IsCertain || m.Now.Fidelity == cdn.Exact
			if !slices.ContainsFunc(b.Places, func(s change.Spot) bool { return s.Path == m.Now.Page.Path }) {
				b.Places = append(b.Places, change.Spot{Path: m.Now.Page.Path, At: m.Now.Place})
			}
		}
		bumps = append(bumps, b)
	}
	return bumps, nil
}
