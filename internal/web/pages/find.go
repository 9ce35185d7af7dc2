package pages

import (
	"bytes"
	"errors"
	"io"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

// Find looks at the snapshot's own pages that isSearched accepts. It returns those that have pins, or that may
// have but are out of reach, and then some of the others: at least one for each URL of a public CDN that they
// mention. Both are sorted by path.
func Find(s *repo.Snapshot, isSearched func(name string) bool) (pinned, unpinned []*Page, err error) {
	var content []byte
	seen := mentions{}
	isAudited := func(name string) bool { return isSearched(name) && !s.IsIgnored(name) }
	for _, name := range Names(s, isSearched) {
		file, kind := s.Lookup(name)
		if why := kind.OutOfReach(); why != "" {
			pinned = append(pinned, &Page{Path: name, Unread: &doubt.Doubt{Path: name, Why: why}})
		}
		isLinkToPage := file != name && IsPage(file)
		if kind != repo.File || (isLinkToPage && isAudited(file)) {
			continue // a link's target is read under its own name
		}
		if err := s.Read(file, func(r io.Reader, size int64) (err error) {
			content, err = repo.ReadAll(content, r, size)
			return err
		}); err != nil {
			return nil, nil, err
		}
		src, _ := text.Decode(content)
		mayHavePins := mentionsIntegrity(src) || dialectOf(name) == blazorBoot
		if !mayHavePins && !seen.add(src) {
			continue
		}
		switch page := Parse(name, bytes.Clone(content)); {
		case len(page.Pins) > 0, page.Unread != nil && mayHavePins:
			pinned = append(pinned, page)
		case len(page.Unpinned) > 0:
			unpinned = append(unpinned, page)
		}
	}
	return pinned, unpinned, nil
}

// Names returns the paths of the project's files that may be pages, sorted. It reads none of them.
func Names(s *repo.Snapshot, isSearched func(name string) bool) (names []string) {
	for _, name := range s.OwnFiles() {
		if IsPage(name) && isSearched(name) {
			names = append(names, name)
		}
	}
	return names
}

// FindQuoted returns the snapshot's own files that are no pages and have pins, or are too much to parse, sorted by
// path. The store tells the few that hold any hash, so a file that it has read or cached is not read for this.
func FindQuoted(s *repo.Snapshot, store *facts.Store, isSearched func(name string) bool) (found []*Page, err error) {
	request := facts.Request{HashesOnly: true}
	var names []string
	for _, name := range s.OwnFiles() {
		if !MayQuotePins(name) || !isSearched(name) {
			continue
		}
		if file, kind := s.Lookup(name); kind == repo.File && file == name { // a link is left to its target
			names = append(names, name)
			store.Start(name, request)
		}
	}
	for _, name := range names {
		if !store.Search(name, request).HoldsHash {
			continue
		}
		var content []byte
		err := s.Read(name, func(r io.Reader, _ int64) (err error) {
			content, err = io.ReadAll(io.LimitReader(r, maxSize+1))
			return err
		})
		if err != nil && !errors.Is(err, repo.ErrGone) {
			return nil, err
		}
		if page := Parse(name, content); len(page.Pins) > 0 || page.Unread != nil {
			found = append(found, page)
		}
	}
	return found, nil
}

// mentionsIntegrity looks for the word by its rarest letter, which spares a lower-case copy.
func mentionsIntegrity(src []byte) bool {
	const word = "integrity"
	for _, last := range []byte("yY") {
		for end := 0; ; {
			i := bytes.IndexByte(src[end:], last)
			if i < 0 {
				break
			}
			end += i + 1
			if end >= len(word) && bytes.EqualFold(src[end-len(word):end], []byte(word)) {
				return true
			}
		}
	}
	return false
}

// mentions counts the pages that have each URL of a public CDN. A built site repeats a few in thousands of pages,
// and to parse them all would tell nothing new.
type mentions map[string]int

// add reports whether a page has a URL that few earlier ones had.
func (m mentions) add(src []byte) (isNew bool) {
	const enough = 6
	inPage := map[string]bool{}
	for c := (cursor{src: src}); ; {
		i := bytes.Index(src[c.at:], []byte("//"))
		if i < 0 {
			return isNew
		}
		c.at += i + len("//")
		start := c.at
		c.until(whitespace + `/"'<>`)
		if !cdn.IsPublic(string(src[start:c.at])) {
			continue
		}
		c.until(whitespace + `"'<>`)
		if url := string(src[start:c.at]); !inPage[url] {
			inPage[url] = true
			m[url]++
			isNew = isNew || m[url] <= enough
		}
	}
}
