package tarball

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha1" //nolint:gosec // old lockfiles have no other hash, and are told so
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"hash"
	"io"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// The limits on one archive. Small ones may have any ratio.
const (
	maxSize    = 2 << 30
	maxEntries = 200_000
	maxRatio   = 200
	smallSize  = 32 << 20
	maxName    = 4096
	maxCopies  = 16       // of one path, as a comparison reads the installed file for each
	maxNames   = 32 << 20 // all paths together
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
}

// MayBeAtHand reports whether there is a file to try.
func (a Archive) MayBeAtHand() bool { return len(a.files) > 0 }

// Key is the same for archives with the same content.
func (a Archive) Key() string { return a.hash.Algorithm + string(a.hash.Digest) }

// Size returns the number of packed bytes, or 0 if that is not known.
func (a Archive) Size() int64 {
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
}

// A Reader reads archives, one at a time. It keeps its buffers from one to the next. The zero value is ready.
type Reader struct {
	packed, content *bufio.Reader
	inflater        gzip.Reader
}

// Walk verifies an archive's hash, and then passes each entry to visit. It returns [ErrNotAtHand], a
// [doubt.Doubt], or the error of visit.
func (r *Reader) Walk(a Archive, visit func(Entry, io.Reader) error) error {
	file, size, err := r.open(a)
	if err != nil {
		return err
	}
	defer file.Close()
	limits := newBudget(min(maxSize, max(smallSize, size*maxRatio)))
	if a.isZip {
		return walkZip(file, size, limits, visit)
	}
	r.packed.Reset(io.NewSectionReader(file, 0, size))
	var plain io.Reader = r.packed
	if magic, _ := r.packed.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		if err := r.inflater.Reset(r.packed); err != nil {
			return malformed(err)
		}
		plain = &r.inflater
	}
	return walkTar(tar.NewReader(&metered{plain, limits}), limits, visit)
}

// IsAtHand reports whether a cache holds an archive with the right hash.
func (r *Reader) IsAtHand(a Archive) bool {
	file, _, err := r.open(a)
	return err == nil && file.Close() == nil
}

func (r *Reader) open(a Archive) (*os.File, int64, error) {
	if r.packed == nil {
		r.packed = bufio.NewReaderSize(nil, 64<<10)
	}
	for _, name := range a.files {
		file, err := os.Open(name)
		if err != nil {
			continue
		}
		sum := newHash(a.hash.Algorithm)
		r.packed.Reset(io.LimitReader(file, maxSize))
		size, err := r.packed.WriteTo(sum)
		if err == nil && bytes.Equal(sum.Sum(nil), a.hash.Digest) {
			return file, size, nil
		}
		file.Close()
	}
	return nil, 0, ErrNotAtHand
}

func newHash(algorithm string) hash.Hash {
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

func malformed(err error) error {
	if _, known := doubt.Of(err); known {
		return err
	}
	return doubt.Doubt{Noun: Noun, Why: "its tarball is malformed (" + err.Error() + ")"}.Err()
}

// A budget is what one archive has left of the limits.
type budget struct {
	bytes          int64
	entries, names int
	copies         map[string]int
}

var errTooLarge = PastLimit("its tarball unpacks to more than 2 GiB, or to more than 200 times its size")

var errTooMany = PastLimit("its tarball has more than 200,000 entries")

func newBudget(size int64) *budget { return &budget{bytes: size, copies: map[string]int{}} }

func (b *budget) admit(e Entry) error {
	b.copies[e.Name]++
	b.entries++
	b.names += len(e.Name) + len(e.Link)
	switch {
	case b.entries > maxEntries:
		return errTooMany
	case len(e.Name) > maxName || len(e.Link) > maxName:
		return PastLimit("its tarball has a path of more than 4,096 bytes")
	case b.names > maxNames:
		return PastLimit("its tarball has more than 32 MiB of paths")
	case e.Name != "" && b.copies[e.Name] > maxCopies:
		return PastLimit("its tarball has one path more than 16 times")
	case e.Size < 0 || e.Size > b.bytes:
		return errTooLarge
	}
	return nil
}

// A metered reader spends a budget, and gives each failure the type of a fault in the archive.
type metered struct {
	from io.Reader
	left *budget
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	if m.left != nil {
		m.left.bytes -= int64(n)
		if m.left.bytes < 0 {
			return n, errTooLarge
		}
	}
	if err != nil && err != io.EOF {
		return n, malformed(err)
	}
	return n, err
}

// inPackage drops a tarball's top folder. It returns "" for a path that no manager would unpack.
func inPackage(name string) string {
	if slices.Contains(strings.Split(name, "/"), "..") {
		return ""
	}
	_, inner, _ := strings.Cut(strings.TrimLeft(name, "/"), "/")
	return path.Clean("/" + inner)[1:]
}

func walkTar(archive *tar.Reader, limits *budget, visit func(Entry, io.Reader) error) error {
	content := &metered{from: archive}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return malformed(err)
		}
		e := Entry{Name: inPackage(header.Name), Size: header.Size}
		switch header.Typeflag {
		case tar.TypeReg, tar.TypeCont:
			if _, isSparse := header.PAXRecords["GNU.sparse.size"]; isSparse || header.PAXRecords["GNU.sparse.major"] != "" {
				limits.bytes -= e.Size // its holes are not metered
			}
		case tar.TypeSymlink:
			e.Link = path.Join(path.Dir(e.Name), header.Linkname) //nolint:gosec // it is never opened
		case tar.TypeLink:
			e.Link = cmp.Or(inPackage(header.Linkname), ".")
			e.IsHardLink = true
		default:
			e.Name = ""
		}
		if err := limits.admit(e); err != nil {
			return err
		}
		if e.Name == "" || strings.HasSuffix(header.Name, "/") {
			continue
		}
		if err := visit(e, content); err != nil {
			return err
		}
	}
}

var zipPrefix = regexp.MustCompile(`^node_modules/(?:@[^/]+/)?`)

func walkZip(file io.ReaderAt, size int64, limits *budget, visit func(Entry, io.Reader) error) error {
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return malformed(err)
	}
	if len(archive.File) > maxEntries {
		return errTooMany
	}
	for _, f := range archive.File {
		e := Entry{Name: inPackage(zipPrefix.ReplaceAllString(f.Name, "")), Size: f.FileInfo().Size()}
		if err := limits.admit(e); err != nil {
			return err
		}
		isBundled := strings.HasPrefix(e.Name, "node_modules/") // Berry installs the registry's in their place
		if e.Name == "" || f.Mode().IsDir() || isBundled {
			continue
		}
		if err := visitZipped(f, e, limits, visit); err != nil {
			return err
		}
	}
	return nil
}

func visitZipped(f *zip.File, e Entry, limits *budget, visit func(Entry, io.Reader) error) error {
	zipped, err := f.Open()
	if err != nil {
		return malformed(err)
	}
	defer zipped.Close()
	content := &metered{zipped, limits}
	if f.Mode()&fs.ModeSymlink != 0 {
		target, err := io.ReadAll(io.LimitReader(content, maxName))
		if err != nil {
			return err
		}
		e.Link = path.Join(path.Dir(e.Name), string(target))
	}
	return visit(e, content)
}
