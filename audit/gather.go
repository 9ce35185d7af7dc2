package audit

import (
	"context"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/project"
)

// gather asks the inventory for the sources that the rules need, and compares each pin with its file.
func (r *run) gather() error {
	hashOnly := !slices.ContainsFunc(r.rules, func(rule Rule) bool { return !rule.hashesSuffice })
	files := graph.Files{Snapshot: r.snapshot, Mount: r.mount, Facts: r.facts, Resolver: r.resolver}
	for _, m := range r.sources.Manifests().Items {
		r.policies = append(r.policies, newPolicy(files, r.config, r.coverage, m, hashOnly))
	}
	if err := r.gatherLockfiles(); err != nil { // while the files are being read
		return err
	}
	if !hashOnly {
		if err := r.gatherPolicyPins(); err != nil {
			return err
		}
	}
	if err := r.gatherLaunches(); err != nil {
		return err
	}
	for _, p := range r.policies {
		if err := p.walk(r.sources, hashOnly); err != nil {
			return err
		}
		r.pins = append(r.pins, p.pins()...)
	}
	if err := r.gatherPages(); err != nil {
		return err
	}
	r.provePackages()
	r.findGaps()
	return nil
}

// addUnread makes a gap of each unread part of a source, once.
func (r *run) addUnread(parts ...doubt.Doubt) {
	for _, u := range parts {
		if r.isGap[u] {
			continue
		}
		r.isGap[u] = true
		at := func() Location { return locatedOrWhole(u.Path, u.At) }
		r.gaps = append(r.gaps, gap{at: at, noun: u.Noun, why: u.Why, help: u.Help, isLimit: u.IsLimit})
	}
}

// requireSubject returns an error if there is nothing to audit. Permissions or a lockfile are enough, unless
// the audit was told of pins, whose manifest has then gone missing. Nor does a lockfile make up for the pins
// that an earlier version of the project had, which hadPins tells.
func (r *run) requireSubject(hadPins func() bool) error {
	if hasPins, err := r.sources.HasPins(); hasPins || err != nil {
		return err
	}
	if r.options.PolicyIntegrity != "" || len(r.config.Pin) > 0 {
		return r.sources.Absence()
	}
	if r.runsAny(permissionAll(), permissionNotGranted()) {
		if hasPermissions, err := r.sources.HasPermissions(r.runtimeRoot); hasPermissions || err != nil {
			return err
		}
	}
	expectsManifest := len(r.config.Trust)+len(r.config.Loads)+len(r.policyCommands) > 0
	judgesChange := r.options.Base != "" && slices.ContainsFunc(selectRules(r.options, r.config.Rules), Rule.needsBase)
	if (judgesChange || r.runsAny(packageRules()...)) && !expectsManifest {
		if hasPackages, err := r.sources.HasPackages(); err != nil || hasPackages && !hadPins() {
			return err
		}
	}
	if quoted, err := r.sources.QuotedPins(); err != nil || len(quoted) > 0 && !expectsManifest && !hadPins() {
		return err
	}
	return r.sources.Absence()
}

// lastCommitHadPins looks at the commit that the audited files follow. One that cannot be read may have had some.
func lastCommitHadPins(ctx context.Context, p *project.Project) bool {
	if p.Snapshot.Git == nil {
		return false
	}
	rev := "HEAD"
	if p.Snapshot.Commit != "" {
		rev = p.Snapshot.Commit + "^"
	}
	if _, err := p.Snapshot.Git.Resolve(rev); err != nil { // there is none, or a shallow clone lacks it
		return false
	}
	hadPins, err := project.UseRev(ctx, p, rev, func(last *project.Project) (bool, error) { return inventory.New(last).HasPins() })
	return hadPins || err != nil
}
