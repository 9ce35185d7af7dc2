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

// Change edits the file as it is now, since a user may have saved it while a question waited.
func (g *GrantFile) Change(edit func(*permissions.Set) (*permissions.Set, error)) error {
	path := ospath.Real(filepath.Join(g.root, g.Name))
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	edited, err := EditPermissions(g.Name, old, g.root, edit)
	if err != nil {
		return err
	}
	c, err := Parse(g.Name, edited)
	if err != nil {
		return err
	}
	g.Set = c.Permissions(g.root)
	if g.Set == nil || bytes.Equal(old, edited) {
		return nil
	}
	return atomicfile.Write(path, edited, 0o666)
}
