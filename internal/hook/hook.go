// Package hook installs and removes lockguard's git hooks, and leaves every other hook working.
package hook

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// The hooks that lockguard can be.
const (
	PreCommit      = "pre-commit"
	PreMergeCommit = "pre-merge-commit" // a clean merge runs this one, and not pre-commit
	PreReceive     = "pre-receive"      // on a server
)

// keptSuffix ends the name of the hook that was there before. lockguard's runs it first.
const keptSuffix = ".before-lockguard"

// adoptedSuffix ends the name to which pre-commit moves the hook that it finds. It goes on running that hook.
const adoptedSuffix = ".legacy"

// A State says what is at a hook's path.
type State string

// The states.
const (
	Absent    State = "absent"
	Installed State = "installed"
	// Disabled is lockguard's hook without the permission to run, so that git passes over it.
	Disabled State = "disabled"
	// Edited is lockguard's hook with someone's changes. They would be lost, so it is left alone.
	Edited State = "edited"
	// Foreign is any other hook.
	Foreign State = "foreign"
)

// A Hook is one of a repository's hooks, as it is on disk.
type Hook struct {
	Name  string `json:"name"`
	Path  string `json:"path"`
	State State  `json:"state"`
	// Kept is the path of the hook that was there before, if there was one.
	Kept string `json:"kept,omitempty"`
	// Binary is the lockguard that an installed hook tries first.
	Binary string `json:"binary,omitempty"`
	// Runs is set if git can run the hook, and the hook calls lockguard. A Foreign one may, too.
	Runs bool `json:"runs"`

	content, keptContent []byte
}

func (h *Hook) isOwn() bool { return h.State != Absent && h.State != Foreign }

// keptPath is the same whether or not pre-commit has moved the hook.
func (h *Hook) keptPath() string { return filepath.Join(filepath.Dir(h.Path), h.Name+keptSuffix) }

// Read looks at a hook.
func Read(r *git.Repository, name string) (*Hook, error) {
	h, err := read(name, filepath.Join(r.HooksDir(), name))
	if err != nil || !bytes.Contains(h.content, []byte(preCommitMark)) || !isExecutable(h.Path) {
		return h, err
	}
	if adopted, err := read(name, h.Path+adoptedSuffix); err != nil || adopted.isOwn() {
		return adopted, err
	}
	return h, nil
}

func read(name, path string) (h *Hook, err error) {
	h = &Hook{Name: name, Path: path, State: Absent}
	if _, err := os.Lstat(h.keptPath()); err == nil {
		h.Kept = h.keptPath()
	}
	if h.keptContent, err = ospath.ReadOptional(h.keptPath()); err != nil {
		return nil, err
	}
	if _, err := os.Lstat(h.Path); err != nil {
		if errors.Is(err, fs.ErrPermission) {
			return nil, err
		}
		return h, nil
	}
	if h.content, err = ospath.ReadOptional(h.Path); err != nil {
		return nil, err
	}
	h.State, h.Binary = recognize(h.content)
	if h.State == Installed && !isExecutable(h.Path) {
		h.State = Disabled
	}
	h.Runs = isExecutable(h.Path) && hasCall(string(h.content))
	return h, nil
}

// Obstacle says why a hook cannot be installed or removed without losing something, or returns "".
func (h *Hook) Obstacle() string {
	switch {
	case h.State == Edited:
		return fmt.Sprintf("%s was edited, and is left as it is: move the changes to %s, and delete it", h.Path, h.keptPath())
	case h.State == Foreign && h.Kept != "" && !bytes.Equal(h.content, h.keptContent): // some tools write theirs anew on each install
		return fmt.Sprintf("%s replaced lockguard's hook, while the one before that is still in %s: merge the two by hand, and delete the second", h.Path, h.Kept)
	}
	return ""
}

// Install makes the hook run the lockguard at the absolute path binary. There must be no Obstacle.
func (h *Hook) Install(binary string) error {
	if err := os.MkdirAll(filepath.Dir(h.Path), 0o777); err != nil { //nolint:gosec // less the umask, as git does
		return err
	}
	previous := h.keptContent
	if h.State == Foreign {
		previous = h.content
	}
	// The new hook is whole before the old one moves.
	ready := h.Path + ".lockguard-new"
	_ = os.Remove(ready) // left by a crash, with whatever permissions
	err := atomicfile.Write(ready, script(h.Name, binary, previous), 0o777)
	if err == nil && h.State == Foreign {
		if err = os.Rename(h.Path, h.keptPath()); err == nil {
			h.Kept = h.keptPath()
		}
	}
	if err == nil {
		err = os.Rename(ready, h.Path)
	}
	if err != nil {
		_ = os.Remove(ready) // the first error is the one to tell
		return err
	}
	h.State, h.Binary, h.Runs = Installed, binary, true
	return nil
}

// Uninstall removes lockguard's hook, and puts back the one before it. There must be no Obstacle.
func (h *Hook) Uninstall() (err error) {
	switch {
	case h.Kept != "":
		err = os.Rename(h.Kept, h.Path)
		h.State, h.Runs = Foreign, isExecutable(h.Path) && hasCall(string(h.keptContent))
	case h.isOwn():
		h.State, h.Runs = Absent, false
		err = os.Remove(h.Path)
	}
	h.Kept, h.Binary = "", ""
	return err
}
