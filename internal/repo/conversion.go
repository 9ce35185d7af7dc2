package repo

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Conversion is what git does to a file between the working tree and a commit.
type Conversion struct {
	// Normalizes is set if git turns CRLF into LF when it commits the file, and ToLF if it has yet to do
	// so to the bytes that this snapshot holds.
	Normalizes, ToLF bool
	// ToCRLF is set if git turns LF into CRLF on checkout.
	ToCRLF bool
	// Auto is set if git does either only to content that looks like text, and that was not
	// committed with CRLF.
	Auto bool
	// LFS is set if this snapshot holds the Git LFS pointer, where a checkout has the content.
	LFS bool
}

func (s *Snapshot) hasAttributes(name string) bool {
	dir, _ := split(name)
	return s.Git != nil && (s.attributeFile(dir) != nil || s.rules.localAttributes != nil)
}

// Conversion says what git's attributes and settings do to a file.
func (s *Snapshot) Conversion(name string) Conversion {
	if s.Git == nil || (!s.hasAttributes(name) && s.Git.Config["core.autocrlf"] == "") {
		return Conversion{}
	}
	attributes := s.attributes(name)
	isText := attributes[textAttribute]
	eol := attributes[eolAttribute]
	autoCRLF := s.Git.Config.Bool("core.autocrlf")
	autoInput := s.Git.Config["core.autocrlf"] == "input"
	c := Conversion{Auto: isText == "auto", LFS: !s.onDisk && attributes[filterAttribute] == "lfs"}
	switch {
	case isText == unset:
		return c
	case eol == "lf" || eol == "crlf":
		c.ToCRLF = eol == "crlf"
	case isText == "input":
	case isText == set || isText == "auto":
		c.ToCRLF = autoCRLF || (!autoInput && s.Git.Config["core.eol"] == "crlf")
	case autoCRLF || autoInput:
		c.Auto, c.ToCRLF = true, autoCRLF
	default:
		return c
	}
	if s.IsIgnored(name) {
		return Conversion{}
	}
	c.Normalizes = true
	c.ToLF = s.onDisk
	return c
}

// Staged is a lookup that returns up to MaxSize of the bytes that the index, or the snapshot's commit, holds for a
// file. It returns nil if git does not track the file.
func (s *Snapshot) Staged(name string) (content []byte) {
	if s.tracked.entry(name) != nil {
		s.failToRead(name, s.tracked.read(name, func(blob io.Reader, _ int64) (err error) {
			content, err = io.ReadAll(io.LimitReader(blob, MaxSize))
			return err
		}))
	}
	return content
}

// A Cause is one way in which git makes a checkout and a commit differ. The zero Cause is none.
type Cause struct {
	// Text completes "git converts its …".
	Text string
	// Filter is the name of the filter, if that is the cause. What a filter hides may be a secret.
	Filter string

	off string // the attributes that stop it
}

// LineEndings returns the Cause for a file whose Conversion changes those.
func LineEndings() Cause { return Cause{Text: "line endings", off: "-text"} }

// Rewrite returns the way in which git may change a file other than by its line endings or Git LFS.
// lockguard reproduces none of these, as a filter is a program.
func (s *Snapshot) Rewrite(name string) Cause {
	if !s.hasAttributes(name) {
		return Cause{}
	}
	attributes := s.attributes(name)
	filter := valueOf(attributes[filterAttribute])
	encoding := strings.ToUpper(valueOf(attributes[encodingAttribute]))
	hasIdent := attributes[identAttribute] == set
	if (filter == "" && encoding == "" && !hasIdent) || s.IsIgnored(name) {
		return Cause{}
	}
	if filter != "" && filter != "lfs" {
		return Cause{Text: "content with the filter " + text.Quote(filter), Filter: filter, off: "-filter"}
	}
	content := s.Head(name, MaxSize)
	switch {
	case changesEncoding(encoding, content):
		return Cause{Text: "encoding (working-tree-encoding=" + encoding + ")", off: "-text !working-tree-encoding"}
	case hasIdent && (bytes.Contains(content, []byte("$Id$")) || bytes.Contains(content, []byte("$Id:"))):
		return Cause{Text: "$Id$ keyword (the ident attribute)", off: "-ident"}
	}
	return Cause{}
}

// changesEncoding takes every encoding but UTF-16 and UTF-32 to spell ASCII as UTF-8 does.
func changesEncoding(encoding string, content []byte) bool {
	encoding = strings.ReplaceAll(encoding, "-", "")
	if encoding == "" || encoding == "UTF8" {
		return false
	}
	return strings.HasPrefix(encoding, "UTF") || slices.ContainsFunc(content, func(b byte) bool { return b >= utf8.RuneSelf })
}

// LacksFilter reports whether a cause is a filter that this clone has no command for, so that a checkout
// holds the committed bytes.
func (s *Snapshot) LacksFilter(c Cause) bool {
	isSet := func(key string) bool { return s.Git.Config["filter."+c.Filter+"."+key] != "" }
	return c.Filter != "" && !isSet("clean") && !isSet("smudge") && !isSet("process")
}
