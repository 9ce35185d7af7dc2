// Package facts reads each file once, in parallel, and keeps what the rules need to know of it: its
// hashes and its specifiers, but not its bytes.
package facts

import (
	"bytes"
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Request says what to find out.
type Request struct {
	Algorithms Algorithms
	// Dialect is zero if the specifiers are not wanted.
	Dialect imports.Dialect
	// Package asks for the fields of a package.json, whatever name the file has behind a link.
	Package bool
	// HashesOnly asks for Facts.Hashes and Facts.HoldsHash alone, so that a large file can stream.
	HashesOnly bool
}

// and returns the request that covers both.
func (r Request) and(other Request) Request {
	return Request{r.Algorithms | other.Algorithms, cmp.Or(other.Dialect, r.Dialect), r.Package || other.Package, r.HashesOnly && other.HashesOnly}
}

// Algorithms is a set of hash functions.
type Algorithms uint8

// AlgorithmsOf returns the ones that some hashes use.
func AlgorithmsOf(hashes sri.Integrity) (set Algorithms) {
	for _, h := range hashes {
		set = set.With(h.Algorithm)
	}
	return set
}

// With returns the set with one more member.
func (set Algorithms) With(a sri.Algorithm) Algorithms { return set | 1<<a }

// List returns the members, weakest first.
func (set Algorithms) List() (list []sri.Algorithm) {
	for a := sri.SHA256; a <= sri.SHA512; a++ {
		if set.With(a) == set {
			list = append(list, a)
		}
	}
	return list
}

// Sum hashes content with each member.
func (set Algorithms) Sum(content []byte) (hashes sri.Integrity) {
	for _, a := range set.List() {
		hashes = append(hashes, a.Sum(content))
	}
	return hashes
}

// Facts describe the content of one file.
type Facts struct {
	// Hashes are those of the bytes.
	Hashes sri.Integrity
	// TextHashes are those of the text that Node 20 hashes for CommonJS and JSON. They are nil if
	// that is the same.
	TextHashes sri.Integrity
	// LFHashes are those of the bytes with each CRLF made LF. They are nil if there is no CRLF.
	LFHashes sri.Integrity

	// Text is set for content that git takes for text.
	Text bool
	// HasLF is set if a line ends in LF alone.
	HasLF bool
	// NoShebang is set if the content is known not to start with "#!", and NodeShebang if its first line
	// runs it with Node.
	NoShebang, NodeShebang bool
	// HoldsHash is set by a [Store] for a text outside node_modules in which [IndexHash] finds something.
	HoldsHash bool
	// LFS is the hash that a Git LFS pointer holds, if the content is one.
	LFS *sri.Hash

	Source imports.Source
	// Package is set if it was asked for.
	Package *packagejson.Summary
}

// Of returns the facts of content that is at hand. name is the file's path, or empty.
func Of(name string, content []byte, request Request) *Facts {
	f := &Facts{Hashes: request.Algorithms.Sum(content)}
	if request.HashesOnly {
		return f
	}
	f.NodeShebang = hasNodeShebang(content)
	f.LFS = LFSPointer(content)
	start, _ := text.Decode(content[:min(len(content), 8)])
	f.NoShebang = !bytes.HasPrefix(start, []byte("#!"))
	f.lineEndings(content, request.Algorithms)
	decoded, differs := content, false
	if (request.Dialect != 0 && request.Dialect != imports.WebAssembly) || isLoadedAsText(name) {
		decoded, differs = text.Repair(content)
	}
	if request.Package || packagejson.Is(name) {
		withoutMark, hadMark := bytes.CutPrefix(decoded, []byte(text.BOM))
		decoded = withoutMark
		differs = differs || hadMark
	}
	if request.Package {
		f.Package = packagejson.Summarize(content)
	}
	if differs {
		f.TextHashes = request.Algorithms.Sum(decoded)
	}
	if request.Dialect != 0 && f.LFS == nil {
		f.Source = imports.Scan(content, request.Dialect)
	}
	return f
}

// isLoadedAsText reports whether Node 20 decodes a file of this name before it hashes it, if it is
// not an ES module.
func isLoadedAsText(name string) bool {
	return slices.Contains([]string{".js", ".cjs", ".json", ""}, path.Ext(name))
}

func (f *Facts) lineEndings(content []byte, algorithms Algorithms) {
	var crlf, cr int
	if bytes.IndexByte(content, '\r') >= 0 {
		crlf = bytes.Count(content, []byte("\r\n"))
		cr = bytes.Count(content, []byte("\r"))
	}
	f.Text = cr == crlf && bytes.IndexByte(content, 0) < 0
	if crlf == 0 {
		f.HasLF = bytes.IndexByte(content, '\n') >= 0
		return
	}
	f.HasLF = bytes.Count(content, []byte("\n")) > crlf
	f.LFHashes = algorithms.Sum(ToLF(content))
}

// IsCommittedWithLF reports whether the file has CRLF here, which git makes LF when it commits it.
func (f *Facts) IsCommittedWithLF(s *repo.Snapshot, name string) bool {
	if f.LFHashes == nil {
		return false
	}
	c := s.Conversion(name)
	return c.ToLF && (!c.Auto || (f.Text && !bytes.Contains(s.Staged(name), []byte("\r\n"))))
}

// IsCheckedOutWithCRLF reports whether the file has LF here, which git makes CRLF on checkout.
func (f *Facts) IsCheckedOutWithCRLF(s *repo.Snapshot, name string) bool {
	c := s.Conversion(name)
	return c.ToCRLF && f.HasLF && (!c.Auto || (f.Text && f.LFHashes == nil))
}

// ToLF returns content with each CRLF made LF.
func ToLF(content []byte) []byte { return bytes.ReplaceAll(content, []byte("\r\n"), []byte("\n")) }

func hasNodeShebang(content []byte) bool {
	if !bytes.HasPrefix(content, []byte("#!")) {
		return false
	}
	line, _, _ := bytes.Cut(content[:min(len(content), 256)], []byte("\n"))
	return slices.ContainsFunc(bytes.Fields(line), func(word []byte) bool { return path.Base(string(word)) == "node" })
}

// Match reports whether any of the computed hashes is one of the pinned ones.
func Match(pinned, computed sri.Integrity) bool {
	return slices.ContainsFunc(computed, pinned.Contains)
}
