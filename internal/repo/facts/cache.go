package facts

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
)

// A cache keeps the facts of git objects from one run to the next. An object's id names its content,
// and the file names the program that wrote it, so nothing in it can go stale. Whatever goes wrong
// with the file only makes it empty.
//
// The file is that name, pairs of a key and a record, and a checksum.
type cache struct {
	path, writer string
	size         int64    // of the file, if that was whole
	keys         []string // the most recently used first
	records      map[string]string
}

const (
	maxCacheSize = 64 << 20
	// minCacheSize leaves a small repository room for the files of other branches.
	minCacheSize = 1 << 20
)

// CacheWriter returns a line that names this very program, for the head of a cache. It is empty if that
// cannot be told.
func CacheWriter() string {
	program, err := os.Executable()
	if err != nil {
		return ""
	}
	// Builds from a working tree share a version, so the binary itself counts too.
	file, err := os.Stat(program)
	build, ok := debug.ReadBuildInfo()
	if err != nil || !ok {
		return ""
	}
	return fmt.Sprintln("lockguard", build.Main.Version, file.Size(), file.ModTime().UnixNano())
}

// openCache returns nil where there can be none. name is that of its file.
func openCache(s *repo.Snapshot, name string) *cache {
	writer := CacheWriter()
	if writer == "" || !s.HasContentIDs() {
		return nil
	}
	c := &cache{path: filepath.Join(s.Git.CommonDir, "lockguard", name), writer: writer}
	if info, err := os.Lstat(c.path); err == nil && info.Mode().IsRegular() && info.Size() <= maxCacheSize {
		c.load(readChecked(c.path, info.Size()))
	}
	return c
}

func newChecksum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

// readChecked returns what comes before a file's checksum, or "" if that does not match.
func readChecked(path string, size int64) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	var content strings.Builder
	content.Grow(int(size))
	sum := newChecksum()
	if _, err := io.CopyN(io.MultiWriter(&content, sum), file, size-crc32.Size); err != nil {
		return ""
	}
	if rest, err := io.ReadAll(io.LimitReader(file, crc32.Size+1)); err != nil || !bytes.Equal(rest, sum.Sum(nil)) {
		return ""
	}
	return content.String()
}

func (c *cache) load(content string) {
	pairs, isOwn := strings.CutPrefix(content, c.writer)
	if !isOwn {
		return
	}
	c.size = int64(len(content))
	const usualSize = 400
	c.records = make(map[string]string, len(pairs)/usualSize)
	for in := (codec{in: pairs}); in.in != ""; {
		var key, record string
		in.string(&key)
		in.string(&record)
		c.keys = append(c.keys, key)
		c.records[key] = record
	}
}

// key returns "" for a file whose facts cannot be kept. The name bears on them only through the way
// in which Node loads it, and through whether it is installed.
func (c *cache) key(s *repo.Snapshot, name string, r Request) string {
	if c == nil || s.ContentID(name) == "" {
		return ""
	}
	kind := codec{out: []byte{byte(r.Algorithms), byte(r.Dialect)}}
	kind.bools(&r.Package, &r.HashesOnly, new(isLoadedAsText(name)), new(packagejson.Is(name)), new(js.InNodeModules(name)))
	return s.ContentID(name) + string(kind.out)
}

// record returns "" if there is none. It is safe for concurrent use.
func (c *cache) record(key string) string {
	if c == nil {
		return ""
	}
	return c.records[key]
}

// save writes the records that a run has used, and then older ones while there is room.
func (c *cache) save(addUsed func(add func(key, record string))) {
	if c == nil {
		return
	}
	out := codec{out: append(make([]byte, 0, c.size+c.size/8), c.writer...)}
	written := make(map[string]bool, len(c.keys))
	limit := maxCacheSize - crc32.Size
	add := func(key, record string) {
		if !written[key] && len(out.out)+len(key)+len(record)+2*binary.MaxVarintLen64 <= limit {
			written[key] = true
			out.string(&key)
			out.string(&record)
		}
	}
	addUsed(add)
	limit = min(limit, max(minCacheSize, len(out.out)*3/2))
	for _, key := range c.keys {
		add(key, c.records[key])
	}
	sum := newChecksum()
	sum.Write(out.out)
	if os.MkdirAll(filepath.Dir(c.path), 0o777) == nil { //nolint:gosec // less the umask, as git does
		_ = atomicfile.WriteUnsynced(c.path, sum.Sum(out.out), 0o666) // a cache may fail
	}
}
