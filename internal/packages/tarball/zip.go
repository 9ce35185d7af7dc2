package tarball

import (
	"archive/zip"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var zipPrefix = text.Regexp(`^node_modules/(?:@[^/]+/)?`)

func walkZip(file io.ReaderAt, size int64, limits *budget, visit func(Entry, io.Reader) error) error {
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return malformed(err)
	}
	if len(archive.File) > maxEntries {
		return errTooMany
	}
	for _, f := range archive.File {
		e := Entry{Size: f.FileInfo().Size()}
		if !leaves(f.Name) {
			e.Name = inPackage(zipPrefix().ReplaceAllString(f.Name, ""))
		}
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
