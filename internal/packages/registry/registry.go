// Package registry says which registry answers for a lockfile's entry, and what that registry has published under
// its name and version. It reads the documents that npm keeps in its cache, and never the network.
//
// [Names] has the registries that a project names, [Choice] those of the user, and [Word] what they said.
package registry

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"time"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// Word has what the registries said when npm last asked. It is not safe for concurrent use.
type Word struct {
	caches *tarball.Caches
	choice Choice
	reader tarball.Reader
	// documents holds those of one package, by their hash. A lockfile lists the versions of a name together.
	documents map[string]document
	name      string
}

// Open finds npm's cache and the user's registries by an environment.
func Open(env environ.Env) *Word {
	caches := tarball.NewCaches(env)
	return &Word{caches: caches, choice: readChoice(env, caches)}
}

// A Verdict says whether an entry has the hash that was published.
type Verdict byte

// The verdicts.
const (
	// Undisputed is also the verdict where nothing is known.
	Undisputed Verdict = iota
	// Doubtful means that npm got other bytes under that name and version, from a registry that may not be the entry's.
	Doubtful
	// Disowned means that the entry's own registry published other bytes.
	Disowned
)

// DoubtfulHelp is the next step for an entry that is [Doubtful].
const DoubtfulHelp = "if it is from another registry than yours, name that one in your own ~/.npmrc and fetch again; otherwise find out who edited the entry"

// WasAsked reports whether what npm got under an entry's name and version need not be the entry's tarball. It is
// quick, while [Word.Judge] may parse megabytes.
func WasAsked(entry *lockfile.Package, got []lockfile.Hash, isAtHand bool) bool {
	if !isAtHand {
		return len(got) > 0
	}
	isSame, isComparable := compare(entry.Hashes, got)
	return isComparable && !isSame
}

// Judge holds an entry's hash against the registry's.
func (w *Word) Judge(names *Names, entry *lockfile.Package) Verdict {
	if entry.Origin != lockfile.Registry || len(entry.Hashes) == 0 {
		return Undisputed
	}
	verdict := Undisputed
	if w.differs(entry, w.caches.ReleaseHashes(entry.Name, entry.Version)) {
		verdict = Doubtful
	}
	for _, source := range w.sourcesOf(names, entry) {
		r, isListed := w.release(source.url, entry, false)
		switch {
		case !isListed || len(r.hashes) == 0:
		case !w.differs(entry, r.hashes):
			return Undisputed
		case source.isOwn || (entry.URL != "" && r.tarball == entry.URL):
			return Disowned
		default:
			verdict = Doubtful
		}
	}
	return verdict
}

// Date returns when an entry's release was published, or the zero time. isWithheld is set if a registry's whole
// document lists the release with no date, so that to ask again is of no use.
func (w *Word) Date(names *Names, entry *lockfile.Package) (date time.Time, isWithheld bool) {
	for _, source := range w.sourcesOf(names, entry) {
		r, isListed := w.release(source.url, entry, true)
		if !isListed || (!source.isOwn && w.differs(entry, r.hashes)) {
			continue
		}
		if !r.date.IsZero() {
			return r.date, false
		}
		isWithheld = isWithheld || !r.isAbridged
	}
	return time.Time{}, isWithheld
}

// A source is a registry whose document may have an entry's release.
type source struct {
	url string
	// isOwn is set if an install would get the entry from there.
	isOwn bool
}

// sourcesOf returns the entry's own registries first.
func (w *Word) sourcesOf(names *Names, entry *lockfile.Package) (sources []source) {
	named, chosen := names.Of(entry), w.choice.For(entry.Name)
	home := cmp.Or(homeOf(entry), named.URL, chosen)
	add := func(url string, isOwn bool) {
		if url != "" && !slices.ContainsFunc(sources, func(s source) bool { return s.url == url }) {
			sources = append(sources, source{url, isOwn})
		}
	}
	add(home, true)
	if isOnHost(named.URL, home) {
		add(named.URL, true)
	}
	if !w.choice.Lacks(named, entry.Name) {
		// npm puts the user's registry in the place of its built-in one, for which Yarn 1 writes a name of its own.
		isReplaced := isOnHost(home, w.choice.BuiltIn) || (names.lockfile.Manager == lockfile.Yarn1 && named.URL == "")
		add(chosen, isReplaced || isOnHost(chosen, home))
	}
	return sources
}

// release takes the latest document that lists an entry's version.
func (w *Word) release(registry string, entry *lockfile.Package, needsDate bool) (r release, isListed bool) {
	for _, answer := range w.caches.Answers(registry + "/" + escape(entry.Name)) {
		if listed, found := w.document(entry.Name, answer).release(entry.Version); found && (!isListed || !listed.isAbridged) {
			r, isListed = listed, true
		}
		if isListed && (!needsDate || !r.date.IsZero()) {
			break
		}
	}
	return r, isListed
}

func (w *Word) document(name string, answer tarball.Archive) document {
	if w.name != name || w.documents == nil {
		w.name, w.documents = name, map[string]document{}
	}
	d, isKnown := w.documents[answer.Key()]
	if isKnown {
		return d
	}
	_ = w.reader.ReadPacked(answer, func(content io.Reader) { d = parseDocument(content) }) // a damaged copy lists nothing
	w.documents[answer.Key()] = d
	return d
}

// differs reports whether some hashes are certainly of other bytes than an entry's. If they share no algorithm with it,
// that takes their tarball.
func (w *Word) differs(entry *lockfile.Package, hashes []lockfile.Hash) bool {
	if isSame, isComparable := compare(entry.Hashes, hashes); isComparable || len(entry.Hashes) == 0 {
		return isComparable && !isSame
	}
	published := w.caches.FindHashes(hashes)
	return w.reader.IsAtHand(published) && !w.reader.IsAtHand(published.HeldTo(entry.Hashes[0]))
}

// compare goes by the first of the pinned hashes whose algorithm the others have.
func compare(pinned, others []lockfile.Hash) (isSame, isComparable bool) {
	for _, h := range pinned {
		if slices.ContainsFunc(others, func(other lockfile.Hash) bool { return other.Algorithm == h.Algorithm }) {
			return slices.ContainsFunc(others, func(other lockfile.Hash) bool { return bytes.Equal(other.Digest, h.Digest) }), true
		}
	}
	return false, false
}
