package survey

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
)

// findRuntime returns the runtime that a command starts, and its words from there on. Both runtimes
// are also names of users, as in "chown deno -R /app", so the word alone is not enough.
func findRuntime(c launch.Command) (runtime string, words []launch.Word) {
	if c.IsPrinter() {
		return "", nil
	}
	for i, w := range c.Args {
		runtime := launch.Runtime(w.Text)
		switch {
		case runtime == "":
		case i == 0:
			return runtime, c.Args
		case strings.Contains(w.Text, "="), c.Args[i-1].Text == "-u", c.Args[i-1].Text == "--user", i+1 == len(c.Args), launch.Runtime(c.Args[i+1].Text) != "":
		case launch.IsWrapper(c.Args[0].Text), c.Args[i-1].Text == "--",
			runtime == "deno" && flags.TakesPermissions(c.Args[i+1].Text),
			runtime == "node" && strings.HasPrefix(c.Args[i+1].Text, "--"):
			return runtime, c.Args[i:]
		}
	}
	return "", nil
}
