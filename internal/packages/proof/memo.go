package proof

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
)

// A memo keeps the contents of tarballs from one run to the next. A hash names its content, and the file
// names the program that wrote it, so nothing in it can go stale. Whatever goes wrong with the file only
// makes it empty. A nil memo keeps nothing.
type memo struct {
	path, writer string
	records      func() map[string]record
	hasNews      bool
	// shared takes the place of the file, if it is set.
	shared *Memory
}

// A Memory keeps the contents of tarballs from one audit to the next in one process, as for the branches of a push.
// It is safe for concurrent use.
type Memory struct {
	mu      sync.Mutex // guards records
	records map[string]record
	// downloads holds the answers of [Prover.Downloads] by name and version.
	downloads sync.Map
}

func (m *Memory) recall() map[string]record {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.records)
}

func (m *Memory) keep(records map[string]record) {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.Copy(m.records, records)
}

type memoryKey struct{}

// WithMemory returns a context whose audits share a new Memory.
func WithMemory(ctx context.Context) context.Context {
	return context.WithValue(ctx, memoryKey{}, &Memory{records: map[string]record{}})
}

// MemoryOf returns nil if the context has none.
func MemoryOf(ctx context.Context) *Memory {
	m, _ := ctx.Value(memoryKey{}).(*Memory)
	return m
}

// Share has the Prover use a Memory in the place of the git directory. m may be nil.
func (p *Prover) Share(m *Memory) {
	if m != nil {
		p.memo = &memo{records: sync.OnceValue(m.recall), shared: m}
	}
}

type record struct {
	Contents   *tarball.Contents
	Algorithms facts.Algorithms
}

const maxMemoSize = 64 << 20

// openMemo starts to read the file, which takes about as long as the manifest.
func openMemo(s *repo.Snapshot) *memo {
	writer := facts.CacheWriter()
	if writer == "" || s.Git == nil {
		return nil
	}
	m := &memo{path: filepath.Join(s.Git.CommonDir, "lockguard", "tarballs"), writer: writer}
	m.records = sync.OnceValue(m.load)
	go m.records()
	return m
}

func (m *memo) load() (records map[string]record) {
	if info, err := os.Lstat(m.path); err != nil || !info.Mode().IsRegular() || info.Size() > maxMemoSize {
		return nil
	}
	content, _ := os.ReadFile(m.path)
	end := len(content) - crc32.Size
	if end < len(m.writer) || !bytes.HasPrefix(content, []byte(m.writer)) || crc32.ChecksumIEEE(content[:end]) != binary.BigEndian.Uint32(content[end:]) {
		return nil
	}
	if gob.NewDecoder(bytes.NewReader(content[len(m.writer):end])).Decode(&records) != nil {
		return nil
	}
	return records
}

func (m *memo) get(key string) (reading, bool) {
	if m == nil {
		return reading{}, false
	}
	r, found := m.records()[key]
	return reading{contents: r.Contents, algorithms: r.Algorithms}, found && r.Contents != nil
}

func (m *memo) add(r reading) {
	if m != nil && r.err == nil {
		m.hasNews = true
	}
}

// Save keeps what was read of the tarballs that the lockfiles name now, if the Prover is to remember.
func (p *Prover) Save() {
	m := p.memo
	if m == nil || !m.hasNews {
		return
	}
	records := map[string]record{}
	for key, r := range p.readings {
		if kept, isKept := m.get(key); isKept && r.algorithms == 0 {
			r = kept
		}
		if r.err == nil && r.contents != nil {
			records[key] = record{r.contents, r.algorithms}
		}
	}
	if m.shared != nil {
		m.shared.keep(records)
		return
	}
	out := bytes.NewBufferString(m.writer)
	if gob.NewEncoder(out).Encode(records) != nil || out.Len() > maxMemoSize-crc32.Size || os.MkdirAll(filepath.Dir(m.path), 0o750) != nil {
		return
	}
	content := binary.BigEndian.AppendUint32(out.Bytes(), crc32.ChecksumIEEE(out.Bytes()))
	_ = atomicfile.Write(m.path, content, 0o666) // the next run reads the tarballs again
}
