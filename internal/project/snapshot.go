package project

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
)

func openSnapshot(dir string, o Options) (*repo.Snapshot, error) {
	find := git.FindWithIndex
	if o.Rev != "" {
		find = git.Find
	}
	repository, err := find(dir, o.Env)
	switch {
	case err != nil:
		return nil, err
	case o.Staged && o.Rev != "":
		return nil, errors.New("--staged and --rev name two snapshots: give one")
	case repository == nil && (o.Staged || o.Rev != ""):
		return nil, fmt.Errorf("%s is not in a git repository, so it has no index and no commits", dir)
	case repository == nil:
		return repo.Plain(dir), nil
	case o.Staged:
		return repo.Index(repository)
	case o.Rev != "":
		return repo.Commit(repository, o.Rev)
	}
	snapshot, err := repo.WorkingTree(repository)
	if err == nil && isArtifact(snapshot, dir) {
		return repo.Plain(dir), snapshot.Close()
	}
	return snapshot, err
}

// isArtifact reports whether dir is an application of its own in a folder that git ignores.
func isArtifact(s *repo.Snapshot, dir string) bool {
	name, inside := s.Rel(dir, ".")
	if !inside || name == "." || !s.IsIgnoredFolder(name) || js.InNodeModules(name+"/") {
		return false
	}
	return slices.ContainsFunc(s.ReadDir(name), func(e repo.Entry) bool { return e.Name == DefaultManifest || e.Name == packagejson.Name })
}
