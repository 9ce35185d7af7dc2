// Package sri parses, computes and matches Subresource Integrity strings, such as
// "sha384-OLBg…".
//
// Begin with [Parse] to read a pin and [Integrity.Matches] to test content against it, or with
// [Compute] to make one.
package sri

import (
	"bytes"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"hash"
	"io"
	"slices"
	"strings"
)

// An Algorithm is a hash function that SRI allows. A stronger algorithm compares greater.
// The zero value is no algorithm, and hashing with it panics.
type Algorithm int

// The algorithms of the SRI specification.
const (
	SHA256 Algorithm = iota + 1
	SHA384
	SHA512
)

// ParseAlgorithm returns the algorithm with the given lower-case name.
func ParseAlgorithm(name string) (Algorithm, error) {
	for a := SHA256; a <= SHA512; a++ {
		if name == a.String() {
			return a, nil
		}
	}
	return 0, fmt.Errorf("%q is not one of sha256, sha384 and sha512", name)
}

// String returns the name that a has in an SRI string.
func (a Algorithm) String() string {
	switch a {
	case SHA256:
		return "sha256"
	case SHA384:
		return "sha384"
	case SHA512:
		return "sha512"
	}
	return fmt.Sprintf("Algorithm(%d)", int(a))
}

// Sum returns the hash of content.
func (a Algorithm) Sum(content []byte) Hash {
	if a == SHA384 { // the usual one, with no state on the heap
		return Hash{Algorithm: a, Digest: new(sha512.Sum384(content))[:]}
	}
	h := a.new()
	h.Write(content)
	return Hash{Algorithm: a, Digest: h.Sum(nil)}
}

func (a Algorithm) new() hash.Hash {
	switch a {
	case SHA256:
		return sha256.New()
	case SHA384:
		return sha512.New384()
	case SHA512:
		return sha512.New()
	}
	panic("sri: unknown " + a.String())
}

// A Hash is one token of an SRI string.
type Hash struct {
	Algorithm Algorithm
	// Digest may have the wrong length for Algorithm. Such a hash is well formed and matches nothing.
	Digest []byte
	// Options is the text after "?". It has no effect on matching.
	Options string
}

// String returns h as an SRI token, with base64 padding.
func (h Hash) String() string {
	token := h.Algorithm.String() + "-" + base64.StdEncoding.EncodeToString(h.Digest)
	if h.Options != "" {
		token += "?" + h.Options
	}
	return token
}

// An Integrity is the hashes of one SRI string, in the order written.
type Integrity []Hash

// Compute reads r to its end and returns one hash for each algorithm, in the order given.
func Compute(r io.Reader, algorithms ...Algorithm) (Integrity, error) {
	states := make([]hash.Hash, len(algorithms))
	writers := make([]io.Writer, len(algorithms))
	for i, a := range algorithms {
		states[i] = a.new()
		writers[i] = states[i]
	}
	if _, err := io.Copy(io.MultiWriter(writers...), r); err != nil {
		return nil, err
	}
	sums := make(Integrity, len(algorithms))
	for i, a := range algorithms {
		sums[i] = Hash{Algorithm: a, Digest: states[i].Sum(nil)}
	}
	return sums, nil
}

// Matches reports whether content has any of the hashes, even one of a weaker algorithm than the
// others. That is Node's rule. An empty Integrity matches nothing.
func (in Integrity) Matches(content []byte) bool {
	for a := SHA256; a <= SHA512; a++ {
		used := slices.ContainsFunc(in, func(h Hash) bool { return h.Algorithm == a })
		if used && in.Contains(a.Sum(content)) {
			return true
		}
	}
	return false
}

// Contains reports whether one of the hashes has the algorithm and digest of h.
func (in Integrity) Contains(h Hash) bool {
	return slices.ContainsFunc(in, func(own Hash) bool {
		return own.Algorithm == h.Algorithm && bytes.Equal(own.Digest, h.Digest)
	})
}

// String returns the SRI string: the tokens, separated by single spaces.
func (in Integrity) String() string {
	tokens := make([]string, len(in))
	for i, h := range in {
		tokens[i] = h.String()
	}
	return strings.Join(tokens, " ")
}
