package facts

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"path"
	"runtime"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/imports"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Store gets the facts of a snapshot's files. One goroutine calls it, and it does the reading on
// others.
//
// A file that cannot be read has empty facts, and the error is kept for Err. A caller must check Err
// before it trusts a result.
type Store struct {
	ctx      context.Context //nolint:containedctx // a Store lives for one run
	snapshot *repo.Snapshot
	progress func(done, total int)

	jobs   map[string]*job
	buffer bytes.Buffer // for the jobs that the caller runs itself
	err    error

	mu          sync.Mutex // guards the rest
	queue       []*job
	workers     int
	done, total int
	stopped     sync.WaitGroup
}

type job struct {
	name string
	Request
	once  sync.Once
	facts *Facts
	err   error
}

// NewStore returns a Store that reads until ctx is done. progress may be nil. It is called after
// each file, from any goroutine, but never twice at once.
func NewStore(ctx context.Context, snapshot *repo.Snapshot, progress func(done, total int)) *Store {
	return &Store{ctx: ctx, snapshot: snapshot, progress: progress, jobs: map[string]*job{}}
}

// Err returns the first error that Get met.
func (s *Store) Err() error { return s.err }

// Close drops the reads that have not started, and waits for the others.
func (s *Store) Close() {
	s.mu.Lock()
	s.queue = nil
	s.mu.Unlock()
	s.stopped.Wait()
}

// Start begins to read a file that Get will be asked for. name is a result of the snapshot's Lookup.
func (s *Store) Start(name string, request Request) { s.job(name, request) }

// Get returns a file's facts. They may cover more than was asked for.
func (s *Store) Get(name string, request Request) *Facts {
	j := s.job(name, request)
	s.run(j, &s.buffer)
	if j.err != nil {
		s.err = cmp.Or(s.err, j.err)
		return &Facts{Package: &Package{}}
	}
	return j.facts
}

func (s *Store) job(name string, request Request) *job {
	request.Package = request.Package || path.Base(name) == "package.json"
	if earlier := s.jobs[name]; earlier != nil {
		request = Request{earlier.Algorithms | request.Algorithms, cmp.Or(request.Dialect, earlier.Dialect), earlier.Package || request.Package}
		if request == earlier.Request {
			return earlier
		}
	}
	j := &job{name: name, Request: request}
	s.jobs[name] = j

	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue = append(s.queue, j)
	s.total++
	if s.workers < runtime.GOMAXPROCS(0) {
		s.workers++
		s.stopped.Go(s.work)
	}
	return j
}

func (s *Store) work() {
	var buffer bytes.Buffer
	for j := s.next(); j != nil; j = s.next() {
		s.run(j, &buffer)
	}
}

// next returns nil to a worker that is no longer needed.
func (s *Store) next() *job {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 {
		s.workers--
		return nil
	}
	j := s.queue[0]
	s.queue = s.queue[1:]
	return j
}

func (s *Store) run(j *job, buffer *bytes.Buffer) {
	j.once.Do(func() {
		if j.err = s.ctx.Err(); j.err == nil {
			j.err = s.snapshot.Read(j.name, func(content io.Reader, size int64) error { return j.read(content, size, buffer) })
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.done++; s.progress != nil {
			s.progress(s.done, s.total)
		}
	})
}

// streamFrom is the size from which a file is only hashed, unless Node would load it as text.
const streamFrom = 16 << 20

func (j *job) read(content io.Reader, size int64, buffer *bytes.Buffer) error {
	isText := j.Dialect != 0 || IsLoadedAsText(j.name) && path.Ext(j.name) != ""
	if size < streamFrom || isText && size <= repo.MaxSize {
		buffer.Reset()
		if err := repo.ReadAll(buffer, content, size); err != nil {
			return err
		}
		j.facts = Of(j.name, buffer.Bytes(), j.Request)
		return nil
	}
	hashes, err := sri.Compute(content, j.Algorithms.List()...)
	start := text.Place{Line: 1, Column: 1}
	j.facts = &Facts{Hashes: hashes, Package: &Package{Problem: &start}}
	if j.Dialect != 0 {
		j.facts.Source.Problem = &imports.Problem{What: "more text than lockguard scans", Place: start}
	}
	return err
}
