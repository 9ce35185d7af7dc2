package facts

import (
	"bytes"
	"encoding/hex"

	"github.com/lockguard-dev/lockguard/sri"
)

// MaxPointerSize is the size of the largest pointer of Git LFS.
const MaxPointerSize = 1024

// LFSPointer returns the hash in a Git LFS pointer, or nil if content is not one.
func LFSPointer(content []byte) *sri.Hash {
	if len(content) > MaxPointerSize || !bytes.HasPrefix(content, []byte("version https://git-lfs.github.com/spec/v1")) {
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
