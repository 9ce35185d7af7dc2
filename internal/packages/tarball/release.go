package tarball

import (
	"bytes"
	"crypto/sha1" //nolint:gosec // npm's checksum against a torn write
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// maxBucketSize is the limit on a file of npm's index, which gains a line with each download.
const maxBucketSize = 4 << 20

// FindRelease returns the tarball that "npm cache add name@version" stored, for a release whose hash nothing pins.
// The archive is verified against the hash in npm's index when it is read, so it is as trustworthy as the cache.
func (c *Caches) FindRelease(name, version string) Archive {
	key := "pacote:tarball:" + name + "@" + version
	sum := sha256.Sum256([]byte(key))
	digits := hex.EncodeToString(sum[:])
	for _, content := range c.npm {
		bucket := filepath.Join(filepath.Dir(content), "index-v5", digits[:2], digits[2:4], digits[4:])
		if info, err := os.Lstat(bucket); err != nil || !info.Mode().IsRegular() || info.Size() > maxBucketSize {
			continue
		}
		lines, _ := os.ReadFile(bucket) // what cannot be read is not at hand, which is reported
		if a := c.Find(&lockfile.Package{Name: name, Version: version, Hashes: indexedHashes(lines, key)}); a.MayBeAtHand() {
			return a
		}
	}
	return Archive{}
}

// indexedHashes returns the hashes that a file of npm's index has for a key, the strongest first. Each line is a
// checksum, a tab and a record. The last intact record counts, and has no hash if the key was deleted.
func indexedHashes(bucket []byte, key string) (hashes []lockfile.Hash) {
	var integrity string
	for line := range bytes.SplitSeq(bucket, []byte("\n")) {
		checksum, data, _ := bytes.Cut(line, []byte("\t"))
		sum := sha1.Sum(data) //nolint:gosec // as above
		var record struct {
			Key       string `json:"key"`
			Integrity string `json:"integrity"`
		}
		if hex.EncodeToString(sum[:]) == string(checksum) && json.Unmarshal(data, &record) == nil && record.Key == key {
			integrity = record.Integrity
		}
	}
	for token := range strings.FieldsSeq(integrity) {
		algorithm, encoded, _ := strings.Cut(token, "-")
		digest, err := base64.StdEncoding.DecodeString(encoded)
		if err == nil && slices.Contains([]string{"sha1", "sha256", "sha384", "sha512"}, algorithm) && len(digest) == NewHash(algorithm).Size() {
			hashes = append(hashes, lockfile.Hash{Algorithm: algorithm, Digest: digest})
		}
	}
	slices.SortStableFunc(hashes, func(a, b lockfile.Hash) int { return len(b.Digest) - len(a.Digest) })
	return hashes
}

// Pin returns the hash that the archive is held to, as a token of an SRI string.
func (a Archive) Pin() string {
	return a.hash.Algorithm + "-" + base64.StdEncoding.EncodeToString(a.hash.Digest)
}
