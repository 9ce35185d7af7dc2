package fetch

import (
	"cmp"
	"context"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Result accounts for the tarballs from a registry that were asked for.
type Result struct {
	// AtHand counts those that a cache had already.
	AtHand, Fetched int
	Failures        []Failure
	// Unpublished holds the releases that the registry need not have, and does not.
	Unpublished []Spec
}

// Missing fetches the tarballs of a list that no cache has. Those whose hash nothing pins are found afterwards by
// [tarball.Caches.FindRelease]. progress may be nil.
func Missing(ctx context.Context, env environ.Env, list *List, progress func(done, total int)) (Result, error) {
	all := list.wants
	wanted := notAtHand(env, all)
	result := Result{AtHand: len(all) - len(wanted)}
	if len(wanted) == 0 {
		return result, nil
	}
	var specs []Spec
	for _, w := range wanted {
		specs = append(specs, w.Spec)
	}
	failures, err := Packages(ctx, env, specs, progress)
	if err != nil {
		return result, err
	}
	bySpec := map[Spec]Failure{}
	for _, f := range failures {
		bySpec[f.Spec] = f
	}
	caches := tarball.NewCaches(env)
	for _, w := range notAtHand(env, wanted) {
		if bySpec[w.Spec].IsAbsent && !w.isRequired {
			result.Unpublished = append(result.Unpublished, w.Spec)
			continue
		}
		otherwise := "npm fetched it, but it is not in a cache that lockguard knows: set npm_config_cache"
		if w.hasHash() {
			otherwise = "what npm fetched does not have the lockfile's hash"
			if damaged := caches.Obstacle(w.entry); damaged != "" {
				otherwise = "npm's cache has a copy that is damaged or cannot be read. Remove it, and fetch again: rm -rf " + text.ShellWord(damaged)
			}
		}
		result.Failures = append(result.Failures, cmp.Or(bySpec[w.Spec], Failure{Spec: w.Spec, Why: otherwise}))
	}
	result.Fetched = len(wanted) - len(result.Failures) - len(result.Unpublished)
	return result, nil
}

func notAtHand(env environ.Env, wanted []*want) []*want {
	caches := tarball.NewCaches(env)
	var reader tarball.Reader
	return slices.DeleteFunc(slices.Clone(wanted), func(w *want) bool {
		return (w.entry != nil && reader.IsAtHand(caches.Find(w.entry))) || (!w.hasHash() && reader.IsAtHand(caches.FindRelease(w.Name, w.Version)))
	})
}
