package run

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A pinnedFile is a file to compare, and then the outcome.
type pinnedFile struct {
	path   string
	hashes sri.Integrity

	isChanged bool
	err       error
}

// verify returns a [Refusal] if a pinned file is there, and has other content. It passes over the admitted files.
// Under "onerror": "log", it tells note in the place of refusing. Paths are shown from the folder dir.
func (p *Policy) verify(dir string, admitted []string, note func(string)) error {
	m, err := p.parse()
	if err != nil {
		return err
	}
	files, err := p.pinnedFiles(m)
	if err != nil {
		return err
	}
	compareAll(files)
	var changed []string
	for _, f := range files {
		isAdmitted := func(name string) bool { return ospath.Real(name) == f.path }
		switch {
		case (f.err == nil && !f.isChanged) || slices.ContainsFunc(admitted, isAdmitted):
		case f.err != nil:
			return fmt.Errorf("--verify cannot read %s: %w. Let this user read it, or leave it out of the deploy", shown(dir, f.path), ospath.Cause(f.err))
		default:
			changed = append(changed, shown(dir, f.path))
		}
	}
	if len(changed) == 0 {
		return nil
	}
	slices.Sort(changed)
	changed = slices.Compact(changed)
	problem := "do not match their pins"
	if len(changed) == 1 {
		problem = "does not match its pin"
	}
	problem = fmt.Sprintf("ERR_MANIFEST_ASSERT_INTEGRITY: %s %s in %s", text.List(changed, 5), problem, p.name)
	check := "lockguard check"
	if filepath.Base(p.File) != project.DefaultManifest {
		check += " --manifest " + text.ShellPath(shown(dir, p.File))
	}
	if m.OnError == "log" {
		note(problem + ". To see why: " + check)
		return nil
	}
	return refuse("%s, so the program was not started. To see why: %s", problem, check)
}

// shown returns a path that means the same on every system.
func shown(dir, file string) string {
	if way, err := filepath.Rel(dir, file); err == nil {
		return filepath.ToSlash(way)
	}
	return file
}

func (p *Policy) pinnedFiles(m *manifest.Manifest) ([]pinnedFile, error) {
	root := filepath.VolumeName(p.File) + string(filepath.Separator)
	mount, err := fileurl.NewMount(root)
	if err != nil {
		return nil, err
	}
	files := make([]pinnedFile, 0, len(m.Resources))
	for _, e := range m.Resources {
		if name, isFile := mount.Path(e.URL); isFile && e.Integrity.Kind == manifest.Pinned && e.URL != m.URL {
			files = append(files, pinnedFile{path: filepath.Join(root, name), hashes: e.Integrity.Hashes})
		}
	}
	return files, nil
}

func compareAll(files []pinnedFile) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			var buffer bytes.Buffer // a new one for each file would cost more than the hashing
			for i := next.Add(1) - 1; i < int64(len(files)); i = next.Add(1) - 1 {
				files[i].isChanged, files[i].err = differs(files[i].path, files[i].hashes, &buffer)
			}
		})
	}
	workers.Wait()
}

// differs reports whether something is at a path that the preload would refuse there.
func differs(name string, pinned sri.Integrity, buffer *bytes.Buffer) (bool, error) {
	info, err := os.Stat(name) // to open a pipe would wait for its writer
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		return false, nil
	case err != nil:
		return false, err
	case !info.Mode().IsRegular():
		return true, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return false, err
	}
	defer file.Close()
	algorithms := facts.AlgorithmsOf(pinned)
	if info.Size() > repo.MaxSize { // too large for a text, so it streams
		sums, err := sri.Compute(file, algorithms.List()...)
		return !facts.Match(pinned, sums), err
	}
	buffer.Reset()
	buffer.Grow(int(info.Size()) + bytes.MinRead)
	if _, err := buffer.ReadFrom(file); err != nil || pinned.Matches(buffer.Bytes()) {
		return false, err
	}
	return !facts.Match(pinned, facts.Of(filepath.ToSlash(name), buffer.Bytes(), facts.Request{Algorithms: algorithms}).TextHashes), nil
}
