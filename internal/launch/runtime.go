package launch

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// The runtimes.
const (
	Node = "node"
	Deno = "deno"
)

var (
	runtimeVariable = text.Regexp(`(?i)^\$\{?(deno|node)(_?(bin|exe|path|cmd))?(:?-[^}]*)?\}?$`)
	numberedNode    = text.Regexp(`^node(js)?[-.\d]+$`)
)

// programName returns the name in a word, without a folder, a package's version or an extension of Windows.
func programName(word string) string {
	name, _, _ := strings.Cut(path.Base(filepath.ToSlash(word)), "@")
	return strings.TrimSuffix(strings.TrimSuffix(name, ".exe"), ".cmd")
}

// Runtime returns [Deno] or [Node] if a word names that program, and otherwise "".
func Runtime(word string) string {
	if match := runtimeVariable().FindStringSubmatch(word); match != nil {
		return strings.ToLower(match[1])
	}
	switch name, _, _ := strings.Cut(programName(word), ":"); { // an image's tag
	case name == "deno":
		return Deno
	case name == "node", name == "nodejs", numberedNode().MatchString(name):
		return Node
	}
	return ""
}

// DenoRuns reports whether a subcommand of Deno's runs a program.
func DenoRuns(subcommand string) bool {
	return isOneOf(subcommand, "run serve watch x eval desktop test bench compile install i repl")
}

// isOneOf reports whether a list of words, parted by spaces, has this one.
func isOneOf(word, list string) bool {
	for listed := range strings.FieldsSeq(list) {
		if listed == word {
			return true
		}
	}
	return false
}

// A NodeOption is one option of Node's. Its Name has dashes, where Node also takes underscores.
type NodeOption struct {
	Name  string
	Value Word
}

// NodeOptionName returns the name of the option in a word, and whether the next word is its value.
// next is "" at the end of the line.
func NodeOptionName(word, next string) (name string, takesNext bool) {
	name, _, hasValue := strings.Cut(word, "=")
	name = strings.ReplaceAll(name, "_", "-")
	mayBeValue := next != "" && !strings.HasPrefix(next, "-")
	return name, !hasValue && mayBeValue && slices.Contains(valuedOptions(), name)
}

// nodeOptions parts Node's arguments into its options, and the words from the script on. A word that the
// shell works out is taken for more options, unless it is the last.
func nodeOptions(args []Word) (options []NodeOption, rest []Word) {
	for i := 0; i < len(args); i++ {
		word := args[i]
		switch {
		case word.Text == "--":
			return options, args[i+1:]
		case wholeVariable().MatchString(word.Text) && i+1 < len(args):
			continue
		case !word.isOption():
			return options, args[i:]
		}
		name, takesNext := NodeOptionName(word.Text, textAt(args, i+1))
		_, value, _ := word.Cut("=")
		if takesNext {
			i++
			value = args[i]
		}
		options = append(options, NodeOption{name, value})
	}
	return options, nil
}

// textAt returns the text of a word, or "" past the end.
func textAt(words []Word, i int) string {
	if i < len(words) {
		return words[i].Text
	}
	return ""
}
