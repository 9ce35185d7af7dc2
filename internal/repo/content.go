package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io"
)

// MaxSize is the size in bytes of the largest file that is held in memory.
const MaxSize = 64 << 20

// ReadFile returns the content of a file that Lookup returned. A file over MaxSize is an error.
func (s *Snapshot) ReadFile(name string) (content []byte, err error) {
	err = s.Read(name, func(r io.Reader, size int64) (err error) {
		content, err = ReadAll(nil, r, size)
		return err
	})
	return content, err
}

// ReadOptional returns the content of the file at a path, and reports whether there is one. Anything else
// at that path is an error.
func (s *Snapshot) ReadOptional(name string) (content []byte, found bool, err error) {
	switch file, kind := s.Lookup(name); kind {
	case Missing:
		return nil, false, s.err
	case File:
		content, err = s.ReadFile(file)
		return content, true, err
	default:
		return nil, true, fmt.Errorf("cannot read %s: it is %s", name, cmp.Or(kind.OutOfReach(), "a folder"))
	}
}

// Head is a lookup that returns up to limit bytes of a file. It returns nil if there is no file at the path.
func (s *Snapshot) Head(name string, limit int64) (content []byte) {
	if found, kind := s.Lookup(name); kind == File {
		s.Fail(s.Read(found, func(file io.Reader, _ int64) (err error) {
			content, err = io.ReadAll(io.LimitReader(file, limit))
			return err
		}))
	}
	return content
}

// ReadAll reads content of the given size, into buffer if that has room. More than MaxSize is an error.
func ReadAll(buffer []byte, content io.Reader, size int64) ([]byte, error) {
	if size > MaxSize {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB: make it smaller or, if it is generated, list it in .lockguardignore", MaxSize>>20)
	}
	if int64(cap(buffer)) <= size { // one more byte shows the end
		buffer = make([]byte, size+1)
	}
	buffer = buffer[:size+1]
	for n := 0; n < len(buffer); {
		more, err := content.Read(buffer[n:])
		n += more
		if errors.Is(err, io.EOF) && int64(n) == size {
			return buffer[:n], nil
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, errors.New("its size changed while it was read")
}

// HasContentIDs reports whether the files are git's objects. On disk, neither size nor time says
// anything of content.
func (s *Snapshot) HasContentIDs() bool { return !s.onDisk }

// ContentID returns a name for a file's content that is known without reading it, or "".
func (s *Snapshot) ContentID(name string) string {
	if e := s.tracked.entry(name); e != nil && !s.onDisk {
		return e.ID
	}
	return ""
}
