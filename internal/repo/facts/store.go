package facts

import (
	"context"
	"errors"
	"io"
	"path"
	"runtime"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Store gets the facts of a snapshot's files. One goroutine calls it, and it does the reading on
// others.
//
// A file that cannot be read has empty facts, and fails the snapshot.
type Store struct {
	ctx      context.Context //nolint:containedctx // a Store lives for one run
	snapshot *repo.Snapshot
	progress func(done, total int)

	jobs      map[string]*job // the last for each file
	all       []*job
	cache     func() *cache
	manifests *manifestCache      // nil if there is no cache
	large     *semaphore.Weighted // of the bytes in large buffers
	buffer    []byte              // for the jobs that the caller runs itself

	mu          sync.Mutex // guards the rest
	queue       []*job
	queued      sync.Cond
	closed      bool
	workers     int
	done, total int
	stopped     sync.WaitGroup
}

type job struct {
	name string
	Request
	key       string // in the cache
	wasCached bool
	size      int64 // if the file was read
	once      sync.Once
	facts     *Facts
	err       error
}

// NewStore returns a Store that reads until ctx is done. progress may be nil. It is called after
// each file, from any goroutine, but never twice at once.
func NewStore(ctx context.Context, snapshot *repo.Snapshot, progress func(done, total int)) *Store {
	s := &Store{ctx: ctx, snapshot: snapshot, progress: progress, jobs: map[string]*job{}, buffer: make([]byte, smallSize)}
	s.queued.L = &s.mu
	s.large = semaphore.NewWeighted(largeBudget)
	return s
}

// UseCache keeps the facts of git's objects between runs. It must be called before any are asked for.
func (s *Store) UseCache() {
	s.cache = sync.OnceValue(func() *cache { return openCache(s.snapshot, "facts") })
	s.manifests = &manifestCache{
		open:  sync.OnceValue(func() *cache { return openCache(s.snapshot, "manifests") }),
		found: map[string]string{}, missed: map[string]parsedManifest{},
	}
	s.stopped.Go(func() { s.cache() })
}

// Close drops the reads that have not started, and waits for the others.
func (s *Store) Close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.queued.Broadcast()
	s.stopped.Wait()
	if s.isWorthSaving() {
		s.cache().save(s.addRecords)
	}
	if s.manifests != nil {
		s.manifests.save()
	}
}

func (s *Store) addRecords(add func(key, record string)) {
	for _, j := range s.all {
		if j.wasCached {
			add(j.key, s.cache().record(j.key))
		} else if j.key != "" && j.facts != nil && j.err == nil {
			add(j.key, encode(j.facts, (*codec).facts))
		}
	}
}

// isWorthSaving reports whether to read the files that the cache lacked once more would cost about as much as
// to write the cache anew. After one commit's edits in a large repository, it would not.
func (s *Store) isWorthSaving() bool {
	const costOfOpening = 16 << 10 // as so many bytes
	var cost int64
	for _, j := range s.all {
		if j.key != "" && !j.wasCached {
			cost += costOfOpening + j.size
		}
	}
	return cost > 0 && cost > s.cache().size/8
}

// Start begins to read a file that Get will be asked for. name is a result of the snapshot's Lookup.
func (s *Store) Start(name string, request Request) { s.job(name, request) }

// IsCheap reports whether Get may have a file's facts without a read of its own: they were asked for
// already, or there is a cache.
func (s *Store) IsCheap(name string) bool {
	return s.jobs[name] != nil || (s.cache != nil && s.snapshot.HasContentIDs())
}

// Recall is Get if the cache has the answer. Otherwise it reads nothing, and returns nil.
func (s *Store) Recall(name string, request Request) *Facts {
	if s.cache == nil || s.jobs[name] != nil {
		return nil
	}
	j := &job{name: name, Request: request, key: s.cache().key(s.snapshot, name, request)}
	if j.facts, j.wasCached = decode(s.cache().record(j.key), (*codec).facts); j.wasCached {
		j.once.Do(func() {})
		s.jobs[name] = j
		s.all = append(s.all, j)
	}
	return j.facts
}

// Get returns a file's facts. They may cover more than was asked for.
func (s *Store) Get(name string, request Request) *Facts {
	j := s.job(name, request)
	s.run(j, s.buffer)
	if j.err != nil {
		s.snapshot.Fail(j.err)
		return &Facts{Package: &packagejson.Summary{}}
	}
	return j.facts
}

