// Package fetch has the real npm download registry packages into its own cache. lockguard itself opens no
// connection, so the user's registries, proxies and credentials work as they do for an install.
package fetch

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// A Failure is a package that could not be had.
type Failure struct {
	Spec
	// Why is one short line, and Help a next step. They may hold a registry's words, and are not escaped. Packages that
	// fail alike have the same ones.
	Why, Help string
	// IsAbsent is set if the registry has no such release, or cannot have.
	IsAbsent bool
}

// A tally counts the packages that are settled, one way or the other. Its methods are safe for concurrent use.
type tally struct {
	mu          sync.Mutex
	done, total int
	failures    map[Spec]Failure
	progress    func(done, total int)
}

func (t *tally) advance(count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.done += count
	if t.progress != nil {
		t.progress(t.done, t.total)
	}
}

func (t *tally) fail(f Failure, specs ...Spec) {
	t.mu.Lock()
	for _, spec := range specs {
		f.Spec = spec
		t.failures[spec] = f
	}
	t.mu.Unlock()
	t.advance(len(specs))
}

// download has npm put tarballs into the folder cache, and returns those that it could not have.
func download(ctx context.Context, env environ.Env, cache string, wanted []*want, progress func(done, total int)) (map[*want]Failure, error) {
	bySpec := map[Spec][]*want{}
	for _, w := range wanted {
		bySpec[w.Spec] = append(bySpec[w.Spec], w)
	}
	t := &tally{total: len(bySpec), failures: map[Spec]Failure{}, progress: progress}
	t.advance(0)
	for spec := range bySpec {
		if why := spec.fault(); why != "" {
			t.fail(Failure{Why: why, Help: "remove the entry from the lockfile, and install again", IsAbsent: true}, spec)
			delete(bySpec, spec)
		}
	}
	if len(bySpec) > 0 {
		if err := ask(ctx, env, cache, bySpec, t); err != nil {
			return nil, err
		}
	}
	failures := map[*want]Failure{}
	for _, w := range wanted {
		if f, hasFailed := t.failures[w.Spec]; hasFailed {
			failures[w] = f
		}
	}
	return failures, nil
}

// ask takes one registry at a time, so that a private one that is down does not stop the others.
func ask(ctx context.Context, env environ.Env, cache string, bySpec map[Spec][]*want, t *tally) error {
	dir, err := os.MkdirTemp("", "lockguard-fetch-")
	if err != nil {
		return fmt.Errorf("cannot make a folder for npm to run in: %w", err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is temporary, and holds one small file

	n, err := openNpm(ctx, env, dir, cache)
	if err != nil {
		return err
	}
	byRegistry := map[string][]Spec{}
	for _, spec := range slices.SortedFunc(maps.Keys(bySpec), compare) {
		wants := bySpec[spec]
		if i := slices.IndexFunc(wants, func(w *want) bool { return n.choice.Lacks(w.named(), w.Name) }); i >= 0 {
			t.fail(unchosen(wants[i].named()), spec)
			continue
		}
		url := n.choice.For(spec.Name)
		byRegistry[url] = append(byRegistry[url], spec)
	}
	for _, url := range slices.Sorted(maps.Keys(byRegistry)) {
		if err := drainAll(ctx, n, url, byRegistry[url], t); err != nil {
			return err
		}
	}
	return nil
}

func unchosen(named registry.Named) Failure {
	return Failure{
		Why:  "only " + named.Path + " names its registry, so no registry was asked",
		Help: "if you trust that registry, add this line to your own ~/.npmrc: " + named.Line,
	}
}

const (
	maxBatch = 150
	// minHalf is how many packages make a second npm worth its start.
	minHalf = 50
	// maxBatchBytes keeps a command line within what cmd.exe takes.
	maxBatchBytes = 7000
	// maxOutages is how many packages in a row may find a registry down before the rest is left out.
	maxOutages = 3
)

// drainAll gives each half of a long list an npm of its own, as one npm keeps only one core busy. Two that write to
// one cache do no harm.
func drainAll(ctx context.Context, n *npm, url string, specs []Spec, t *tally) error {
	if len(specs) <= 2*minHalf {
		return drain(ctx, n, url, specs, t)
	}
	halves, ctx := errgroup.WithContext(ctx)
	for half := range slices.Chunk(specs, (len(specs)+1)/2) {
		halves.Go(func() error { return drain(ctx, n, url, half, t) })
	}
	return halves.Wait()
}

// drain settles some packages of one registry. One bad package ends npm's whole call, so a batch that fails is tried
// again without the package that npm names, or else in smaller parts.
//
// Once the registry is busy, npm waits and tries again as it does in an install. If that is in vain, it waits no more.
func drain(ctx context.Context, n *npm, url string, pending []Spec, t *tally) error {
	size := maxBatch
	outages := 0
	isPatient, hasWaitedInVain := false, false
	for len(pending) > 0 {
		batch := nextBatch(pending, size)
		said, err := n.cacheAdd(ctx, batch, isPatient)
		if err != nil {
			return err
		}
		if said.isBusy() && !isPatient && !hasWaitedInVain {
			isPatient = true
			continue
		}
		if said.isOutage() && isPatient {
			isPatient, hasWaitedInVain = false, true
		}
		culprit := said.culprit(batch)
		switch {
		case said == "":
			t.advance(len(batch))
			pending = pending[len(batch):]
			size = min(size*2, maxBatch)
			outages = 0
		case culprit >= 0:
			t.fail(said.failure(batch[culprit], url), batch[culprit])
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
			t.fail(Failure{Why: "not tried, as its registry keeps failing with " + said.code(), Help: said.help(batch[0], url)}, pending...)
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
