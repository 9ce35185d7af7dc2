package tarball

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

const gzipMagic = "\x1f\x8b"

func startsGzip(packed *bufio.Reader) bool {
	magic, _ := packed.Peek(len(gzipMagic))
	return string(magic) == gzipMagic
}

// An inflater reads one gzip stream. As zlib does, it passes over what follows, unless that is another stream.
type inflater struct {
	packed *bufio.Reader
	stream gzip.Reader
}

func (z *inflater) reset(packed *bufio.Reader) error {
	z.packed = packed
	err := z.stream.Reset(packed)
	z.stream.Multistream(false)
	return err
}

func (z *inflater) Read(p []byte) (int, error) {
	n, err := z.stream.Read(p)
	if errors.Is(err, io.EOF) && startsGzip(z.packed) {
		return n, ambiguous("a second gzip stream")
	}
	return n, err
}
