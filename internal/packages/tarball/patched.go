package tarball

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/patch"
)

// maxPatchedSize is the limit on the files that the patches of one package name, together.
const maxPatchedSize = 64 << 20

// Patched returns the archive that holds a's files as some patches leave them. If one does not fit, the error of
// reading it is a doubt that holds a [*patch.MisfitError].
func (a Archive) Patched(patches []*patch.Patch) Archive {
	a.patches = patches
	return a
}

// walkPatched holds back the files that the patches name, and visits them last.
func (r *Reader) walkPatched(a Archive, visit func(Entry, io.Reader) error) error {
	named := patch.Files(a.patches)
	files := map[string]string{}
	var size int64
	err := r.Walk(a.Patched(nil), func(e Entry, content io.Reader) error {
		if !named[e.Name] {
			return visit(e, content)
		}
		size += e.Size
		switch {
		case e.Link != "":
			return PastLimit("a patch names " + e.Name + ", which is a link")
		case size > maxPatchedSize:
			return PastLimit("the files that its patches name are past the limit of 64 MiB")
		}
		var whole strings.Builder
		_, err := io.Copy(&whole, content)
		files[e.Name] = whole.String()
		return err
	})
	if err != nil {
		return err
	}
	for _, p := range a.patches {
		if err := p.Apply(files); err != nil {
			return misfit{err, PastLimit(err.Error())}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := visit(Entry{Name: name, Size: int64(len(files[name]))}, strings.NewReader(files[name])); err != nil {
			return err
		}
	}
	return nil
}

// A misfit is the error of a patch, and the doubt that says the same.
type misfit struct{ cause, doubt error }

func (m misfit) Error() string   { return m.cause.Error() }
func (m misfit) Unwrap() []error { return []error{m.cause, m.doubt} }
