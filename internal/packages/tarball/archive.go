package tarball

import (
	"bufio"
	"bytes"
	"crypto/sha1" //nolint:gosec // old lockfiles have no other hash, and are told so
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
)

// ErrNotAtHand is the error of an archive that no cache holds with the right hash.
var ErrNotAtHand = errors.New("no tarball is at hand")

// Noun is that of each doubt about an archive that has the right hash, and cannot be read to its end.
const Noun = "tarball"

// PastLimit returns the error of an archive on which lockguard gives up. [doubt.Of] finds its doubt.
func PastLimit(why string) error { return doubt.Doubt{Noun: Noun, Why: why, IsLimit: true}.Err() }

// An Archive is the files that may be a package's tarball, or Berry's zip of it.
type Archive struct {
	hash  lockfile.Hash
	isZip bool
	files []string
	// committed takes the place of files, for a tarball in a snapshot.
	committed *lockfile.Tarball
	patches   []*patch.Patch
}

// Committed returns the archive of a tarball that was read from a snapshot, whichever hash its entry has.
func Committed(t *lockfile.Tarball) Archive { return Archive{hash: t.Hashes[0], committed: t} }

// MayBeAtHand reports whether there is a file to try.
func (a Archive) MayBeAtHand() bool { return len(a.files) > 0 || a.committed != nil }

// Key is the same for archives with the same content.
func (a Archive) Key() string {
	key := []byte(a.hash.Algorithm + string(a.hash.Digest))
	for _, p := range a.patches {
		key = fmt.Append(key, " ", p.Effect(), p.IsBlind)
	}
	return string(key)
}

// Size returns the number of packed bytes, or 0 if that is not known.
func (a Archive) Size() int64 {
	if a.committed != nil {
		return a.committed.Size
	}
	if len(a.files) == 0 {
		return 0
	}
	info, err := os.Stat(a.files[0])
	if err != nil {
		return 0
	}
	return info.Size()
}

// An Entry is a file or a link in an archive.
type Entry struct {
	// Name is a clean path inside the package. Of two entries with one name, the last counts.
	Name string
	Size int64
	// Link is where a link leads, from the package's folder. It is empty for a file.
	Link       string
	IsHardLink bool
	// RawName is the name as written, if that is not UTF-8. Managers that run on Node install the file as Name.
	RawName string
	// IsOptional is set for a file that only some managers install, and that nothing loads unless it names it.
	IsOptional bool
}

// A Reader reads archives, one at a time. It keeps its buffers from one to the next. The zero value is ready.
type Reader struct {
	packed, content *bufio.Reader
	inflater        inflater
}

// Walk verifies an archive's hash, and then passes each entry to visit. It returns [ErrNotAtHand], a
// [doubt.Doubt], or the error of visit. After an error, what was visited may not be what gets installed.
func (r *Reader) Walk(a Archive, visit func(Entry, io.Reader) error) error {
	if len(a.patches) > 0 {
		return r.walkPatched(a, visit)
	}
	file, size, err := r.open(a)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	limits := newBudget(min(maxSize, max(smallSize, size*maxRatio)))
	if a.isZip {
		return walkZip(file, size, limits, visit)
	}
	r.packed.Reset(io.NewSectionReader(file, 0, size))
	var plain io.Reader = r.packed
	if startsGzip(r.packed) {
		if err := r.inflater.reset(r.packed); err != nil {
			return malformed(err)
		}
		plain = &r.inflater
	}
	return walkTar(plain, limits, visit)
}

// IsAtHand reports whether a cache holds an archive with the right hash.
func (r *Reader) IsAtHand(a Archive) bool {
	file, _, err := r.open(a)
	return err == nil && file.Close() == nil
}

// A packedFile is an archive whose hash was verified.
type packedFile interface {
	io.ReaderAt
	io.Closer
}

type inMemory struct{ *bytes.Reader }

func (inMemory) Close() error { return nil }

func (r *Reader) open(a Archive) (packedFile, int64, error) {
	if r.packed == nil {
		r.packed = bufio.NewReaderSize(nil, 64<<10)
	}
	if a.committed != nil {
		content, err := a.committed.Read()
		if err != nil {
			return nil, 0, PastLimit(err.Error())
		}
		if sum := sha512.Sum512(content); !bytes.Equal(sum[:], a.hash.Digest) {
			return nil, 0, PastLimit(a.committed.File + " changed while it was read")
		}
		return inMemory{bytes.NewReader(content)}, int64(len(content)), nil
	}
	for _, name := range a.files {
		file, err := os.Open(name)
		if err != nil {
			continue
		}
		sum := NewHash(a.hash.Algorithm)
		r.packed.Reset(io.LimitReader(file, maxSize))
		size, err := r.packed.WriteTo(sum)
		if err == nil && bytes.Equal(sum.Sum(nil), a.hash.Digest) {
			return file, size, nil
		}
		file.Close()
	}
	return nil, 0, ErrNotAtHand
}

// NewHash takes the name of an algorithm in a [lockfile.Hash].
func NewHash(algorithm string) hash.Hash {
	switch algorithm {
	case "sha1":
		return sha1.New() //nolint:gosec // as above
	case "sha256":
		return sha256.New()
	case "sha384":
		return sha512.New384()
	}
	return sha512.New()
}
