package hook

import (
	"context"
	"errors"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// IsCommitting reports whether git started this process for a commit, through anyone's hook.
func IsCommitting(env environ.Env) bool { return env.Get("GIT_INDEX_FILE") != "" }

// IsPreCommitRun reports whether someone ran "pre-commit run", which is about the files on disk. With --files
// or --all-files it leaves them as they are, and otherwise it makes them match the index.
func IsPreCommitRun(env environ.Env) bool {
	isPushing := env.Get("PRE_COMMIT_REMOTE_NAME") != ""
	return env.Get("PRE_COMMIT") == "1" && !IsCommitting(env) && !isPushing
}

// IsUnpinnedBranch reports whether an audit failed only because the branch does not use lockguard. All branches
// share a hook, so that must not block a commit. It must if the commit removes the pins, or leaves new ones unstaged.
func IsUnpinnedBranch(ctx context.Context, o project.Options, auditErr error) bool {
	if absence, ok := errors.AsType[*inventory.AbsenceError](auditErr); !ok || absence.HasUnread {
		return false
	}
	hasPins := func(p *project.Project) (bool, error) { return inventory.New(p).HasPins() }
	isPinned, err := project.Use(ctx, o, func(onDisk *project.Project) (bool, error) {
		if found, err := hasPins(onDisk); found || err != nil || onDisk.Snapshot.Git == nil {
			return true, err
		}
		for _, parent := range []string{"HEAD", "MERGE_HEAD"} {
			if _, err := onDisk.Snapshot.Git.Resolve(parent); err != nil { // there is none
				continue
			}
			if found, err := project.UseRev(ctx, onDisk, parent, hasPins); found || err != nil {
				return true, err
			}
		}
		return false, nil
	})
	return err == nil && !isPinned
}
