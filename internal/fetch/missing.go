package fetch

import (
	"context"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Result accounts for the tarballs from a registry that were asked for.
type Result struct {
	// AtHand counts those that a cache had already.
	AtHand, Fetched int
	// Failures are sorted.
	Failures []Failure
	// Unpublished holds the releases that the registry need not have, and does not.
	Unpublished []Spec
}

// Missing fetches the tarballs of a list that no cache has, and the dates that it asks for. Tarballs whose hash nothing
// pins are found afterwards by [tarball.Caches.FindRelease]. An error means that npm is absent or does not run, or that
// ctx ended.
//
// No project's .npmrc applies. npm and Node are never taken from a relative entry of PATH or from a node_modules/.bin;
// see [Outside] for the rest of a repository. progress may be nil. Its done counts failures too.
func Missing(ctx context.Context, env environ.Env, list *List, progress func(done, total int)) (Result, error) {
	before := openShelf(env)
	wanted := slices.DeleteFunc(slices.Clone(list.wants), func(w *want) bool { return before.hasTarball(w) && before.hasDate(w) })
	result := Result{AtHand: len(list.wants) - len(wanted)}
	if len(wanted) == 0 {
		return result, nil
	}
	failures, err := download(ctx, env, before.caches.NpmFolder(), wanted, progress)
	if err != nil {
		return result, err
	}
	after := openShelf(env)
	for _, w := range wanted {
		f, hasFailed := failures[w]
		switch {
		case hasFailed && f.IsAbsent && !w.isRequired:
			result.Unpublished = append(result.Unpublished, w.Spec)
		case hasFailed:
			result.Failures = append(result.Failures, f)
		case after.hasTarball(w): // a registry that gives no date is for the review to tell
			result.Fetched++
		default:
			result.Failures = append(result.Failures, after.explain(w))
		}
	}
	slices.SortStableFunc(result.Failures, func(a, b Failure) int { return compare(a.Spec, b.Spec) })
	return result, nil
}

// A shelf is what the caches hold at one time.
type shelf struct {
	caches *tarball.Caches
	word   *registry.Word
	reader tarball.Reader
}

func openShelf(env environ.Env) *shelf {
	return &shelf{caches: tarball.NewCaches(env), word: registry.Open(env)}
}

func (s *shelf) hasTarball(w *want) bool {
	if w.entry != nil && s.reader.IsAtHand(s.caches.Find(w.entry)) {
		return true
	}
	return !w.hasHash() && s.reader.IsAtHand(s.caches.FindRelease(w.Name, w.Version))
}

func (s *shelf) hasDate(w *want) bool {
	if !w.needsDate {
		return true
	}
	date, _ := s.word.Date(w.names, w.entry)
	return !date.IsZero()
}

// explain says why a tarball is not at hand although npm got it.
func (s *shelf) explain(w *want) Failure {
	f := Failure{Spec: w.Spec}
	switch damaged := s.caches.Obstacle(w.Name, w.Version); {
	case damaged != "":
		f.Why = "npm's cache has a copy that is damaged or cannot be read"
		f.Help = "remove it, and fetch again: rm -rf " + text.ShellWord(damaged)
	case !w.hasHash() || len(s.caches.ReleaseHashes(w.Name, w.Version)) == 0:
		f.Why = "npm fetched it, but it is not in a cache that lockguard knows"
		f.Help = "set npm_config_cache to the absolute path of a folder that you can write to"
	case s.word.Judge(w.names, w.entry) == registry.Disowned:
		f.Why = "what npm fetched does not have the lockfile's hash"
		f.Help = "find out who edited the entry; then restore it from git, or remove it and install again"
	default:
		f.Why = "what npm fetched does not have the lockfile's hash"
		f.Help = registry.DoubtfulHelp
	}
	return f
}
