package settings

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/review/change"
)

// readLines reads a file of patterns, and reports whether there is one.
func readLines(p *change.Side, name string) (lines []change.Line, exists bool, err error) {
	v, err := p.Read(name)
	if err != nil {
		return nil, false, err
	}
	if err := new(ignore.Budget).Spend(name, v.Src); err != nil {
		return nil, false, err
	}
	return v.Lines(), v.Exists, nil
}

// A lineChange is the change to a file of patterns. If it has neither added nor removed lines, their
// order changed, or the file is empty.
type lineChange struct {
	added, removed []change.Line
	// needs is nil if no more than comments changed.
	needs []change.Requirement
}

// compareLines takes the attribute of "config" that guards a file of patterns.
func compareLines(base, head *change.Side, name, attribute string) (lineChange, error) {
	olds, existed, err := readLines(base, name)
	if err != nil {
		return lineChange{}, err
	}
	news, exists, err := readLines(head, name)
	if err != nil {
		return lineChange{}, err
	}
	if existed == exists && slices.EqualFunc(olds, news, func(a, b change.Line) bool { return a.Text == b.Text }) {
		return lineChange{}, nil
	}
	edit := lineChange{added: without(news, olds), removed: without(olds, news)}
	field := change.Field{Names: []string{attribute}}
	if len(edit.added) > 0 {
		field.At = edit.added[0].At
	}
	edit.needs = []change.Requirement{{
		Action: change.ActionOf(existed, exists), Resource: access.ResourceConfig, Subject: name, Fields: []change.Field{field}, Path: name, File: name,
	}}
	return edit, nil
}

func without(lines, others []change.Line) []change.Line {
	known := map[string]bool{}
	for _, l := range others {
		known[l.Text] = true
	}
	return slices.DeleteFunc(slices.Clone(lines), func(l change.Line) bool { return known[l.Text] })
}
