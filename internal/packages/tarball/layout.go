package tarball

import (
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// decode replaces what is not UTF-8 as Node does.
func decode(name string) string {
	decoded, _ := unicode.UTF8.NewDecoder().String(name) // it replaces, and never fails
	return decoded
}

// Fold returns the same text for two paths that are one file on macOS or on Windows.
func Fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(norm.NFC.String(name)), `\`, "/")
}

// A layout holds what an archive has at each path so far.
type layout struct {
	kinds map[string]entryKind
	// folded has each kind that was seen at a path's [Fold].
	folded map[string]entryKind
}

func newLayout() layout { return layout{map[string]entryKind{}, map[string]entryKind{}} }

type entryKind byte

const (
	aFile entryKind = 1 << iota
	aFolder
	aLink
)

// maxPaths is the limit on an archive's entries and the folders that they imply.
const maxPaths = 2 * maxEntries

// add refuses an entry whose place depends on what a manager makes of an earlier one. npm drops a link and
// replaces a file with a folder, where Yarn 1 writes through the link and keeps the file.
func (l layout) add(e Entry, isFolder bool) error {
	kind := aFile
	if isFolder {
		kind = aFolder
	} else if e.Link != "" {
		kind = aLink
	}
	for name, key := e.Name, Fold(e.Name); l.kinds[name] != kind; kind = aFolder {
		all := l.folded[key] | kind
		switch {
		case l.kinds[name] != 0, all&aLink != 0 && all != aLink:
			return ambiguous("two kinds of entry at " + text.Quote(name))
		case (packagejson.Is(key) && l.folded[key] != 0) || (key == "binding.gyp" && name != key):
			return ambiguous(text.Quote(name) + ", which macOS and Windows take for " + key)
		case len(l.kinds) == maxPaths:
			return errTooMany
		}
		l.kinds[name], l.folded[key] = kind, all
		end := strings.LastIndexByte(key, '/')
		if end < 0 {
			break
		}
		name, key = name[:strings.LastIndexAny(name, `/\`)], key[:end]
	}
	return nil
}
