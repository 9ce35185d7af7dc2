package text

import (
	"regexp"
	"sync"
	"testing"
)

// Regexp returns a function that compiles an expression on its first call. A run needs few of the program's expressions,
// and to compile them all would double the time that it takes to start. A test compiles each at once, so a malformed one shows.
func Regexp(expression string) func() *regexp.Regexp {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
	if testing.Testing() {
		compiled()
	}
	return compiled
}
