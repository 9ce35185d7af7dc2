package project

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func (p *Project) loadPolicies(o Options) error {
	known := map[string]*Policy{}
	var wanted []string
	for _, given := range o.Manifests {
		name, inside := p.WorkDir.Rel(given)
		if !inside {
			return fmt.Errorf("--manifest: %s lies outside %s: start from a folder that holds it, with -C", given, p.Snapshot.Root)
		}
		wanted = append(wanted, name)
	}
	if err := p.discover(known); err != nil {
		return err
	}
	if len(wanted) == 0 {
		wanted = slices.Collect(maps.Keys(known))
	}
	slices.Sort(wanted)
	for _, name := range slices.Compact(wanted) {
		if known[name] == nil {
			policy, err := p.openPolicy(name)
			if err != nil {
				return err
			}
			if policy.Data == nil && !o.MayCreate {
				return fmt.Errorf("there is no manifest %s. To write it: lockguard lock --manifest %s", name, text.ShellPath(name))
			}
			known[name] = policy
		}
		p.Coverage.Policies = append(p.Coverage.Policies, known[name])
	}
	p.Coverage.Discovered = slices.Sorted(maps.Keys(known))
	return nil
}

// discover adds the project's manifests to known. Those that the configuration lists stay nil.
func (p *Project) discover(known map[string]*Policy) error {
	for _, g := range p.Config.Manifests {
		matches := []string{g.Pattern}
		if !g.IsLiteral() {
			matches = slices.DeleteFunc(slices.Clone(p.Snapshot.Files()), func(name string) bool { return !g.Match(name) })
		}
		if len(matches) == 0 {
			return p.Config.Errorf(g.At, "no manifest matches %s: correct the glob, or remove it", text.Quote(g.Pattern))
		}
		for _, name := range matches {
			known[name] = nil
		}
	}
	if len(p.Config.Manifests) > 0 {
		return nil
	}
	// The root's counts even if git ignores it, and is parsed while the files are listed.
	candidates := []*candidate{p.consider(DefaultManifest)}
	for _, name := range p.Snapshot.OwnFiles() {
		if hasManifestName(name) && name != DefaultManifest {
			candidates = append(candidates, p.consider(name))
			<-candidates[len(candidates)-1].parsed
		}
	}
	p.resolveAhead(candidates[0].parsed)
	p.Snapshot.ReadAhead("node_modules", candidates[0].parsed) // where most pins of a large manifest lead
	<-candidates[0].parsed
	last := sync.OnceValue(p.lastCommit)
	for _, c := range candidates {
		if c.err != nil {
			return c.err
		}
		if c.policy == nil {
			continue
		}
		if owner := p.ownerOf(c.policy); owner == node || (owner == anyTool && p.wasManifest(last(), c.policy.Path)) {
			known[c.policy.Path] = c.policy
		}
	}
	return nil
}

// A candidate is a file with a manifest's name. It has neither a policy nor an error if it is passed over.
type candidate struct {
	parsed chan struct{} // closed once the rest is set
	policy *Policy
	err    error
}

func (p *Project) consider(name string) *candidate {
	c := &candidate{parsed: make(chan struct{})}
	switch file, kind := p.Snapshot.Lookup(name); {
	case kind == repo.Missing || kind == repo.Folder || !p.Coverage.IsSearched(name):
	case kind != repo.File:
		_, _, c.err = p.Snapshot.ReadOptional(name)
	default:
		go func() {
			defer close(c.parsed)
			c.policy, c.err = p.readPolicy(name, file)
		}()
		return c
	}
	close(c.parsed)
	return c
}

func hasManifestName(name string) bool {
	rest, found := strings.CutSuffix(name, DefaultManifest)
	return found && (rest == "" || strings.ContainsAny(rest[len(rest)-1:], "/.-"))
}
