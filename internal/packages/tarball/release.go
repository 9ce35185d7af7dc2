package tarball

import (
	"bytes"
	"crypto/sha1" //nolint:gosec // npm's checksum against a torn write
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// maxBucketSize is the limit on a file of npm's index, which gains a line with each download.
const maxBucketSize = 4 << 20

// FindRelease returns the tarball that "npm cache add name@version" stored, for a release whose hash nothing pins.
// The archive is verified against the hash in npm's index when it is read, so it is as trustworthy as the cache.
func (c *Caches) FindRelease(name, version string) Archive {
	return c.FindHashes(c.ReleaseHashes(name, version))
}

// ReleaseHashes returns those of the tarball that npm last got by a name and version, from whichever registry.
func (c *Caches) ReleaseHashes(name, version string) []lockfile.Hash {
	if records := c.indexed("pacote:tarball:" + name + "@" + version); len(records) > 0 {
		return records[0]
	}
	return nil
}

// FindHashes returns what npm's cache holds under some hashes, of which the first is verified when it is read.
func (c *Caches) FindHashes(hashes []lockfile.Hash) Archive {
	if files := regularFiles(c.npmPaths(hashes)); len(files) > 0 {
		return Archive{hash: hashes[0], files: files}
	}
	return Archive{}
}

// HeldTo returns the same files, to be verified against another hash.
func (a Archive) HeldTo(hash lockfile.Hash) Archive {
	a.hash = hash
	return a
}

// Answers returns what npm has kept of a server's answers for a URL, the latest first. There is one for each form in
// which npm asked. Read them with [Reader.ReadPacked].
func (c *Caches) Answers(url string) (answers []Archive) {
	for _, hashes := range c.indexed("make-fetch-happen:request-cache:" + url) {
		a := c.FindHashes(hashes)
		if a.MayBeAtHand() && !slices.ContainsFunc(answers, func(later Archive) bool { return later.Key() == a.Key() }) {
			answers = append(answers, a)
		}
	}
	return answers
}

// ReadPacked verifies a file's hash, and passes its content to read as it is. It returns [ErrNotAtHand] or nil.
func (r *Reader) ReadPacked(a Archive, read func(io.Reader)) error {
	file, size, err := r.open(a)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it is only read
	read(io.NewSectionReader(file, 0, size))
	return nil
}

// indexed returns the hashes of the latest records for a key, in the first cache that has any.
func (c *Caches) indexed(key string) [][]lockfile.Hash {
	sum := sha256.Sum256([]byte(key))
	digits := hex.EncodeToString(sum[:])
	for _, content := range c.npm {
		bucket := filepath.Join(filepath.Dir(content), "index-v5", digits[:2], digits[2:4], digits[4:])
		if info, err := os.Lstat(bucket); err != nil || !info.Mode().IsRegular() || info.Size() > maxBucketSize {
			continue
		}
		lines, _ := os.ReadFile(bucket) // what cannot be read is not at hand, which is reported
		if records := indexedHashes(lines, key); len(records) > 0 {
			return records
		}
	}
	return nil
}

// indexedHashes returns the hashes of the intact records for a key in a file of npm's index, the latest first. Each
// line is a checksum, a tab and a record. One that has no hash deletes those before it.
func indexedHashes(bucket []byte, key string) (records [][]lockfile.Hash) {
	const maxRecords = 4 // npm asks in two forms, and each may have been renewed
	for _, line := range slices.Backward(bytes.Split(bucket, []byte("\n"))) {
		checksum, data, _ := bytes.Cut(line, []byte("\t"))
		sum := sha1.Sum(data) //nolint:gosec // as above
		var record struct {
			Key       string `json:"key"`
			Integrity string `json:"integrity"`
		}
		if hex.EncodeToString(sum[:]) != string(checksum) || json.Unmarshal(data, &record) != nil || record.Key != key {
			continue
		}
		hashes := lockfile.ParseHashes(record.Integrity)
		if len(hashes) == 0 || len(records) == maxRecords {
			break
		}
		records = append(records, hashes)
	}
	return records
}

// Pin returns the hash that the archive is held to, as a token of an SRI string.
func (a Archive) Pin() string {
	return a.hash.Algorithm + "-" + base64.StdEncoding.EncodeToString(a.hash.Digest)
}
