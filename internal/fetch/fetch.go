// Package fetch has the real npm download registry packages into its own cache. lockguard itself opens no
// connection, so the user's registries, proxies and credentials work as they do for an install.
package fetch

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// A Failure is a package that could not be had.
type Failure struct {
	Spec
	// Why is one short line. It may hold a registry's words, and is not escaped. The packages that were left
	// out because their registry is down all have the same one.
	Why string
	// IsAbsent is set if the registry has no such release, or cannot have.
	IsAbsent bool
}

// Packages puts the tarballs of specs into npm's cache, and returns those that it could not have, sorted. A spec that
// is given twice counts once. An error means that npm is absent or does not run, or that ctx ended.
//
// No project's .npmrc applies. npm and Node are never taken from a relative entry of PATH or from a node_modules/.bin;
// see [Outside] for the rest of a repository. progress may be nil. Its done counts failures too.
func Packages(ctx context.Context, env environ.Env, specs []Spec, progress func(done, total int)) ([]Failure, error) {
	specs = slices.Compact(slices.SortedFunc(slices.Values(specs), compare))
	t := &tally{total: len(specs), progress: progress}
	var valid []Spec
	for _, spec := range specs {
		if why := spec.fault(); why != "" {
			t.fail(Failure{Why: why, IsAbsent: true}, spec)
		} else {
			valid = append(valid, spec)
		}
	}
	if len(valid) > 0 {
		if err := download(ctx, env, valid, t); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(t.failures, func(a, b Failure) int { return compare(a.Spec, b.Spec) })
	return t.failures, nil
}

// A tally counts the packages that are settled, one way or the other.
type tally struct {
	done, total int
	failures    []Failure
	progress    func(done, total int)
}

func (t *tally) advance(count int) {
	t.done += count
	if t.progress != nil && count > 0 {
		t.progress(t.done, t.total)
	}
}

func (t *tally) fail(f Failure, specs ...Spec) {
	for _, spec := range specs {
		f.Spec = spec
		t.failures = append(t.failures, f)
	}
	t.advance(len(specs))
}

// download takes one registry at a time, so that a private one that is down does not stop the others.
func download(ctx context.Context, env environ.Env, specs []Spec, t *tally) error {
	dir, err := os.MkdirTemp("", "lockguard-fetch-")
	if err != nil {
		return fmt.Errorf("cannot make a folder for npm to run in: %w", err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is temporary, and holds one small file

	n, err := openNpm(ctx, env, dir)
	if err != nil {
		return err
	}
	byRegistry := map[string][]Spec{}
	for _, spec := range specs {
		registry := n.registryOf(spec)
		byRegistry[registry] = append(byRegistry[registry], spec)
	}
	for _, registry := range slices.Sorted(maps.Keys(byRegistry)) {
		if err := drain(ctx, n, byRegistry[registry], t); err != nil {
			return err
		}
	}
	return nil
}

const (
	maxBatch = 100
	// maxBatchBytes keeps a command line within what cmd.exe takes.
	maxBatchBytes = 7000
	// maxOutages is how many packages in a row may find a registry down before the rest is left out.
	maxOutages = 3
)

// drain settles the packages of one registry. One bad package ends npm's whole call, so a batch that fails is tried
// again without the package that npm names, or else in smaller parts.
func drain(ctx context.Context, n *npm, pending []Spec, t *tally) error {
	size := maxBatch
	outages := 0
	for len(pending) > 0 {
		batch := nextBatch(pending, size)
		said, err := n.cacheAdd(ctx, batch)
		if err != nil {
			return err
		}
		culprit := said.culprit(batch)
		switch {
		case said == "":
			t.advance(len(batch))
			pending = pending[len(batch):]
			size = min(size*2, maxBatch)
			outages = 0
		case culprit >= 0:
			t.fail(Failure{Why: said.summary(), IsAbsent: said.isAbsence()}, batch[culprit])
			pending = slices.Delete(pending, culprit, culprit+1)
			if said.isOutage() {
				outages++
			} else {
				outages = 0
			}
		case said.isOutage():
			size = 1
		default:
			size = len(batch) / 2
		}
		if outages == maxOutages {
			t.fail(Failure{Why: "not tried, as its registry keeps failing with " + said.code()}, pending...)
			break
		}
	}
	return nil
}

// nextBatch returns the first of the specs, and up to size in all.
func nextBatch(specs []Spec, size int) []Spec {
	length := 0
	for i, spec := range specs {
		length += len(spec.String()) + 1
		if i == size || length > maxBatchBytes {
			return specs[:i]
		}
	}
	return specs
}