// Search is Get for a search of all files, in which a file that is gone has nothing to find.
func (s *Store) Search(name string, request Request) *Facts {
	j := s.job(name, request)
	s.run(j, s.buffer)
	if errors.Is(j.err, repo.ErrGone) {
		return &Facts{}
	}
	return s.Get(name, request)
}

func (s *Store) job(name string, request Request) *job {
	if earlier := s.jobs[name]; earlier != nil {
		request = earlier.and(request)
		if request == earlier.Request {
			return earlier
		}
	}
	j := &job{name: name, Request: request}
	s.jobs[name] = j
	s.all = append(s.all, j)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue = append(s.queue, j)
	s.total++
	s.queued.Signal()
	if s.workers <= runtime.GOMAXPROCS(0) { // one more, for while another waits to hold a large file
		s.workers++
		s.stopped.Go(s.work)
	}
	return j
}

func (s *Store) work() {
	buffer := make([]byte, smallSize)
	for j := s.next(); j != nil; j = s.next() {
		s.run(j, buffer)
	}
}

// next waits for a job. It returns nil once the Store is closed.
func (s *Store) next() *job {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.queue) == 0 && !s.closed {
		s.queued.Wait()
	}
	if s.closed {
		return nil
	}
	j := s.queue[0]
	s.queue = s.queue[1:]
	return j
}

func (s *Store) run(j *job, buffer []byte) {
	j.once.Do(func() {
		if s.cache != nil {
			j.key = s.cache().key(s.snapshot, j.name, j.Request)
			j.facts, j.wasCached = decode(s.cache().record(j.key), (*codec).facts)
		}
		j.err = s.ctx.Err()
		if j.err == nil && !j.wasCached {
			j.err = s.snapshot.Read(j.name, func(content io.Reader, size int64) error { return s.read(j, content, size, buffer) })
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.done++
		if s.progress != nil {
			s.progress(s.done, s.total)
		}
	})
}

const (
	// Each goroutine has a buffer for files below smallSize. Larger ones share largeBudget, or are held
	// alone, so that memory does not grow with the number of processors.
	smallSize   = 512 << 10
	largeBudget = 10 << 20
	// From streamSize on, a file is only hashed, unless Node would load it as text.
	streamSize = 16 << 20
	chunkSize  = 128 << 10
)

func (s *Store) read(j *job, content io.Reader, size int64, buffer []byte) (err error) {
	j.size = size
	isText := j.Dialect != 0 || (isLoadedAsText(j.name) && path.Ext(j.name) != "")
	if size > repo.MaxSize || (size >= streamSize && !isText) || (size >= smallSize && j.HashesOnly) {
		return j.stream(content, buffer[:chunkSize])
	}
	if size >= smallSize {
		share := min(size, largeBudget)
		if err := s.large.Acquire(s.ctx, share); err != nil {
			return err
		}
		defer s.large.Release(share)
		var release func()
		buffer, release = largeBuffer(size + 1)
		defer release()
	}
	if buffer, err = repo.ReadAll(buffer, content, size); err == nil {
		j.facts = Of(j.name, buffer, j.Request)
		j.facts.HoldsHash = !js.InNodeModules(j.name) && holdsHash(buffer)
	}
	return err
}

func (j *job) stream(content io.Reader, buffer []byte) error {
	search := &hashSearch{from: content, endsEarly: j.Algorithms == 0, isOver: js.InNodeModules(j.name)}
	hashes, err := sri.Compute(chunks{search, buffer}, j.Algorithms.List()...)
	tooLarge := &doubt.Doubt{At: text.Place{Line: 1, Column: 1}, Noun: "file", Why: "it is past the limit of 64 MiB", IsLimit: true}
	j.facts = &Facts{Hashes: hashes, HoldsHash: search.found, Package: &packagejson.Summary{Doubt: tooLarge}}
	if j.Dialect != 0 {
		j.facts.Source = imports.TooMuch("the limit of 64 MiB")
	}
	return err
}

// chunks makes io.Copy use a given buffer.
type chunks struct {
	io.Reader
	buffer []byte
}

func (c chunks) WriteTo(w io.Writer) (int64, error) { return io.CopyBuffer(w, c.Reader, c.buffer) }
