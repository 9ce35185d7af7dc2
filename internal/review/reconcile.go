package review

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/manifest"
)

// reconcile leaves one widening for a fact that both a lockfile and a manifest show: the lockfile's, which
// has the evidence. A builtin that only the manifest shows is in code that the package's entry points do not
// reach, and is of low risk unless something loads the package by a subpath.
func reconcile(widenings []change.Widening, profiles map[string][]*powers.Profile, policies []*project.Policy) []change.Widening {
	fact := func(w change.Widening) [3]string {
		if w.Kind == kind.Replaced {
			return [3]string{w.Package, w.Kind.String()}
		}
		return [3]string{w.Package, w.Kind.String(), w.Object}
	}
	known := map[[3]string]bool{}
	for _, w := range widenings {
		if w.IsFromLockfile {
			known[fact(w)] = true
		}
	}
	widenings = slices.DeleteFunc(widenings, func(w change.Widening) bool { return !w.IsFromLockfile && known[fact(w)] })
	for i, w := range widenings {
		isPowerByManifest := w.Kind == kind.Uses && js.IsPowerful(w.Object) && !w.IsFromLockfile
		if !isPowerByManifest || len(profiles[w.Package]) == 0 || !strings.Contains(w.File, "node_modules/") {
			continue
		}
		isReached := slices.ContainsFunc(profiles[w.Package], func(p *powers.Profile) bool { return len(p.Builtins[w.Object]) > 0 })
		if !isReached && !isLoadedBySubpath(policies, w.Package) {
			widenings[i].Risk = kind.Low
		}
	}
	return widenings
}

func isLoadedBySubpath(policies []*project.Policy, name string) bool {
	for _, p := range policies {
		for _, e := range slices.Concat(p.Resources, p.Scopes) {
			_, own := js.Installed(e.URL)
			isSubpath := func(d *manifest.Dependency) bool {
				_, target := js.Installed(d.Specifier)
				return strings.HasPrefix(d.Specifier, name+"/") || (target == name && own != name)
			}
			if slices.ContainsFunc(e.Dependencies.List, isSubpath) {
				return true
			}
		}
	}
	return false
}
