package fetch

import (
	"cmp"
	"context"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Result accounts for the tarballs from a registry that were asked for.
type Result struct {
	// AtHand counts those that a cache had already.
	AtHand, Fetched int
	Failures        []Failure
	// Unpublished holds what [Result.Require] took out of Failures.
	Unpublished []Spec
}

// Require makes it no failure that the registry lacks a release, unless that is required.
func (r *Result) Require(isRequired func(Spec) bool) {
	r.Failures = slices.DeleteFunc(r.Failures, func(f Failure) bool {
		isExcused := f.IsAbsent && !isRequired(f.Spec)
		if isExcused {
			r.Unpublished = append(r.Unpublished, f.Spec)
		}
		return isExcused
	})
}

// A want is one tarball. Its entry is nil if no lockfile names it.
type want struct {
	Spec
	entry *lockfile.Package
}

// hasHash reports whether the tarball's hash is known. Berry's is that of its own zip.
func (w want) hasHash() bool { return w.entry != nil && len(w.entry.Hashes) > 0 }

// Missing fetches the tarballs that no cache has, of some lockfiles' entries and of some further releases. Those
// releases, and Berry's entries whose zip is absent, are found afterwards by [tarball.Caches.FindRelease].
// progress may be nil.
func Missing(ctx context.Context, env environ.Env, lockfiles []*lockfile.Lockfile, releases []Spec, progress func(done, total int)) (Result, error) {
	all := wants(lockfiles, releases)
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
		otherwise := "npm fetched it, but it is not in a cache that lockguard knows: set npm_config_cache"
		if w.hasHash() {
			otherwise = "what npm fetched does not have the lockfile's hash"
			if damaged := caches.Obstacle(w.entry); damaged != "" {
				otherwise = "npm's cache has a copy that is damaged or cannot be read. Remove it, and fetch again: rm -rf " + text.ShellWord(damaged)
			}
		}
		result.Failures = append(result.Failures, cmp.Or(bySpec[w.Spec], Failure{Spec: w.Spec, Why: otherwise}))
	}
	result.Fetched = len(wanted) - len(result.Failures)
	return result, nil
}

// wants returns each tarball once.
func wants(lockfiles []*lockfile.Lockfile, releases []Spec) (all []want) {
	seen := map[string]bool{}
	add := func(w want) {
		key := w.String()
		if w.hasHash() {
			key += string(w.entry.Hashes[0].Digest)
		}
		if !seen[key] {
			seen[key] = true
			all = append(all, w)
		}
	}
	for _, spec := range releases {
		add(want{Spec: spec})
	}
	for _, l := range lockfiles {
		for _, entry := range l.Packages {
			if (entry.Origin == lockfile.Registry && len(entry.Hashes) > 0) || entry.IsKnownByName() {
				add(want{Spec{entry.Name, entry.Version}, entry})
			}
		}
	}
	return all
}

func notAtHand(env environ.Env, wanted []want) []want {
	caches := tarball.NewCaches(env)
	var reader tarball.Reader
	return slices.DeleteFunc(slices.Clone(wanted), func(w want) bool {
		return (w.entry != nil && reader.IsAtHand(caches.Find(w.entry))) || (!w.hasHash() && reader.IsAtHand(caches.FindRelease(w.Name, w.Version)))
	})
}
