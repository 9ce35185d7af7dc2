package review

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Docket holds the concerns of a review by their subjects, to match acceptances with them.
type Docket map[Subject][]Concern

// NewDocket takes the result of [Review.Concerns].
func NewDocket(concerns []Concern) Docket {
	d := Docket{}
	for _, c := range concerns {
		d[c.Subject] = append(d[c.Subject], c)
	}
	return d
}

// Covered returns the concerns that an acceptance is for. They are of its subject and kinds, and either follow from
// the bytes that it names, or are together the very facts that it has the hash of.
func (d Docket) Covered(a config.Acceptance) (covered []Concern) {
	var facts []Concern
	for _, c := range d[Subject{a.Package, a.File}] {
		switch {
		case !slices.Contains(a.Kinds, c.Kind):
		case c.hash == a.Hash:
			covered = append(covered, c)
		case c.hash == "" && c.Version == a.Version:
			facts = append(facts, c)
		}
	}
	if hashOfFacts(facts) == a.Hash {
		covered = append(covered, facts...)
	}
	return covered
}

func hashOfFacts(concerns []Concern) string {
	var facts []string
	for _, c := range concerns {
		facts = append(facts, c.fact)
	}
	slices.Sort(facts)
	return change.Digest(fmt.Appendf(nil, "%q", slices.Compact(facts)))
}

// A Name is what a user asks to accept: a package, with its version or without, or a file.
type Name struct {
	// Given is as it was typed. File is that as a path from the root, or is empty if it lies outside.
	Given, File string
}

func (n Name) matches(c Concern) bool {
	isPackage := c.Package != "" && (n.Given == c.Package || n.Given == c.Package+"@"+c.Version)
	isFile := func(name string) bool {
		return name != "" && (name == n.Given || strings.TrimSuffix(name, "/") == n.File)
	}
	return isPackage || isFile(c.File) || isFile(c.Path)
}

// A Proposal is an edit of "accepted".
type Proposal struct {
	// Add are the new entries, and Drop those that are spent or that a new one replaces.
	Add, Drop []config.Acceptance
	// Lines and Doubts are what the new entries cover.
	Lines  []Line
	Doubts []Doubt
}

// Propose returns the edit that accepts all lines of some packages or files. It refuses a name that has no line.
func (r *Review) Propose(names []Name, reason string, base *inventory.Inventory) (Proposal, error) {
	var p Proposal
	concerns := r.Concerns()
	for _, name := range names {
		if !slices.ContainsFunc(concerns, name.matches) {
			return p, r.noLine(name, concerns)
		}
	}
	docket := NewDocket(concerns)
	isCovered := map[Concern]bool{}
	held, err := releasesOf(base)
	if err != nil {
		return p, err
	}
	for _, a := range r.Accepted {
		covered := docket.Covered(a)
		for _, c := range covered {
			isCovered[c] = true
		}
		if isPending := r.WasAccepted(a) && isAwaited(a, held[a.Package]); len(covered) == 0 && !isPending {
			p.Drop = append(p.Drop, a)
		}
	}
	var open []Concern
	part := Review{}
	for i, c := range concerns {
		if isCovered[c] || !slices.ContainsFunc(names, func(n Name) bool { return n.matches(c) }) {
			continue
		}
		open = append(open, c)
		if i < len(r.Widenings) {
			part.Widenings = append(part.Widenings, r.Widenings[i])
		} else {
			p.Doubts = append(p.Doubts, r.Doubts[i-len(r.Widenings)])
		}
	}
	p.Lines = part.Lines(math.MaxInt)
	for _, same := range collect.GroupBy(open, entryOf) {
		p.Add = append(p.Add, docket.acceptance(same, reason))
	}
	return p, nil
}

// entryOf is the same for the concerns that one entry records. Facts have an entry for each kind, so that one which ends
// by itself, as a release comes of age, does not take the others with it.
func entryOf(c Concern) [4]string {
	return [4]string{c.Package, c.File, c.Version, cmp.Or(c.hash, c.Kind)}
}

// acceptance takes the concerns of one entry.
func (d Docket) acceptance(concerns []Concern, reason string) config.Acceptance {
	first := concerns[0]
	a := config.Acceptance{Package: first.Package, File: first.File, Version: first.Version, Hash: first.hash, Reason: reason}
	for _, c := range concerns {
		a.Kinds = append(a.Kinds, c.Kind)
	}
	slices.Sort(a.Kinds)
	a.Kinds = slices.Compact(a.Kinds)
	if a.Hash == "" {
		a.Hash = hashOfFacts(slices.DeleteFunc(slices.Clone(d[first.Subject]), func(c Concern) bool {
			return c.hash != "" || c.Version != a.Version || !slices.Contains(a.Kinds, c.Kind)
		}))
	}
	return a
}

// WasAccepted reports whether the base has an acceptance too.
func (r *Review) WasAccepted(a config.Acceptance) bool { return r.acceptedAtBase[a.Key()] }

// isAwaited reports whether an acceptance is for a release that has yet to reach a base with some versions of the package.
func isAwaited(a config.Acceptance, held []string) bool {
	if a.Version == "" || slices.Contains(held, a.Version) {
		return false
	}
	return len(held) == 0 || slices.ContainsFunc(held, func(version string) bool { return update.CompareVersions(version, a.Version) < 0 })
}

// releasesOf returns the versions of each package in lockfiles and on CDNs.
func releasesOf(sources *inventory.Inventory) (map[string][]string, error) {
	held := map[string][]string{}
	lockfiles, err := sources.Lockfiles()
	if err != nil {
		return nil, err
	}
	for _, l := range lockfiles.Items {
		for _, p := range l.Packages {
			held[p.Name] = append(held[p.Name], p.Version)
		}
	}
	uses, err := sources.RemoteUses()
	for _, use := range uses {
		held[use.Library] = append(held[use.Library], use.Version)
	}
	return held, err
}

func (r *Review) noLine(name Name, concerns []Concern) error {
	var known []string
	for _, c := range concerns {
		known = append(known, c.Name())
	}
	slices.Sort(known)
	known = slices.Compact(known)
	switch {
	case slices.ContainsFunc(r.Packages, func(p change.Package) bool { return p.Name == name.Given }):
		return fmt.Errorf("the change to %s has no line in the review, so it needs no acceptance", text.Quote(name.Given))
	case len(known) == 0:
		return fmt.Errorf("%s has no line in the review, nor has anything else: check the --base", text.Quote(name.Given))
	}
	return fmt.Errorf("%s has no line in the review. These have: %s", text.Quote(name.Given), text.List(known, 8))
}
