package review

import (
	"cmp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// ReasonToFill stands in a command for the words that the user has to give.
const ReasonToFill = "TEXT"

// Commands writes the next steps of a review, ready to paste.
type Commands struct {
	// Base is the revision as the user named it. The head is the commit Rev, or the index, or else the working tree.
	Base, Rev string
	Staged    bool
}

// Fetch returns the command that gets the tarballs of the review.
func (c Commands) Fetch() string {
	return "lockguard fetch --base " + text.ShellWord(c.Base) + c.head() + " --changed"
}

// HelpFor returns the next step for something that was not compared.
func (c Commands) HelpFor(d Doubt) string { return cmp.Or(d.Help, "to get the tarballs: "+c.Fetch()) }

// Diff returns the command that sums the review up.
func (c Commands) Diff() string { return "lockguard diff " + text.ShellWord(c.Base) + c.head() }

// Show returns the command that shows the code of a package's update.
func (c Commands) Show(name string) string { return c.Diff() + " --package " + text.ShellWord(name) }

// Accept returns the command that accepts the lines of some packages or files. It is for the working tree, where
// the configuration is written.
func (c Commands) Accept(names ...string) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = " " + text.ShellPath(name)
	}
	return "lockguard accept" + strings.Join(words, "") + " --base " + text.ShellWord(c.Base) + " --reason " + ReasonToFill
}

func (c Commands) head() string {
	switch {
	case c.Rev != "":
		return " --rev " + text.ShellWord(c.Rev)
	case c.Staged:
		return " --staged"
	}
	return ""
}
