package rcfile

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

var ParseINI = parseINI

// KeysOf returns the keys of a format's first level that bear on an install by a manager.
func KeysOf(format Format, manager lockfile.Manager) (keys []string) {
	for key, node := range index()[format].children {
		if node.meaning != nil && node.meaning.Role != Harmless && slices.Contains(node.readers.managers, manager) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}
