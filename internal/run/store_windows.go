package run

import (
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

func storePlaces(env environ.Env) []string {
	return []string{filepath.Join(env.Get("LOCALAPPDATA"), storeName)}
}

// claim relies on Windows to keep a user's profile private.
func (s *store) claim() error {
	s.prune()
	return nil
}

func isWritable(name string) bool {
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	return err == nil && file.Close() == nil
}
