// Package proof follows the chain from a lockfile to its tarballs, and from those to the installed files and
// to a manifest's pins. It reads the user's caches, and never the network.
//
// The work has four phases, each done only when a question needs it:
//
//  1. Index. [New] picks the lockfile that answers for each folder, and indexes its entries by path and name.
//  2. Find. An entry's hash leads to an archive in a package manager's cache. If there is none, the package is
//     unproved, and every answer says so.
//  3. Read. Archives are verified against that hash and read in parallel. The memo keeps their contents for
//     the next run.
//  4. Judge. [Prover.Install] holds the installed files against them, and [Prover.Pins] a manifest's pins. A
//     difference may have an excuse, such as a patch or an install script. [Prover.Profiles] says what the
//     code can do.
package proof

import (
	"cmp"
	"io"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// A Prover answers for the lockfiles of one snapshot. It reads each tarball once for each question. It is
// not safe for concurrent use.
type Prover struct {
	// Progress, if set, is told how many archives were read, of how many that are known of so far. It is never
	// called twice at once.
	Progress func(done, total int)

	snapshot  *repo.Snapshot
	lockfiles []*lockfile.Lockfile
	caches    *tarball.Caches
	memo      *memo

	archives map[*lockfile.Package]tarball.Archive
	// readings holds what each archive that was read came to, by its key.
	readings map[string]reading
	profiles map[string]Profiled
	// done and total are the counts for Progress.
	done, total int
	indexes     map[string]*index // by folder
	install     *Install
}

// A reading is an archive's contents, or why there are none.
type reading struct {
	contents   *tarball.Contents
	algorithms facts.Algorithms
	err        error
}

// New returns a Prover that finds the caches by an environment. With remember, it uses what was read of
// tarballs before, which [Prover.Save] keeps in the git directory.
func New(snapshot *repo.Snapshot, lockfiles []*lockfile.Lockfile, env environ.Env, remember bool) *Prover {
	p := &Prover{
		snapshot: snapshot, lockfiles: lockfiles,
		archives: map[*lockfile.Package]tarball.Archive{}, readings: map[string]reading{}, indexes: map[string]*index{},
		profiles: map[string]Profiled{},
	}
	if len(lockfiles) == 0 {
		return p
	}
	p.caches = tarball.NewCaches(env)
	for _, l := range lockfiles {
		if known := p.indexes[l.Dir()]; known == nil || p.rank(l) > p.rank(known.lockfile) {
			p.indexes[l.Dir()] = newIndex(l)
		}
		if dir := filepath.Join(snapshot.Root, filepath.FromSlash(l.Dir()), ".yarn", "cache"); l.Manager == lockfile.Berry && ospath.Real(dir) == dir {
			p.caches.AddBerryCache(dir)
		}
	}
	if remember {
		p.memo = openMemo(snapshot)
	}
	return p
}

func (p *Prover) archive(entry *lockfile.Package) tarball.Archive {
	a, known := p.archives[entry]
	if !known {
		a = p.caches.Find(entry)
		p.archives[entry] = a
	}
	return a
}

// HasHash reports whether a lockfile pins an entry's archive, so that it can be proved.
func HasHash(entry *lockfile.Package) bool {
	isPacked := entry.Origin != lockfile.Git && entry.Origin != lockfile.Bundled
	return entry.ZipHash != nil || (len(entry.Hashes) > 0 && isPacked)
}

// Contents returns what an entry's tarball holds, or the error of [tarball.Reader.Walk]. Its Files have at
// least some algorithms.
func (p *Prover) Contents(entry *lockfile.Package, algorithms facts.Algorithms) (*tarball.Contents, error) {
	if !p.archive(entry).MayBeAtHand() {
		return nil, tarball.ErrNotAtHand
	}
	p.ReadAll([]*lockfile.Package{entry}, algorithms)
	r := p.readings[p.archive(entry).Key()]
	return r.contents, r.err
}

// ReadAll prepares [Prover.Contents] for many entries, in parallel.
func (p *Prover) ReadAll(entries []*lockfile.Package, algorithms facts.Algorithms) {
	archives := make([]tarball.Archive, len(entries))
	for i, entry := range entries {
		archives[i] = p.archive(entry)
	}
	p.read(archives, algorithms)
}

// read gives each archive that may be at hand its reading.
func (p *Prover) read(wanted []tarball.Archive, algorithms facts.Algorithms) {
	var archives []tarball.Archive
	var results []reading
	for _, a := range wanted {
		if !a.MayBeAtHand() {
			continue
		}
		r, known := p.readings[a.Key()]
		if kept, isKept := p.memo.get(a.Key()); isKept && r.algorithms == 0 {
			r = kept
			known = true
		}
		if !known || (r.err == nil && r.algorithms&algorithms != algorithms) {
			r = reading{algorithms: r.algorithms | algorithms}
			archives = append(archives, a)
			results = append(results, r)
		}
		p.readings[a.Key()] = r
	}
	p.inParallel(archives, func(i int, worker *installed.Comparer) {
		results[i].contents, results[i].err = worker.Reader.Read(archives[i], results[i].algorithms.List(), nil)
	})
	for i, a := range archives {
		p.readings[a.Key()] = results[i]
		p.memo.add(results[i])
	}
}

// maxWorkers bounds the memory for buffers. More would wait for the disk.
const maxWorkers = 8

// inParallel calls work with the index of each archive, the largest first.
func (p *Prover) inParallel(archives []tarball.Archive, work func(i int, worker *installed.Comparer)) {
	if len(archives) == 0 {
		return
	}
	sizes := make([]int64, len(archives))
	order := make([]int, len(archives))
	for i, a := range archives {
		sizes[i] = a.Size()
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	var counting sync.Mutex
	count := func(done, total int) {
		counting.Lock()
		defer counting.Unlock()
		p.done += done
		p.total += total
		if p.Progress != nil {
			p.Progress(p.done, p.total)
		}
	}
	count(0, len(archives))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), maxWorkers, len(order)) {
		workers.Go(func() {
			worker := &installed.Comparer{Snapshot: p.snapshot}
			for i := next.Add(1); i <= int64(len(order)); i = next.Add(1) {
				work(order[i-1], worker)
				count(1, 0)
			}
		})
	}
	workers.Wait()
}

// Facts returns those of some files in an entry's tarball, or the error of [tarball.Reader.Walk]. It leaves
// out a file that is too large to parse.
func (p *Prover) Facts(entry *lockfile.Package, names []string, algorithms facts.Algorithms) (map[string]*facts.Facts, error) {
	found := map[string]*facts.Facts{}
	err := new(tarball.Reader).Walk(p.archive(entry), func(e tarball.Entry, content io.Reader) error {
		if !slices.Contains(names, e.Name) || e.Size > repo.MaxSize {
			return nil
		}
		src, err := repo.ReadAll(nil, content, e.Size)
		request := facts.Request{Algorithms: algorithms}
		if js.IsScript(e.Name) && path.Ext(e.Name) != ".node" {
			request.Dialect = imports.Script
		}
		found[e.Name] = facts.Of(e.Name, src, request)
		return err
	})
	return found, err
}
