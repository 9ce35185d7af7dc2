package tarball

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// An archive is refused with a doubt, or has only clean paths inside its package, and no more bytes than it may.
func FuzzEntriesStayInsideTheirLimits(f *testing.F) {
	for _, name := range []string{"package/a.js", "/x//./b/", "package/../a", "node_modules/@s/p/" + strings.Repeat("d/", 60) + "é"} {
		var tarred, zipped bytes.Buffer
		t, z := tar.NewWriter(&tarred), zip.NewWriter(&zipped)
		testbed.Must(f, t.WriteHeader(&tar.Header{Name: name + "l", Typeflag: tar.TypeLink, Linkname: name}))
		testbed.Must(f, t.WriteHeader(&tar.Header{Name: name + "f", Size: 1}))
		file, err := z.Create(name + "f")
		testbed.Must(f, err)
		_, err = io.WriteString(io.MultiWriter(t, file), "1")
		testbed.Must(f, errors.Join(err, t.Close(), z.Close()))
		f.Add(tarred.Bytes())
		f.Add(zipped.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		const allowed = 1 << 16
		var total int64
		visit := func(e Entry, content io.Reader) error {
			if e.Name == "." || !fs.ValidPath(strings.ToValidUTF8(e.Name, "_")) || len(e.Name) > maxName || e.Size < 0 {
				t.Errorf("got %+v", e)
			}
			n, err := io.Copy(io.Discard, content)
			if err == nil {
				total += n
			}
			return err
		}
		limits := newBudget(allowed)
		var err error
		if bytes.HasPrefix(data, []byte("PK")) {
			err = walkZip(bytes.NewReader(data), int64(len(data)), limits, visit)
		} else {
			err = walkTar(bytes.NewReader(data), limits, visit)
		}
		if _, isFault := doubt.Of(err); (err != nil && !isFault) || (err == nil && total > allowed) {
			t.Errorf("%d bytes, and the error %#v", total, err)
		}
	})
}
