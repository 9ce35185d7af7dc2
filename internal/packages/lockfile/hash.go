package lockfile

import (
	"cmp"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

const sha1Size = 20

// digestSize returns 0 for an algorithm that is not known.
func digestSize(algorithm string) int {
	switch algorithm {
	case "sha512":
		return sha512.Size
	case "sha384":
		return sha512.Size384
	case "sha256":
		return sha256.Size
	case "sha1":
		return sha1Size
	}
	return 0
}

// integrity returns the well-formed hashes of an integrity string, the strongest first, and records a
// fault if there is another. The value may be nil.
func (r *reader) integrity(value *jsontree.Value) []Hash {
	if value == nil || value.Kind == jsontree.Null {
		return nil
	}
	if value.Kind != jsontree.String {
		r.malformedHash(value, fmt.Errorf("it is %s, not a string", value.Kind))
		return nil
	}
	hashes, failure := parseHashes(value.Text)
	if failure != nil {
		r.malformedHash(value, failure)
	}
	return hashes
}

// ParseHashes returns the well-formed hashes of an integrity string, the strongest first.
func ParseHashes(integrity string) []Hash {
	hashes, _ := parseHashes(integrity)
	return hashes
}

func parseHashes(integrity string) (hashes []Hash, failure error) {
	for word := range strings.FieldsSeq(integrity) {
		hash, err := parseHash(word)
		if err != nil {
			failure = err
			continue
		}
		hashes = append(hashes, hash)
	}
	slices.SortStableFunc(hashes, func(a, b Hash) int { return cmp.Compare(len(b.Digest), len(a.Digest)) })
	return hashes, failure
}

func parseHash(word string) (Hash, error) {
	algorithm, encoded, _ := strings.Cut(word, "-")
	if digestSize(algorithm) == 0 {
		return Hash{}, fmt.Errorf("%s does not start with sha512-, sha384-, sha256- or sha1-", text.Quote(word))
	}
	encoded, _, _ = strings.Cut(encoded, "?") // options follow, which no manager uses
	digest, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil {
		return Hash{}, fmt.Errorf("its %s digest is not base64", algorithm)
	}
	return Hash{Algorithm: algorithm, Digest: digest}, checkSize(algorithm, digest)
}

// hexDigest decodes a digest that is a part of value. If it is malformed, hexDigest records a fault and
// returns nil.
func (r *reader) hexDigest(value *jsontree.Value, algorithm, encoded string) []byte {
	digest, err := hex.DecodeString(encoded)
	if err != nil {
		r.malformedHash(value, fmt.Errorf("its %s digest is not hexadecimal", algorithm))
		return nil
	}
	if err := checkSize(algorithm, digest); err != nil {
		r.malformedHash(value, err)
		return nil
	}
	return digest
}

func checkSize(algorithm string, digest []byte) error {
	if size := digestSize(algorithm); len(digest) != size {
		return fmt.Errorf("its %s digest has %s, not %d", algorithm, text.Count(len(digest), "byte"), size)
	}
	return nil
}

func (r *reader) malformedHash(value *jsontree.Value, reason error) {
	r.fault(value.Start, value.End, "the hash is malformed: "+reason.Error())
}
