package review

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A line is one that is neither blank nor a comment.
type line struct {
	text string
	at   text.Place
}

// readLines reads a file of patterns, and reports whether there is one.
func readLines(p *Side, name string) (lines []line, exists bool, err error) {
	v, err := readVersion(p, name)
	if err != nil {
		return nil, false, err
	}
	if err := new(ignore.Budget).Spend(name, v.src); err != nil {
		return nil, false, err
	}
	return v.lines(), v.exists, nil
}

func (v version) lines() (lines []line) {
	offset := 0
	for s := range strings.Lines(string(v.src)) {
		if content := strings.TrimRight(s, "\r\n"); strings.TrimSpace(content) != "" && content[0] != '#' {
			lines = append(lines, line{content, v.locator.Place(offset, offset+len(content))})
		}
		offset += len(s)
	}
	return lines
}

// A lineChange is the change to a file of patterns. If it has neither added nor removed lines, their
// order changed, or the file is empty.
type lineChange struct{ added, removed []line }

// compareLines requires an attribute of "config" if a file of patterns changed in more than its
// comments, and reports whether it did.
func (c *comparison) compareLines(name, attribute string) (change lineChange, changed bool, err error) {
	olds, existed, err := readLines(c.base, name)
	if err != nil {
		return change, false, err
	}
	news, exists, err := readLines(c.head, name)
	if err != nil {
		return change, false, err
	}
	if existed == exists && slices.EqualFunc(olds, news, func(a, b line) bool { return a.text == b.text }) {
		return change, false, nil
	}
	change = lineChange{without(news, olds), without(olds, news)}
	field := Field{Names: []string{attribute}}
	if len(change.added) > 0 {
		field.At = change.added[0].at
	}
	c.require(Requirement{
		Action: actionOf(existed, exists), Resource: access.ResourceConfig, Subject: name, Fields: []Field{field}, Path: name, File: name,
	})
	return change, true, nil
}

func without(lines, others []line) []line {
	known := map[string]bool{}
	for _, l := range others {
		known[l.text] = true
	}
	return slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return known[l.text] })
}
