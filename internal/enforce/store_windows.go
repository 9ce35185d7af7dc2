package enforce

import (
	"os"
	"path/filepath"
)

func storePlaces(env environment) []string {
	return []string{filepath.Join(env.get("LOCALAPPDATA"), storeName)}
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
