package facts

import (
	"bytes"
	"encoding/hex"

	"github.com/lockguard-dev/lockguard/sri"
)

// lfsPointer returns the hash in a Git LFS pointer, or nil if content is not one.
func lfsPointer(content []byte) *sri.Hash {
	const maxSize = 1024
	if len(content) > maxSize || !bytes.HasPrefix(content, []byte("version https://git-lfs.github.com/spec/v1")) {
		return nil
	}
	_, rest, _ := bytes.Cut(content, []byte("\noid sha256:"))
	id, _, hasSize := bytes.Cut(rest, []byte("\nsize "))
	digest, err := hex.DecodeString(string(bytes.TrimSpace(id)))
	if err != nil || !hasSize {
		return nil
	}
	return &sri.Hash{Algorithm: sri.SHA256, Digest: digest}
}
