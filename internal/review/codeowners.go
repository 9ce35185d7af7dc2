package review

import (
	"github.com/lockguard-dev/lockguard/internal/repo/codeowners"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func (c *comparison) codeOwners() error {
	for _, name := range codeowners.Places() {
		change, changed, err := c.compareLines(name, "codeowners")
		if err != nil {
			return err
		}
		if c.base.config.Access == nil { // owning a file allows nothing
			continue
		}
		for _, l := range change.added {
			c.widen(Widening{Kind: "owners", Risk: Medium, Subject: name, Verb: "now says", Object: text.Quote(l.text), Path: name, At: l.at})
		}
		if changed && len(change.added) == 0 { // what a line no longer decides falls to another
			c.widen(Widening{Kind: "owners", Risk: Medium, Subject: name, Verb: "changed, so files may have other owners", Path: name})
		}
	}
	return nil
}
