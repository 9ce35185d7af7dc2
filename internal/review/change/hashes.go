package change

import (
	"slices"

	"github.com/lockguard-dev/lockguard/sri"
)

// Includes reports whether each of some hashes is among all.
func Includes(all, some sri.Integrity) bool {
	type key struct {
		sri.Algorithm
		digest string
	}
	known := make(map[key]bool, len(all))
	for _, h := range all {
		known[key{h.Algorithm, string(h.Digest)}] = true
	}
	return !slices.ContainsFunc(some, func(h sri.Hash) bool { return !known[key{h.Algorithm, string(h.Digest)}] })
}
