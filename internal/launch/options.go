package launch

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var assignment = text.Regexp(`^\w+\+?=`)

// IsAssignment reports whether a word has the form NAME=value.
func (w Word) IsAssignment() bool { return assignment().MatchString(w.Text) }

func (w Word) isOption() bool { return strings.HasPrefix(w.Text, "-") }

// IsPrinter reports whether the command takes its arguments for text, and so starts nothing.
func (c Command) IsPrinter() bool {
	printers := []string{"echo", "printf", "grep", "sed", "awk", "pgrep", "pkill"}
	return len(c.Args) > 0 && slices.Contains(printers, path.Base(c.Args[0].Text))
}

// Variable returns the values that a command gives to a variable.
func (c Command) Variable(name string) (values []Word) {
	if c.IsPrinter() {
		return nil
	}
	for _, w := range slices.Concat(c.Env, c.Args) {
		if variable, value, found := w.Cut("="); found && variable.Text == name {
			values = append(values, value)
		}
	}
	return values
}

// Options returns the values that a command gives to a long option, as "--name=value" or as
// "--name value". It also looks in the variables that the command sets, such as NODE_OPTIONS.
func (c Command) Options(name string) (values []Word) {
	if c.IsPrinter() {
		return nil
	}
	values = optionValues(c.Args, name)
	for _, w := range slices.Concat(c.Env, c.Args) { // env and cross-env take variables as arguments
		if _, value, _ := w.Cut("="); w.IsAssignment() {
			values = append(values, optionValues(value.Fields(), name)...)
		}
	}
	return values
}

func optionValues(args []Word, name string) (values []Word) {
	for i, arg := range args {
		switch option, value, joined := arg.Cut("="); {
		case option.Text != name:
		case joined:
			values = append(values, value)
		case i+1 < len(args):
			values = append(values, args[i+1])
		}
	}
	return values
}
