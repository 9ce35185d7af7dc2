package fetch

import (
	"cmp"
	"context"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// A Result accounts for the tarballs from a registry that some lockfiles name.
type Result struct {
	// AtHand counts those that a cache had already.
	AtHand, Fetched int
	Failures        []Failure
}

// Missing fetches the tarballs that no cache has. Berry's entries are left out, as they have the hash of no
// tarball. progress may be nil.
func Missing(ctx context.Context, env environ.Env, lockfiles []*lockfile.Lockfile, progress func(done, total int)) (Result, error) {
	var entries []*lockfile.Package
	seen := map[string]bool{}
	for _, l := range lockfiles {
		for _, entry := range l.Packages {
			if entry.Origin == lockfile.Registry && len(entry.Hashes) > 0 && !seen[entry.ID()+string(entry.Hashes[0].Digest)] {
				seen[entry.ID()+string(entry.Hashes[0].Digest)] = true
				entries = append(entries, entry)
			}
		}
	}
	wanted := notAtHand(env, entries)
	result := Result{AtHand: len(entries) - len(wanted)}
	if len(wanted) == 0 {
		return result, nil
	}
	var specs []Spec
	for _, entry := range wanted {
		specs = append(specs, Spec{entry.Name, entry.Version})
	}
	failures, err := Packages(ctx, env, specs, progress)
	if err != nil {
		return result, err
	}
	why := map[Spec]string{}
	for _, f := range failures {
		why[f.Spec] = f.Why
	}
	for _, entry := range notAtHand(env, wanted) {
		spec := Spec{entry.Name, entry.Version}
		result.Failures = append(result.Failures, Failure{spec, cmp.Or(why[spec], "what npm fetched does not have the lockfile's hash")})
	}
	result.Fetched = len(wanted) - len(result.Failures)
	return result, nil
}

func notAtHand(env environ.Env, entries []*lockfile.Package) []*lockfile.Package {
	caches := tarball.NewCaches(env)
	var reader tarball.Reader
	return slices.DeleteFunc(slices.Clone(entries), func(entry *lockfile.Package) bool { return reader.IsAtHand(caches.Find(entry)) })
}
