// Package patch reads the patches that package managers and patch-package apply to packages, and applies them in
// memory. Those programs read odd patches each in its own way, so an odd patch is refused. Begin with [Parse].
package patch

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// MaxSize is the limit on a patch file, in bytes.
const MaxSize = 16 << 20

// A Patch is what one file of the project does to one package.
type Patch struct {
	// Path is the file's, from the root of the snapshot.
	Path  string
	Edits []Edit
	// Dir is the folder of the one copy that patch-package edits. It is empty for a patch that a manager applies.
	Dir string
	// Unread says why there are no Edits, if the file could not be read. It completes "the patch …".
	Unread string
	// IsPastLimit is set if it is Unread only as lockguard gave up on it.
	IsPastLimit bool
	// Sum is the file's [Sum], or zero if it is absent.
	Sum [sha256.Size]byte
	// IsBlind is set if each hunk goes to the line that it names, whatever stands there. Bun does so.
	IsBlind bool
}

// An Edit is the change to one file. From is empty for a new file, and To for one that is deleted.
type Edit struct {
	From, To string

	hunks []hunk
}

type hunk struct {
	// oldStart and newStart count from 1.
	oldStart, newStart int
	// lines each start with a space, "+" or "-", and end with a newline unless the file does not.
	lines []string
}

// Sum returns the SHA-256 of a patch file with LF for line endings, as pnpm records it.
func Sum(src []byte) [sha256.Size]byte {
	return sha256.Sum256(bytes.ReplaceAll(src, []byte("\r\n"), []byte("\n")))
}

// File returns the path that an edit leaves, or else the one that it deletes.
func (e Edit) File() string { return cmp.Or(e.To, e.From) }

// Under returns the edit with its paths from a folder, and reports whether they both lie in that folder.
func (e Edit) Under(dir string) (Edit, bool) {
	from, hasFrom := strings.CutPrefix(e.From, dir+"/")
	to, hasTo := strings.CutPrefix(e.To, dir+"/")
	return Edit{from, to, e.hunks}, (hasFrom || from == "") && (hasTo || to == "")
}

// Effects joins the effects of some patches.
func Effects(patches []*Patch) string {
	effects := make([]string, len(patches))
	for i, p := range patches {
		effects[i] = p.Effect()
	}
	return strings.Join(effects, " ")
}

// Effect is the same for two patches that edit the same lines of the same files in the same way. Line endings do not
// count, as git may convert them.
func (p *Patch) Effect() string { return p.digest(true) }

// Gist is the same for two patches that add and remove the same lines, wherever those stand. It stays as it is
// when a patch is made again for a new release.
func (p *Patch) Gist() string { return p.digest(false) }

func (p *Patch) digest(hasPlaces bool) string {
	if p.Unread != "" {
		return hex.EncodeToString(p.Sum[:])
	}
	var all []byte
	for _, e := range p.Edits {
		all = fmt.Appendf(all, "%q %q\n", e.From, e.To)
		for _, h := range e.hunks {
			if hasPlaces {
				all = fmt.Appendln(all, h.oldStart, h.newStart)
			}
			for _, line := range h.lines {
				if hasPlaces || line[0] != ' ' {
					all = fmt.Appendf(all, "%q\n", strings.Replace(line, "\r\n", "\n", 1))
				}
			}
		}
	}
	sum := sha256.Sum256(all)
	return hex.EncodeToString(sum[:])
}

// Names reports whether the patch changes, adds or deletes a file.
func (p *Patch) Names(file string) bool {
	return slices.ContainsFunc(p.Edits, func(e Edit) bool { return e.From == file || e.To == file })
}

// Files returns the paths that some patches change, add or delete.
func Files(patches []*Patch) map[string]bool {
	files := map[string]bool{}
	for _, p := range patches {
		for _, e := range p.Edits {
			files[e.From], files[e.To] = true, true
		}
	}
	delete(files, "")
	return files
}
