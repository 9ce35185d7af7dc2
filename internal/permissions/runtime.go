package permissions

import (
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
)

var runtimeVariable = regexp.MustCompile(`(?i)^\$\{?(deno|node)(_?(bin|exe|path|cmd))?(:?-[^}]*)?\}?$`)

// runtimeOf returns "deno" or "node" if a word names that program, and otherwise "".
func runtimeOf(word string) string {
	if match := runtimeVariable.FindStringSubmatch(word); match != nil {
		return strings.ToLower(match[1])
	}
	name := path.Base(filepath.ToSlash(word))
	if i := strings.IndexAny(name, "@:"); i >= 0 { // a package's version, or an image's tag
		name = name[:i]
	}
	switch strings.TrimSuffix(name, ".exe") {
	case "deno":
		return "deno"
	case "node", "nodejs":
		return "node"
	}
	return ""
}

// wrappers are programs that run the rest of their arguments.
const wrappers = `env exec command time timeout nice nohup setsid sudo doas gosu su-exec tini dumb-init xargs npx pnpx bunx npm pnpm
	yarn cross-env dotenv lockguard`

// findRuntime returns the runtime that a command starts, and its words from there on. Both runtimes
// are also names of users, as in "chown deno -R /app", so the word alone is not enough.
func findRuntime(c launch.Command) (runtime string, words []launch.Word) {
	if c.IsPrinter() {
		return "", nil
	}
	for i, w := range c.Args {
		runtime := runtimeOf(w.Text)
		switch {
		case runtime == "":
		case i == 0:
			return runtime, c.Args
		case strings.Contains(w.Text, "="), isOneOf(c.Args[i-1].Text, "-u --user"), i+1 == len(c.Args), runtimeOf(c.Args[i+1].Text) != "":
		case isOneOf(path.Base(c.Args[0].Text), wrappers), c.Args[i-1].Text == "--",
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
	case e.Kind == Run && (runtimeOf(e.Value) != "" || isOneOf(path.Base(e.Value), "sh bash dash zsh env")):
		return "running " + path.Base(e.Value) + ", and through it any program"
	}
	return ""
}
