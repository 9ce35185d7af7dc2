package config

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// A GrantFile is the configuration file on disk, as the keeper of the granted set.
type GrantFile struct {
	// Name is the file's path from the root. The file need not exist.
	Name string
	// Set is nil if the file grants nothing.
	Set  *permissions.Set
	root string
}

// GrantFile returns the file of a configuration that was read from the working tree at root.
func (c *Config) GrantFile(root string) *GrantFile {
	return &GrantFile{Name: cmp.Or(c.Path, Name), Set: c.Permissions(root), root: root}
}

// Change edits the granted set.
func (g *GrantFile) Change(edit func(*permissions.Set) (*permissions.Set, error)) error {
	return Rewrite(g.root, g.Name, func(old []byte) ([]byte, error) {
		edited, err := EditPermissions(g.Name, old, g.root, edit)
		if err != nil {
			return nil, err
		}
		c, err := Parse(g.Name, edited)
		if err != nil {
			return nil, err
		}
		if g.Set = c.Permissions(g.root); g.Set == nil {
			return old, nil
		}
		return edited, nil
	})
}

// Rewrite edits a configuration as it is on disk now, since a user may have saved it while a question waited. name is
// its path from root, and old is nil if there is no file. The write is atomic, and follows a link.
func Rewrite(root, name string, edit func(old []byte) ([]byte, error)) error {
	path := ospath.Real(ospath.From(root, filepath.FromSlash(name)))
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	edited, err := edit(old)
	if err != nil || bytes.Equal(old, edited) {
		return err
	}
	return atomicfile.Write(path, edited, 0o666)
}
