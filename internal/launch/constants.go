package launch

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var wholeVariable = text.Regexp(`^\$(\w+|\{\w+\})$`)

// Constants are the variables that a file sets just once, to plain text.
type Constants map[string]Word

// Constants returns the file's constants.
func (f *File) Constants() Constants {
	const maxLength = 4096 // so that many uses of one cannot multiply the file's size without bound
	constants := Constants{}
	seen := map[string]bool{}
	for _, c := range f.Commands {
		for _, w := range c.Env {
			variable, value, _ := w.Cut("=")
			name := strings.TrimSuffix(variable.Text, "+")
			delete(constants, name)
			if !seen[name] && name == variable.Text && len(c.Args) == 0 && !value.IsComputed() && len(value.Text) <= maxLength {
				constants[name] = value
			}
			seen[name] = true
		}
	}
	return constants
}

// Expand returns the words that w stands for if it is a constant, such as $FLAGS, and otherwise w.
// Their places are in the assignment.
func (c Constants) Expand(w Word) []Word {
	if value, known := c[strings.Trim(w.Text, "${}")]; known && wholeVariable().MatchString(w.Text) {
		return value.Fields()
	}
	return []Word{w}
}
