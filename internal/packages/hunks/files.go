// Package hunks compares the files of two releases of a package, for a person to read. Begin with [Compare].
//
// It pairs the files by name, then by hash, then by the lines that they share. A file is compared line by line only
// when its hunks are asked for. A long line is first cut into pieces, so a change in minified code is a small hunk.
package hunks

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"io"
	"maps"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/sri"
)

// The limits on the text that is held of one release. A file past them is shown by its size and hash.
const (
	maxFileSize = 16 << 20
	maxHeld     = 96 << 20
	// maxWanted is a budget of their own for the files that the caller names, so that others cannot crowd them out.
	maxWanted = 48 << 20
	// maxPieces is for one file, as a comparison takes some hundred bytes for each piece however short it is.
	maxPieces = 500_000
)

// A Status says what became of a file.
type Status string

// The statuses. A file that moved may have changed too.
const (
	Added     Status = "added"
	Removed   Status = "removed"
	Changed   Status = "changed"
	Moved     Status = "moved"
	Unchanged Status = "unchanged"
)

// A Form says how a file can be shown.
type Form string

// The forms. Only text has hunks.
const (
	Text     Form = "text"
	Binary   Form = "binary"
	TooLarge Form = "too large"
)

// A File is one of either release, or of both.
type File struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	// OldName is set for a file that moved.
	OldName string `json:"oldName,omitempty"`
	Form    Form   `json:"form"`
	// Size and Hash are those of the new file, or of one that was removed.
	Size int64  `json:"size"`
	Hash string `json:"hash"`
	// Gained and Lost count the lines that only the new text has, and only the old.
	Gained int `json:"gained"`
	Lost   int `json:"lost"`

	before, after []byte
}

// A Diff is the files that differ between two releases, and the wanted ones that do not.
type Diff struct {
	// Files is sorted by name.
	Files []*File
}

// File returns nil if the Diff has no file of that name.
func (d *Diff) File(name string) *File {
	i, found := slices.BinarySearchFunc(d.Files, name, func(f *File, name string) int { return cmp.Compare(f.Name, name) })
	if !found {
		return nil
	}
	return d.Files[i]
}

// Texts returns the old and the new content. Either is nil if it is absent, or was not held.
func (f *File) Texts() (before, after []byte) { return f.before, f.after }

// A content is a file of one release.
type content struct {
	hash string
	size int64
	form Form
	text []byte
}

// Compare reads two releases. before is nil for a new package. It returns the errors of [tarball.Reader.Walk].
func Compare(before *tarball.Archive, after tarball.Archive, wanted map[string]bool) (*Diff, error) {
	olds := map[string]content{}
	var oldErr error
	isRead := make(chan struct{})
	go func() {
		defer close(isRead)
		if before != nil {
			olds, oldErr = read(*before, wanted)
		}
	}()
	news, err := read(after, wanted)
	<-isRead
	if err != nil {
		return nil, err
	}
	if oldErr != nil {
		return nil, oldErr
	}
	return between(olds, news, wanted), nil
}

func read(a tarball.Archive, wanted map[string]bool) (map[string]content, error) {
	files := map[string]content{}
	var forAny, forWanted int64 = maxHeld, maxWanted
	err := new(tarball.Reader).Walk(a, func(e tarball.Entry, r io.Reader) error {
		if e.Link != "" {
			files[e.Name] = newContent(e.Name, []byte("a link to "+e.Link+"\n"))
			return nil
		}
		room := &forAny
		if wanted[e.Name] {
			room = &forWanted
		}
		if e.Size > min(maxFileSize, *room) {
			sum := sha256.New()
			_, err := io.Copy(sum, r)
			files[e.Name] = content{hash: sri.Hash{Algorithm: sri.SHA256, Digest: sum.Sum(nil)}.String(), size: e.Size, form: TooLarge}
			return err
		}
		data := make([]byte, e.Size)
		if _, err := io.ReadFull(r, data); err != nil {
			return err
		}
		files[e.Name] = newContent(e.Name, data)
		*room -= int64(len(files[e.Name].text))
		return nil
	})
	return files, err
}

// newContent takes a script for text whatever it holds, as a NUL in a comment must not hide its code.
func newContent(name string, data []byte) content {
	c := content{hash: sri.SHA256.Sum(data).String(), size: int64(len(data)), form: Binary}
	if isSource(name) || bytes.HasPrefix(data, []byte("#!")) || bytes.IndexByte(data, 0) < 0 {
		c.form, c.text = Text, data
	}
	if hasTooManyPieces(c.text) {
		c.form, c.text = TooLarge, nil
	}
	return c
}

func isSource(name string) bool { return js.IsCode(name) && path.Ext(name) != ".node" }

func between(olds, news map[string]content, wanted map[string]bool) *Diff {
	gone := maps.Clone(olds)
	maps.DeleteFunc(gone, func(name string, _ content) bool { return news[name].hash != "" })
	origins := newOrigins(gone)
	d := &Diff{}
	var added []string
	for _, name := range slices.Sorted(maps.Keys(news)) {
		old, existed := olds[name]
		switch now := news[name]; {
		case !existed:
			if from := origins.takeSame(name, now); from != "" {
				d.Files = append(d.Files, newFile(name, Moved, from, olds[from], now))
			} else {
				added = append(added, name)
			}
		case old.hash != now.hash:
			d.Files = append(d.Files, newFile(name, Changed, "", old, now))
		case wanted[name]:
			d.Files = append(d.Files, newFile(name, Unchanged, "", old, now))
		}
	}
	for _, name := range added {
		if from := origins.takeSimilar(name, news[name]); from != "" {
			d.Files = append(d.Files, newFile(name, Moved, from, olds[from], news[name]))
		} else {
			d.Files = append(d.Files, newFile(name, Added, "", content{}, news[name]))
		}
	}
	for name, old := range origins.left {
		d.Files = append(d.Files, newFile(name, Removed, "", old, content{}))
	}
	slices.SortFunc(d.Files, func(a, b *File) int { return cmp.Compare(a.Name, b.Name) })
	return d
}

func newFile(name string, status Status, oldName string, before, after content) *File {
	shown := after
	if status == Removed {
		shown = before
	}
	f := &File{Name: name, Status: status, OldName: oldName, Form: shown.form, Size: shown.size, Hash: shown.hash, before: before.text, after: after.text}
	if f.Form != Text || before.hash == after.hash {
		return f
	}
	surplus := map[string]int{}
	for line := range bytes.Lines(after.text) {
		surplus[string(bytes.TrimRight(line, "\r\n"))]++
	}
	for line := range bytes.Lines(before.text) {
		surplus[string(bytes.TrimRight(line, "\r\n"))]--
	}
	for _, n := range surplus {
		f.Gained += max(n, 0)
		f.Lost += max(-n, 0)
	}
	return f
}
