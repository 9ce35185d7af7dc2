package launch

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var runtimeVariable = regexp.MustCompile(`(?i)^\$\{?(deno|node)(_?(bin|exe|path|cmd))?(:?-[^}]*)?\}?$`)

// Runtime returns "deno" or "node" if a word names that program, and otherwise "".
func Runtime(word string) string {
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

// IsWrapper reports whether a program runs the rest of its arguments.
func IsWrapper(program string) bool {
	return slices.Contains([]string{
		"env", "exec", "command", "time", "timeout", "nice", "nohup", "setsid", "sudo", "doas", "gosu", "su-exec", "tini", "dumb-init",
		"xargs", "npx", "pnpx", "bunx", "npm", "pnpm", "yarn", "cross-env", "dotenv", "lockguard",
	}, path.Base(program))
}

// A NodeOption is one option on Node's command line. Its Name has dashes, where Node also takes
// underscores.
type NodeOption struct {
	Name  string
	Value Word
}

// NodeOptionTakesValue reports whether the word after one of Node's options may be its value.
func NodeOptionTakesValue(name string) bool {
	return slices.Contains([]string{
		"--allow-fs-read", "--allow-fs-write", "-C", "--conditions", "-e", "--eval", "-p", "--print", "-r", "--require", "--import",
		"--loader", "--experimental-loader", "--experimental-policy", "--policy-integrity", "--env-file", "--env-file-if-exists",
		"--experimental-config-file", "--input-type", "--title", "--disable-warning", "--watch-path", "--run", "--unhandled-rejections",
		"--dns-result-order", "--max-http-header-size", "--diagnostic-dir", "--redirect-warnings", "--heapsnapshot-signal",
		"--test-reporter", "--test-reporter-destination", "--test-name-pattern", "--test-skip-pattern",
	}, name)
}

// NodeOptions parts Node's arguments into its options, and the words from the script on. A word that the
// shell works out is taken for more options, unless it is the last.
func NodeOptions(args []Word) (options []NodeOption, rest []Word) {
	for i := 0; i < len(args); i++ {
		word := args[i]
		switch {
		case word.Text == "--":
			return options, args[i+1:]
		case wholeVariable.MatchString(word.Text) && i+1 < len(args):
			continue
		case !strings.HasPrefix(word.Text, "-"):
			return options, args[i:]
		}
		name, value, hasValue := word.Cut("=")
		option := NodeOption{Name: strings.ReplaceAll(name.Text, "_", "-"), Value: value}
		if !hasValue && NodeOptionTakesValue(option.Name) && i+1 < len(args) {
			i++
			option.Value = args[i]
		}
		options = append(options, option)
	}
	return options, nil
}
