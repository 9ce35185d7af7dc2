package git

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/storer"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// Resolve returns the id of the commit that a revision names.
func (r *Repository) Resolve(rev string) (string, error) {
	if rev == "" || strings.HasPrefix(rev, "-") {
		return "", fmt.Errorf("%q is not a revision", rev)
	}
	out, err := r.run("rev-parse", "--verify", "--quiet", rev+"^{commit}")
	if errors.Is(err, exec.ErrNotFound) {
		return r.resolveWithoutGit(rev)
	}
	if id := strings.TrimSpace(string(out)); err == nil && !strings.HasPrefix(id, "^") {
		return id, nil
	}
	if rev == "HEAD" {
		return "", errors.New("HEAD names no commit yet: commit first, or use --staged")
	}
	return "", fmt.Errorf("there is no commit %s here: correct the name, or fetch it with git fetch%s", rev, r.unshallow())
}

func (r *Repository) unshallow() string {
	if shallow, _ := ospath.ReadOptional(filepath.Join(r.CommonDir, "shallow")); len(shallow) > 0 {
		return " --unshallow (in a GitHub workflow: fetch-depth: 0)"
	}
	return ""
}

// resolveWithoutGit knows full ids and the names of references.
func (r *Repository) resolveWithoutGit(rev string) (string, error) {
	reader := r.borrow()
	defer reader.giveBack()
	id := rev
	for _, rule := range plumbing.RefRevParseRules {
		if ref, err := storer.ResolveReference(reader.goGit(), plumbing.ReferenceName(fmt.Sprintf(rule, rev))); err == nil {
			id = ref.Hash().String()
			break
		}
	}
	if tag, err := r.readObject(plumbing.TagObject, id); err == nil {
		id = header(tag, "object")
	}
	if _, err := r.readObject(plumbing.CommitObject, id); err != nil || !plumbing.IsHash(id) {
		return "", fmt.Errorf("cannot find the commit %s without git: install git, or give a branch, a tag or a full id", rev)
	}
	return id, nil
}

// header returns the value of the first line of a commit or tag, if it has that key.
func header(object []byte, key string) string {
	line, _, _ := bytes.Cut(object, []byte("\n"))
	if id, found := strings.CutPrefix(string(line), key+" "); found {
		if _, err := hex.DecodeString(id); err == nil {
			return id
		}
	}
	return ""
}

// MergeBase returns the commit where a revision and the commit head parted. An empty head stands for
// the commit that is being made: it follows HEAD, and the other side of a merge in progress.
func (r *Repository) MergeBase(rev, head string) (string, error) {
	base, err := r.Resolve(rev)
	if err != nil {
		return "", err
	}
	heads := []string{head}
	if head == "" {
		if heads[0], err = r.Resolve("HEAD"); err != nil {
			return "", errors.New("there is no commit yet to compare")
		}
		if merging, err := r.Resolve("MERGE_HEAD"); err == nil {
			heads = append(heads, merging)
		}
	}
	if base == heads[0] {
		return base, nil
	}
	common, err := r.CommonAncestor(base, heads...)
	if err == nil && common == "" {
		if r.unshallow() != "" {
			return "", fmt.Errorf("this shallow clone lacks the history back to %s: run git fetch%s", rev, r.unshallow())
		}
		return "", fmt.Errorf("%s has no history in common with this commit: name the branch that it started from", rev)
	}
	return common, err
}

// CommonAncestor returns the merge base of a revision and some commits. It returns "" if they have
// none, or if the revision names no commit.
func (r *Repository) CommonAncestor(rev string, commits ...string) (string, error) {
	id, err := r.Resolve(rev)
	if err != nil {
		return "", nil //nolint:nilerr // as documented
	}
	out, err := r.run(append([]string{"merge-base", "--", id}, commits...)...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return "", nil
	}
	return strings.TrimSpace(string(out)), err
}

// A few small trees can name each other so as to unfold into billions of paths.
const (
	maxEntries    = 1_000_000
	maxPathLength = 1 << 12
	maxAllPaths   = 128 << 20
)

// Tree returns the entries of a commit. It walks the trees itself, as go-git takes a missing one for
// the end.
func (r *Repository) Tree(commit string) ([]Entry, error) {
	content, err := r.readObject(plumbing.CommitObject, commit)
	if err != nil {
		return nil, err
	}
	w := treeWalk{repository: r, idSize: len(commit) / 2, trees: map[string][]byte{}}
	if err := w.walk("", header(content, "tree")); err != nil {
		return nil, fmt.Errorf("cannot read the commit %.12s: %w", commit, err)
	}
	return w.entries, nil
}

type treeWalk struct {
	repository     *Repository
	idSize         int
	trees          map[string][]byte
	entries        []Entry
	visited, bytes int
}

func (w *treeWalk) walk(prefix, id string) (err error) {
	content, known := w.trees[id]
	if !known {
		if content, err = w.repository.readObject(plumbing.TreeObject, id); err != nil {
			return err
		}
		w.trees[id] = content
	}
	for seen := map[string]bool{}; len(content) > 0; {
		head, rest, _ := bytes.Cut(content, []byte{0})
		octal, name, _ := strings.Cut(string(head), " ")
		mode, err := filemode.New(octal)
		if err != nil || len(rest) < w.idSize || seen[name] || !isPlainName(name) {
			return fmt.Errorf("the tree %s is malformed at %q: run git fsck", id, prefix+name)
		}
		seen[name] = true
		content = rest[w.idSize:]
		e := Entry{Path: prefix + name, Mode: mode, ID: hex.EncodeToString(rest[:w.idSize])}
		w.visited++
		w.bytes += len(e.Path)
		if w.visited > maxEntries || len(e.Path) > maxPathLength || w.bytes > maxAllPaths {
			return fmt.Errorf("it has more than %d paths, or they are too long", maxEntries)
		}
		e.Mode = canonical(mode)
		if e.Mode != filemode.Dir {
			w.entries = append(w.entries, e)
		} else if err := w.walk(e.Path+"/", e.ID); err != nil {
			return err
		}
	}
	return nil
}

func isPlainName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.EqualFold(name, ".git") && !strings.Contains(name, "/")
}

// canonical drops the stray permission bits that git, too, overlooks.
func canonical(mode filemode.FileMode) filemode.FileMode {
	const typeBits, regular = 0o170000, 0o100000
	switch kind := mode & typeBits; kind {
	case regular:
		return filemode.Regular
	case filemode.Dir, filemode.Symlink:
		return kind
	}
	return filemode.Submodule
}

func (r *Repository) readObject(kind plumbing.ObjectType, id string) (content []byte, err error) {
	const limit = 64 << 20
	err = r.read(kind, id, func(object io.Reader, size int64) (err error) {
		if size > limit {
			return fmt.Errorf("the %s %s is larger than %d MiB", kind, id, limit>>20)
		}
		content, err = io.ReadAll(object)
		return err
	})
	return content, err
}

// Unfetched returns the ids, among those of the entries outside a sparse checkout, that a partial clone
// has left on the server.
func (r *Repository) Unfetched(entries []Entry) (map[string]bool, error) {
	absent := map[string]bool{}
	for _, e := range entries {
		if e.Sparse && e.Mode != filemode.Submodule {
			absent[e.ID] = true
		}
	}
	if len(absent) == 0 || !r.isPartialClone() {
		return map[string]bool{}, nil
	}
	// Asking for an object by name would make git try to fetch it.
	out, err := r.run("cat-file", "--batch-check=%(objectname)", "--batch-all-objects", "--unordered")
	for id := range strings.FieldsSeq(string(out)) {
		delete(absent, id)
	}
	return absent, err
}
