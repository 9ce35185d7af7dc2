package inventory

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// Misfits says where "trust" and "output" do not fit the project, which would otherwise show only once the program
// fails to start. A deploy artifact has none, as it leaves files out on purpose.
func (inv *Inventory) Misfits(policy *project.Policy, program *entrypoint.Program) (list []Shortfall) {
	if inv.snapshot.Git == nil || len(inv.config.Trust)+len(inv.config.Output) == 0 {
		return nil
	}
	if policy.Path == inv.coverage.Discovered[0] { // the configuration is the same for all
		list = slices.Concat(inv.unmatched("trust", inv.config.Trust), inv.unmatched("output", inv.config.Output), inv.trustedInVain())
	}
	list = append(list, inv.unheldOutput(policy)...)
	told := map[string]bool{}
	for _, point := range program.Points {
		folder := inv.coverage.OutputOf(point.Path)
		if folder != "" && !told[folder] && inv.isHashedUnasked(policy, point) {
			told[folder] = true
			list = append(list, Shortfall{
				point.Origin, "git ignores the entry point " + point.Path + ", and it is hashed, so lockguard run refuses the next build",
				"add " + text.Quote(folder) + " to " + text.Quote(inv.keyFor(folder)) + " in " + inv.config.Path + `, or to "pin" if the hash is intended; then: lockguard lock`,
			})
		}
	}
	return list
}

// isUnlisted reports whether the lockfiles could be read, and have no package in a folder.
func (inv *Inventory) isUnlisted(dir string) bool {
	lockfiles, err := inv.lockfiles()
	if err != nil || len(lockfiles.Unread) > 0 {
		return false // whoever audits them reports that
	}
	prover, _ := inv.prover() // whose only error is that of the lockfiles
	return !prover.Lists(dir)
}

// trustedInVain returns the globs under "trust" that lead into a node_modules, and to no source of the project's there.
func (inv *Inventory) trustedInVain() (list []Shortfall) {
	for _, g := range inv.config.Trust {
		if !g.EntersNodeModules() {
			continue
		}
		if files := inv.coverage.Expand(g); len(files) > 0 && !slices.ContainsFunc(files, inv.coverage.IsTrusted) {
			origin := entrypoint.Origin{File: inv.config.Path, At: g.At}
			list = append(list, Shortfall{origin, text.Quote(g.Pattern) + ` under "trust" names what a lockfile installs, which is always pinned`, "remove it"})
		}
	}
	return list
}

// unheldOutput returns the folders under "output" that no lock has made a scope of the manifest.
func (inv *Inventory) unheldOutput(policy *project.Policy) (list []Shortfall) {
	listed, held := inv.coverage.ListedOutput(policy), inv.coverage.Outputs(policy)
	for _, g := range inv.config.Output {
		if slices.Contains(listed, g.Pattern) && !slices.ContainsFunc(held, func(o project.Output) bool { return o.Dir == g.Pattern }) {
			origin := entrypoint.Origin{File: inv.config.Path, At: g.At}
			list = append(list, Shortfall{origin, text.Quote(g.Pattern) + " is build output, and " + policy.Path + " does not hold it as one unit yet", "to bring it up to date: lockguard lock"})
		}
	}
	return list
}

// keyFor returns the key of the configuration that can spare a folder or a file its hashes.
func (inv *Inventory) keyFor(name string) string {
	if _, kind := inv.snapshot.Lookup(name); kind == repo.File {
		return "trust"
	}
	return "output"
}

// isHashedUnasked reports whether an entry point has a hash, or is about to get one, and the configuration is silent on it.
func (inv *Inventory) isHashedUnasked(policy *project.Policy, point entrypoint.Point) bool {
	return slices.ContainsFunc(point.Candidates(), func(name string) bool {
		e := policy.Admit(inv.mount.URL(name))
		isHashed := (e != nil && e.Integrity.Kind == manifest.Pinned) || (!e.Admits() && point.State == entrypoint.Found)
		matches := func(g config.Glob) bool { return g.Match(name) }
		isListed := slices.ContainsFunc(slices.Concat(inv.config.Trust, inv.config.Output, inv.config.Pin), matches)
		return isHashed && !isListed && !inv.coverage.IsExempt(name)
	})
}

// unmatched returns the globs under a key that match no file.
func (inv *Inventory) unmatched(key string, globs []config.Glob) (list []Shortfall) {
	for _, g := range globs {
		if len(inv.coverage.Expand(g)) == 0 && !inv.mayAwaitBuild(g.Base()) {
			origin := entrypoint.Origin{File: inv.config.Path, At: g.At}
			list = append(list, Shortfall{origin, text.Quote(g.Pattern) + " under " + text.Quote(key) + " matches nothing", "correct it, or remove it"})
		}
	}
	return list
}

// mayAwaitBuild reports whether git ignores a folder that is absent, and nothing shows that the build writes elsewhere.
func (inv *Inventory) mayAwaitBuild(dir string) bool {
	if !inv.snapshot.IsIgnored(dir) && !inv.snapshot.IsIgnoredFolder(dir) {
		return false
	}
	program, err := inv.program()
	isBuiltElsewhere := func(p entrypoint.Point) bool {
		return p.State == entrypoint.Found && inv.coverage.OutputOf(p.Path) != ""
	}
	return err != nil || program.StartsIn(dir) || !slices.ContainsFunc(program.Points, isBuiltElsewhere)
}
