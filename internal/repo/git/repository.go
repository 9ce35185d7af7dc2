// Package git reads a git repository's settings, index and objects. It reads through go-git, which
// needs no git binary, and through git's plumbing wherever go-git cannot.
//
// It never writes, never fetches, and runs no program that the repository configures.
package git

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// A Repository is an opened repository. Its paths are absolute.
type Repository struct {
	// WorkTree is empty in a bare repository.
	WorkTree string
	// Dir is the git directory of this working tree. CommonDir holds what all working trees share.
	Dir, CommonDir string
	Config         Config

	env     environ.Env
	objects objectStore
	ahead   chan indexFile // nil unless the index is being read ahead
}

// Find returns the repository that git would use in the folder dir, or nil if there is none. dir is
// absolute and holds no symbolic link. env is the environment, in the form of [os.Environ].
func Find(dir string, env []string) (*Repository, error) { return find(dir, env, false) }

// FindWithIndex is Find for a caller that will ask for the Index, which is then read while git lists
// its settings.
func FindWithIndex(dir string, env []string) (*Repository, error) { return find(dir, env, true) }

func find(dir string, env []string, withIndex bool) (*Repository, error) {
	r := &Repository{env: env}
	if err := r.discover(dir); err != nil {
		return nil, err
	}
	if given := r.env.Get("GIT_DIR"); given != "" {
		given, err := gitDirAt(ospath.From(dir, given))
		if given == "" {
			return nil, errors.Join(fmt.Errorf("GIT_DIR is %s, which is not a git repository: unset it", r.env.Get("GIT_DIR")), err)
		}
		if given != r.Dir {
			r.Dir, r.WorkTree = given, dir
		}
	}
	if r.Dir == "" {
		return nil, nil //nolint:nilnil // a plain folder is no error
	}
	r.CommonDir = commonDir(r.Dir)
	if withIndex {
		r.readIndexAhead()
	}
	if err := r.readConfig(); err != nil {
		return nil, err
	}
	switch given := r.env.Get("GIT_WORK_TREE"); {
	case given != "":
		r.WorkTree = ospath.Real(ospath.From(dir, given))
	case r.Dir != r.CommonDir:
	case r.Config.Bool("core.bare"):
		r.WorkTree = ""
	case r.Config["core.worktree"] != "":
		r.WorkTree = ospath.Real(ospath.From(r.Dir, r.Config["core.worktree"]))
	}
	return r, nil
}

// Close ends the processes and closes the files that reading objects left open.
func (r *Repository) Close() { r.objects.close() }

func (r *Repository) discover(dir string) error {
	ceilings := filepath.SplitList(r.env.Get("GIT_CEILING_DIRECTORIES"))
	for {
		found, err := gitDirAt(filepath.Join(dir, ".git"))
		switch {
		case err != nil:
			return err
		case found != "":
			r.Dir, r.WorkTree = found, dir
			return nil
		case isGitDir(dir):
			r.Dir = dir
			return nil
		}
		above := filepath.Dir(dir)
		if above == dir || slices.Contains(ceilings, above) {
			return nil
		}
		dir = above
	}
}

// gitDirAt returns the git directory that name is or points to, or "".
func gitDirAt(name string) (string, error) {
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", nil
	case err != nil:
		return "", err
	case info.Mode().IsRegular():
		content, err := os.ReadFile(name)
		if err != nil {
			return "", err
		}
		target, isLink := bytes.CutPrefix(bytes.TrimSpace(content), []byte("gitdir: "))
		dir := ospath.From(filepath.Dir(name), string(target))
		if !isLink || !isGitDir(dir) {
			return "", fmt.Errorf("%s does not lead to a git repository: repair it, or remove it to audit a plain folder", name)
		}
		return ospath.Real(dir), nil
	case isGitDir(name):
		return ospath.Real(name), nil
	}
	return "", nil
}

func isGitDir(dir string) bool {
	has := func(dir, name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return has(dir, "HEAD") && has(commonDir(dir), "objects") && has(commonDir(dir), "refs")
}

func commonDir(dir string) string {
	content, err := os.ReadFile(filepath.Join(dir, "commondir"))
	if err != nil {
		return dir
	}
	return ospath.Real(ospath.From(dir, strings.TrimSpace(string(content))))
}
