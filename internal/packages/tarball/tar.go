package tarball

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"io"
	"path"
	"slices"
	"strings"
	"unicode/utf8"
)

// walkTar reads a tar file that npm, pnpm, Yarn and Bun all unpack to the same files, links aside. Each has a reader of
// its own, so any form on which they part is refused: in the headers (header.go) or in the paths (layout.go).
func walkTar(plain io.Reader, limits *budget, visit func(Entry, io.Reader) error) error {
	stream := &tap{from: &metered{plain, limits}}
	archive := tar.NewReader(stream)
	content := &metered{from: archive}
	paths := newLayout()
	for {
		header, blocks, err := stream.next(archive)
		if errors.Is(err, io.EOF) {
			return checkEnd(stream)
		}
		if err != nil {
			return malformed(err)
		}
		if what := oddity(blocks, header); what != "" {
			return ambiguous(what)
		}
		e, err := entryOf(header)
		if err != nil {
			return err
		}
		if err := limits.admit(e); err != nil {
			return err
		}
		if e.Name == "" {
			continue
		}
		isFolder := header.Typeflag == tar.TypeDir || strings.HasSuffix(header.Name, "/")
		if err := paths.add(e, isFolder); err != nil {
			return err
		}
		if isFolder {
			continue
		}
		if err := visit(e, content); err != nil {
			return err
		}
	}
}

// A tap keeps the blocks that a tar reader takes for one header.
type tap struct {
	from      io.Reader
	offset    int64
	isKeeping bool
	kept      []byte
}

// maxHeaderSize is the most that npm reads of an extended header.
const maxHeaderSize = 1 << 20

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.from.Read(p)
	t.offset += int64(n)
	if t.isKeeping {
		t.kept = append(t.kept, p[:n]...)
		if len(t.kept) > maxHeaderSize {
			return n, PastLimit("its tarball has a header of more than 1 MiB")
		}
	}
	return n, err
}

// next returns the next header of an archive that reads from the tap, and its blocks.
func (t *tap) next(archive *tar.Reader) (*tar.Header, []byte, error) {
	if _, err := io.Copy(io.Discard, archive); err != nil {
		return nil, nil, err
	}
	padding := int(-t.offset & (blockSize - 1))
	t.kept, t.isKeeping = t.kept[:0], true
	header, err := archive.Next()
	t.isKeeping = false
	if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
		return nil, nil, err
	}
	return header, t.kept[padding:], nil
}

// checkEnd reads what follows the mark of the end, which Yarn 1 unpacks too.
func checkEnd(rest io.Reader) error {
	var buffer [8 * blockSize]byte
	for {
		n, err := rest.Read(buffer[:])
		switch {
		case len(bytes.TrimLeft(buffer[:n], "\x00")) > 0:
			return ambiguous("data after its end")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
	}
}

// entryOf returns an entry with no name for what no manager installs.
func entryOf(header *tar.Header) (Entry, error) {
	e := Entry{Name: inPackage(header.Name), Size: header.Size}
	top, _, hasTop := strings.Cut(header.Name, "/")
	switch header.Typeflag {
	case tar.TypeXGlobalHeader:
		return Entry{}, nil
	case tar.TypeDir:
		e.Size = 0
	case tar.TypeSymlink:
		e.Link = path.Join(path.Dir(e.Name), header.Linkname) //nolint:gosec // it is never opened
	case tar.TypeLink:
		e.Link = cmp.Or(inPackage(header.Linkname), ".")
		e.IsHardLink = true
	}
	switch {
	case leaves(header.Name):
		return e, ambiguous(`a path that is absolute or holds ".."`)
	case strings.Contains(top, `\`):
		return e, ambiguous("a backslash in its top folder")
	case header.Typeflag == tar.TypeDir:
	case !hasTop && strings.HasPrefix(top, "._"): // the attributes of the top folder, from macOS. pnpm installs them
		e.Name, e.IsOptional = top, true
	case e.Name == "" && !strings.HasSuffix(header.Name, "/"):
		return e, ambiguous("a file outside its top folder")
	}
	if !utf8.ValidString(e.Name) {
		e.Name, e.RawName = decode(e.Name), e.Name
	}
	return e, nil
}

// leaves reports whether a path is absolute or goes up, on any system.
func leaves(name string) bool {
	if strings.HasPrefix(name, "/") {
		return true
	}
	return strings.Contains(name, "..") && slices.Contains(strings.Split(strings.ReplaceAll(name, `\`, "/"), "/"), "..")
}

// inPackage drops a tarball's top folder.
func inPackage(name string) string {
	_, inner, _ := strings.Cut(name, "/")
	return path.Clean("/" + inner)[1:]
}
