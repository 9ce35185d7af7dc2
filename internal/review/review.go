// Package review compares a project with its base by meaning, not by text. [Compare] says what a change
// newly allows, and which rights it takes to make it. It has four phases:
//
//  1. Compare each source. A package below this one takes the base and the head, and returns a
//     [change.Result]: packages (lockfiles and tarballs), managers (their settings), manifests, web (pages and CDNs), settings
//     (lockguard.json, ignore lines and CODEOWNERS), grants (permissions) and commands (enforcement).
//  2. Reconcile. A fact that both a lockfile and a manifest show is kept once.
//  3. Settle. Each widening and doubt is a [Concern], which an acceptance may cover. Package guard decides, and calls
//     [Review.Settle]. A [Gate] stops what is left.
//  4. Sum up. [Review.Lines] and [Review.PerFinding] join the widenings into sentences for people.
//
// Package kind declares the kinds of widening.
package review

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/commands"
	"github.com/lockguard-dev/lockguard/internal/review/grants"
	"github.com/lockguard-dev/lockguard/internal/review/managers"
	"github.com/lockguard-dev/lockguard/internal/review/manifests"
	"github.com/lockguard-dev/lockguard/internal/review/packages"
	"github.com/lockguard-dev/lockguard/internal/review/settings"
	"github.com/lockguard-dev/lockguard/internal/review/web"
)

// GuardRule is the id of the rule that reports what the guard refuses.
const GuardRule = settings.GuardRule

// A Review is the meaning of a change. Its Packages and NewPackages are sorted by name.
type Review struct {
	change.Result
	// HasSubject is set if either side has a manifest, a pin in a page, permissions or a launch command.
	HasSubject bool
	// Doubts are the Result's NotCompared, with what it takes to accept them.
	Doubts []Doubt
	// Accepted are the head's acceptances. Package guard decides which of them count.
	Accepted       []config.Acceptance
	acceptedAtBase map[string]bool
}

// NewSide takes a project and its inventory.
func NewSide(p *project.Project, sources *inventory.Inventory) *change.Side {
	return &change.Side{Snapshot: p.Snapshot, Mount: p.Mount, Config: p.Config, Resolver: p.Resolver, Coverage: p.Coverage, Sources: sources}
}

// Compare reviews the change from base to head. levels gives the default level of each rule.
func Compare(base, head *change.Side, levels map[string]string) (*Review, error) {
	updates, err := packages.Compare(base, head)
	if err != nil {
		return nil, err
	}
	r := &Review{Result: updates.Result, Accepted: head.Config.Accepted, acceptedAtBase: map[string]bool{}}
	for _, a := range base.Config.Accepted {
		r.acceptedAtBase[a.Key()] = true
	}
	for _, compare := range []func(base, head *change.Side) (change.Result, error){
		func(base, head *change.Side) (change.Result, error) {
			return manifests.Compare(base, head, updates.Packages)
		},
		func(base, head *change.Side) (change.Result, error) {
			found, err := managers.Compare(base, head)
			return found.Result, err
		},
		web.ComparePages,
		web.CompareCDNs,
		func(base, head *change.Side) (change.Result, error) {
			bumps, err := web.Bumps(base, head)
			return packages.CompareBumps(bumps), err
		},
		func(base, head *change.Side) (change.Result, error) {
			return settings.CompareConfig(base, head, levels)
		},
		grants.CompareSets,
		grants.CompareLaunches,
		commands.Compare,
		settings.CompareIgnores,
		settings.CompareOwners,
	} {
		found, err := compare(base, head)
		if err != nil {
			return nil, err
		}
		r.Add(found)
	}
	for _, side := range []*change.Side{base, head} {
		found, err := hasSubject(side.Sources, head.Snapshot.Root)
		if err != nil {
			return nil, err
		}
		r.HasSubject = r.HasSubject || found
	}

	r.Widenings = reconcile(r.Widenings, updates.Profiles, head.Coverage.Policies)
	slices.SortFunc(r.Packages, func(a, b change.Package) int {
		// Of one update in several lockfiles, the one in production stays.
		byUse := cmp.Compare(strconv.FormatBool(a.IsDevOnly), strconv.FormatBool(b.IsDevOnly))
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), byUse, cmp.Compare(a.Via, b.Via))
	})
	r.Packages = slices.CompactFunc(r.Packages, func(a, b change.Package) bool { return a.Name == b.Name && a.From == b.From && a.To == b.To })
	slices.Sort(r.NewPackages)
	r.NewPackages = slices.Compact(r.NewPackages)
	r.Doubts, err = identify(r.Result, head)
	return r, err
}

// hasSubject takes the root that permissions start at.
func hasSubject(sources *inventory.Inventory, root string) (bool, error) {
	if hasPins, err := sources.HasPins(); hasPins || err != nil {
		return hasPins, err
	}
	return sources.HasPermissions(root)
}
