package run

import (
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/sri"
)

// An origin is what the hints of the preload need to know. preload/types.d.ts describes it.
type origin struct {
	Folder       string `json:"folder"`
	Root         string `json:"root"`
	IsRepository bool   `json:"isRepository"`
	Integrity    string `json:"integrity"`
}

// newOrigin finds the root without asking git, which would slow every start.
func newOrigin(dir, manifest string, source sri.Hash) origin {
	o := origin{Folder: dir, Root: filepath.Dir(manifest), Integrity: source.String()}
	for last, folder := "", o.Root; folder != last; last, folder = folder, filepath.Dir(folder) {
		if _, err := os.Lstat(filepath.Join(folder, ".git")); err == nil {
			o.Root, o.IsRepository = folder, true
			return o
		}
	}
	if isWithin(dir, manifest) {
		o.Root = dir
	}
	return o
}

// spellCommand returns "" for a command that is too long to be shown.
func spellCommand(command []string) string {
	const maxLength = 500
	if line := shellWords(command...); len(line) <= maxLength {
		return line
	}
	return ""
}
