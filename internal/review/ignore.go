package review

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func (c *comparison) ignoreFile() error {
	change, changed, err := c.compareLines(project.IgnoreFile, "ignore")
	if !changed {
		return err
	}
	start := len(c.Widenings)
	report := func(at text.Place, verb, object string) {
		c.widen(Widening{Kind: "ignore", Risk: Medium, Subject: project.IgnoreFile, Verb: verb, Object: text.Quote(object), Path: project.IgnoreFile, At: at})
	}
	for _, l := range change.added {
		if !strings.HasPrefix(l.text, "!") {
			report(l.at, "now exempts", l.text)
		}
	}
	isExempted := func(name string) bool { return c.head.coverage.IsExempt(name) && !c.base.coverage.IsExempt(name) }
	_, remains, err := c.head.snapshot.ReadOptional(project.IgnoreFile)
	for _, l := range change.removed {
		if pattern, negated := strings.CutPrefix(l.text, "!"); negated && remains {
			report(text.Place{}, "no longer takes back", pattern)
		}
	}
	if len(c.Widenings) > start {
		return err
	}
	if files := c.head.snapshot.Files(); slices.ContainsFunc(files, isExempted) { // the last line to match decides
		report(text.Place{}, "is reordered, and now exempts", files[slices.IndexFunc(files, isExempted)])
	} else {
		c.Tally.Other++
	}
	return err
}
