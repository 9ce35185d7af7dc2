package registry

import (
	"encoding/base64"
	"encoding/hex"
	"io"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// maxDocumentSize is the limit on what a registry says of one package.
const maxDocumentSize = 256 << 20

// A release is what a registry says of one version. A mirror may leave out any of it.
type release struct {
	hashes  []lockfile.Hash
	tarball string
	date    time.Time
	// isAbridged is set if it is from the short form of a document, which has no dates.
	isAbridged bool
}

// A document is what is used of a registry's account of all versions of a package.
type document struct {
	Versions map[string]struct {
		Dist struct {
			Integrity string `json:"integrity"`
			Shasum    string `json:"shasum"`
			Tarball   string `json:"tarball"`
		} `json:"dist"`
	} `json:"versions"`
	// Time has more than dates: "unpublished" is an object.
	Time map[string]any `json:"time"`
	// Modified is only in the short form.
	Modified any `json:"modified"`
}

// parseDocument returns the zero document for what is none.
func parseDocument(r io.Reader) (d document) {
	if json.UnmarshalRead(io.LimitReader(r, maxDocumentSize), &d, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)) != nil {
		return document{}
	}
	return d
}

func (d document) release(version string) (r release, isListed bool) {
	listed, isListed := d.Versions[version]
	if !isListed {
		return r, false
	}
	integrity := listed.Dist.Integrity
	if digest, err := hex.DecodeString(listed.Dist.Shasum); err == nil {
		integrity += " sha1-" + base64.StdEncoding.EncodeToString(digest)
	}
	r = release{hashes: lockfile.ParseHashes(integrity), tarball: listed.Dist.Tarball, isAbridged: d.Modified != nil && d.Time == nil}
	if written, isText := d.Time[version].(string); isText {
		r.date, _ = time.Parse(time.RFC3339, written) // the zero time is "not checked"
	}
	return r, true
}
