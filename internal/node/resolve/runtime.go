package resolve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Runtime is a version of Node and its options, as far as they bear on resolution. The zero value is
// Node 20 under a policy.
type Runtime struct {
	// IsCurrent is set for a Node that has the condition module-sync, and aliases that start with "#/".
	IsCurrent bool
	// NoAddons is set by --no-addons, and by --permission without --allow-addons.
	NoAddons bool
	// Conditions are those of --conditions.
	Conditions []string
}

const (
	moduleSync = "module-sync"
	nodeAddons = "node-addons"
)

// has reports whether a condition holds.
func (s *search) has(condition string) bool {
	switch condition {
	case "default", "node", string(s.loader):
		return true
	}
	s.meet(condition)
	isBuiltIn := (condition == moduleSync && s.runtime.IsCurrent) || (condition == nodeAddons && !s.runtime.NoAddons)
	return isBuiltIn || slices.Contains(s.runtime.Conditions, condition)
}

// meet notes a condition for Alternatives. Past a limit it notes one that always varies.
func (s *search) meet(condition string) {
	const maxMet = 64
	if len(s.met) >= maxMet {
		condition = moduleSync
	}
	if !slices.Contains(s.met, condition) {
		s.met = append(s.met, condition)
	}
}

// AddConditions tells Alternatives of one command's --conditions.
func (r *Resolver) AddConditions(conditions []string) {
	isKnown := slices.ContainsFunc(r.conditions, func(known []string) bool { return slices.Equal(known, conditions) })
	const limit = 32 // each list has some specifiers resolved anew
	switch {
	case isKnown:
	case len(r.conditions) < limit:
		r.conditions = append(r.conditions, conditions)
	default:
		r.snapshot.Fail(fmt.Errorf("the start commands give more than the limit of %d lists of --conditions: list some of their files in .lockguardignore", limit))
	}
}

// ResolveAs is Resolve for any runtime.
func (r *Resolver) ResolveAs(runtime Runtime, from, specifier string, loader manifest.Loader) Result {
	if js.IsBuiltin(specifier) {
		return builtin(specifier)
	}
	return r.answer(newQuestion(from, specifier, loader), runtime)
}

// Alternatives returns what a specifier leads to under the runtimes for which Resolve does not speak,
// each target once. For most specifiers there is none.
func (r *Resolver) Alternatives(from, specifier string, loader manifest.Loader) (others []Result) {
	usual := r.Resolve(from, specifier, loader)
	if !slices.ContainsFunc(usual.met, r.varies) {
		return nil
	}
	for _, runtime := range r.runtimes() {
		result := r.ResolveAs(runtime, from, specifier, loader)
		isSame := func(other Result) bool { return other.Kind == result.Kind && other.URL == result.URL }
		if result.Kind != Nothing && !isSame(usual) && !slices.ContainsFunc(others, isSame) {
			others = append(others, result)
		}
	}
	return others
}

// MayVary reports whether a result of Resolve can have Alternatives at all.
func (r Result) MayVary() bool { return len(r.met) > 0 }

// Targets returns the result of Resolve, and then its Alternatives.
func (r *Resolver) Targets(from, specifier string, loader manifest.Loader) []Result {
	return append([]Result{r.Resolve(from, specifier, loader)}, r.Alternatives(from, specifier, loader)...)
}

// varies reports whether a condition holds for some runtimes and not for others.
func (r *Resolver) varies(condition string) bool {
	return condition == moduleSync || condition == nodeAddons ||
		slices.ContainsFunc(r.conditions, func(list []string) bool { return slices.Contains(list, condition) })
}

func (r *Resolver) runtimes() (runtimes []Runtime) {
	for _, conditions := range append([][]string{nil}, r.conditions...) {
		runtimes = append(runtimes,
			Runtime{Conditions: conditions},
			Runtime{Conditions: conditions, IsCurrent: true},
			Runtime{Conditions: conditions, IsCurrent: true, NoAddons: true})
	}
	return runtimes
}

// hasExports reports whether a package's "exports" apply. Current Node passes over a number or a boolean,
// with which Node 20 exports nothing. p may be nil.
func (s *search) hasExports(p *Package) bool {
	if p == nil || p.Exports == "" {
		return false
	}
	if strings.ContainsAny(p.Exports[:1], `"[{`) {
		return true
	}
	s.meet(moduleSync) // which the same runtimes have
	return !s.runtime.IsCurrent
}
