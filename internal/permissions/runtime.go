package permissions

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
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
		case strings.Contains(w.Text, "="), isOneOf(c.Args[i-1].Text, "-u --user"), i+1 == len(c.Args), launch.Runtime(c.Args[i+1].Text) != "":
		case launch.IsWrapper(c.Args[0].Text), c.Args[i-1].Text == "--",
			runtime == "deno" && isOneOf(c.Args[i+1].Text, flagsEndAtScript+" "+flagsAnywhere),
			runtime == "node" && strings.HasPrefix(c.Args[i+1].Text, "--"):
			return runtime, c.Args[i:]
		}
	}
	return "", nil
}

// Escape says how a grant amounts to all permissions, or all files. It returns "" for most.
func (e Entry) Escape() string {
	switch isWhole := e.Value == "" || e.Value == "/"; {
	case e.All:
		return "every permission"
	case e.Kind == Read && isWhole:
		return "reading every file"
	case e.Kind == Write && isWhole:
		return "writing every file"
	case e.Kind == FFI && isWhole:
		return "loading any native code, which no permission binds"
	case e.Kind == Run && e.Value == "":
		return "running any program, which no permission binds"
	case e.Kind == Run && (launch.Runtime(e.Value) != "" || isOneOf(path.Base(e.Value), "sh bash dash zsh env")):
		return "running " + path.Base(e.Value) + ", and through it any program"
	}
	return ""
}

// IsDeno reports whether the first word of a command line names Deno.
func IsDeno(program string) bool { return launch.Runtime(program) == "deno" }
