package packages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// compareClaims holds each entry that came or was edited against its tarball, and against the base's entry of that release.
func (g *graphChange) compareClaims() {
	var unproved []*lockfile.Package
	for _, e := range g.edits {
		declared := g.declarations[e.now]
		reported := g.reportFalseClaims(e, declared)
		g.reportSecondHash(e)
		if declared != nil {
			g.reportInvented(e, declared)
			g.reportShrinkwrap(e, declared)
		}
		switch hasClaims := len(e.now.Claims.Commands)+len(e.now.Claims.Bundled) > 0 || e.now.Claims.HasShrinkwrap; {
		case e.before == nil || e.now.Origin == lockfile.Local:
		case g.isSameFormat:
			g.compareWithEarlier(e, declared, reported)
		case hasClaims && e.now.Origin == lockfile.Registry:
			g.result.Needs = append(g.result.Needs, Need{Entry: e.now})
			if declared == nil {
				unproved = append(unproved, e.now)
			}
		}
	}
	if len(unproved) > 0 {
		g.addDoubt(doubt.Doubt{
			At:  unproved[0].At,
			Why: "it has another format, and no tarball is at hand for " + text.Count(len(unproved), "entry") + " with commands or bundles",
		})
	}
}

// reportFalseClaims returns the fields that it has reported.
func (g *graphChange) reportFalseClaims(e edit, declared *tarball.Declaration) (fields []string) {
	var earlier []proof.FalseClaim
	if e.before != nil && fmt.Sprint(e.before.Claims) == fmt.Sprint(e.now.Claims) {
		earlier = proof.FalseClaims(e.before, declared)
	}
	for _, claim := range proof.FalseClaims(e.now, declared) {
		if slices.Contains(earlier, claim) {
			continue
		}
		w := change.Widening{Kind: kind.Replaced, Verb: claim.Predicate, Content: change.Digest(fmt.Appendf(nil, "%#v", e.now.Claims))}
		if claim.Field == "scripts" {
			w.Kind = kind.InstallScript
		}
		g.reportEntry(e.now, w)
		fields = append(fields, claim.Field)
	}
	return fields
}

// reportSecondHash is for a new release. Under the same version, a second hash is reported as other bytes.
func (g *graphChange) reportSecondHash(e edit) {
	if e.before == nil && proof.AdmitsTwoTarballs(e.now) {
		g.reportEntry(e.now, change.Widening{Kind: kind.Replaced, Verb: "has the hashes of two tarballs, and npm takes either"})
	}
}

func (g *graphChange) reportInvented(e edit, declared *tarball.Declaration) {
	earlier := e.before
	if earlier == nil && g.now.Lockfile.Manager == lockfile.PNPM { // what pnpm adds by itself follows a package to its next version
		earlier = g.changes[e.now.ID()].Baseline
	}
	invented := slices.DeleteFunc(proof.InventedDependencies(g.now, e.now, declared), func(name string) bool {
		return earlier != nil && slices.ContainsFunc(earlier.Edges, func(old lockfile.Edge) bool { return old.Name == name && old.To != nil })
	})
	if len(invented) > 0 {
		w := change.Widening{Kind: kind.Replaced, Verb: "is given a dependency that its tarball does not have:"}
		w.Object, w.Content = listed(invented)
		if e.before == nil && g.now.Lockfile.Manager == lockfile.PNPM {
			w.Risk = kind.Medium
		}
		g.reportEntry(e.now, w)
	}
}

// reportShrinkwrap names what a package's own lockfile installs, and the project's does not list.
func (g *graphChange) reportShrinkwrap(e edit, declared *tarball.Declaration) {
	if !e.now.Claims.HasShrinkwrap || (e.before != nil && e.before.Claims.HasShrinkwrap) {
		return
	}
	inner := map[string]*lockfile.Package{}
	for _, p := range g.now.Lockfile.Packages {
		if strings.HasPrefix(p.InstallPath, e.now.InstallPath+"/") {
			inner[p.ID()] = p
		}
	}
	var unlisted []string
	for _, s := range declared.Shrinkwrapped {
		if p := inner[s.ID]; p == nil || proof.HaveOtherHashes(p, &lockfile.Package{Hashes: s.Hashes}) {
			unlisted = append(unlisted, s.ID)
		}
	}
	if len(unlisted) > 0 {
		w := change.Widening{Kind: kind.Source, Verb: "has a shrinkwrap that installs what the lockfile does not pin:"}
		w.Object, w.Content = listed(unlisted)
		w.Evidence = []change.Sighting{{File: "npm-shrinkwrap.json"}}
		g.reportEntry(e.now, w)
	}
}

const notBorneOut = "changed under the same version, and no tarball at hand bears that out"

// compareWithEarlier looks at two entries of one release and format. It leaves out the fields that are reported already.
func (g *graphChange) compareWithEarlier(e edit, declared *tarball.Declaration, reported []string) {
	if !e.before.HasInstallScript && e.now.HasInstallScript && (declared == nil || declared.RunsOnInstall) && !slices.Contains(reported, "scripts") {
		g.reportEntry(e.now, change.Widening{Kind: kind.InstallScript, Verb: "now " + runsAtInstall, Object: "a script, as its entry says"})
	}
	fields := proof.ChangedClaims(e.before, e.now, declared)
	if declared == nil && !slices.Equal(g.ownRequests(e.before), g.ownRequests(e.now)) {
		fields = append(fields, "dependencies")
	}
	if e.now.Origin == lockfile.Registry && len(proof.ChangedClaims(e.before, e.now, nil))+len(fields) > 0 {
		g.result.Needs = append(g.result.Needs, Need{Entry: e.now})
	}
	if e.before.InstallPath == e.now.InstallPath && e.before.IsForProduction != e.now.IsForProduction && g.now.IsMisflagged(e.now) {
		g.fields.add(fieldChange{name: "dev", verb: "changed, though package.json says otherwise", entry: e.now, at: e.now.At})
	}
	for _, field := range fields {
		if !slices.Contains(reported, field) {
			value := fmt.Sprintf("%#v %q", e.now.Claims, g.ownRequests(e.now))
			g.fields.add(fieldChange{name: field, verb: notBorneOut, entry: e.now, at: e.now.At, value: value})
		}
	}
}

// ownRequests returns what an entry says that its package requires, apart from what the project has a say in.
func (g *graphChange) ownRequests(p *lockfile.Package) (requests []string) {
	for _, e := range p.Edges {
		isProjects := g.now.IsOverridden(e.Name) || g.before.IsOverridden(e.Name) ||
			slices.Contains(g.now.Extensions(p), e.Name) || slices.Contains(g.before.Extensions(p), e.Name)
		isAddedByBerry := e.Name == "node-gyp" && g.now.Lockfile.Manager == lockfile.Berry
		if name, spec := e.Package(); !e.Need.IsPeer() && !isProjects && !isAddedByBerry {
			requests = append(requests, e.Name+" "+name+" "+spec)
		}
	}
	slices.Sort(requests)
	return slices.Compact(requests)
}

// noteRezipped makes one doubt of the checksums that changed with the format of Berry's archives.
func (g *graphChange) noteRezipped(count int) {
	if count > 0 {
		g.addDoubt(doubt.Doubt{
			Why:  "Yarn's cacheKey is now " + text.Quote(g.now.Lockfile.Settings.CacheKey) + ", so " + text.Count(count, "checksum") + " cannot be compared with the base's",
			Help: "to have Yarn hold them against the registry: yarn install --check-cache",
		})
	}
}
