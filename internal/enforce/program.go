package enforce

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/environ"
	"github.com/lockguard-dev/lockguard/internal/ospath"
)

// A kind is what a program is to the manifest.
type kind int

const (
	other          kind = iota // it may start Node, or not
	node                       // Node itself
	nodeScript                 // its first line starts Node
	packageManager             // it is exempt, and what it starts is not
	otherRuntime               // it runs JavaScript, and cannot enforce a manifest
)

func packageManagers() []string {
	return []string{"npm", "npx", "pnpm", "pnpx", "yarn", "yarnpkg", "corepack"}
}

var (
	nodeName    = regexp.MustCompile(`^node(js)?[-.\d]*$`)
	nodeShebang = regexp.MustCompile(`^#!.*[/ ]node(js)?(\s|$)`)
)

func classify(file string) kind {
	switch name, target := programName(file), programName(ospath.Real(file)); {
	case name == "deno", name == "bun", name == "bunx", target == "deno", target == "bun":
		return otherRuntime
	case slices.Contains(packageManagers(), name):
		return packageManager
	case nodeName.MatchString(name), nodeName.MatchString(target):
		return node
	case nodeShebang.Match(start(file)):
		return nodeScript
	}
	return other
}

func programName(file string) string {
	name := strings.ToLower(filepath.Base(file))
	return strings.TrimSuffix(strings.TrimSuffix(name, ".exe"), ".cmd")
}

// start returns the first bytes of a file, or nothing if it cannot be read.
func start(name string) []byte {
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	content := make([]byte, 4096)
	n, _ := file.Read(content)
	return content[:n]
}

// findManagers returns the real paths of the package managers that a command can call by name. One
// that a project installs for itself is its own code, and so is left out.
func findManagers(env environ.Env, dir string) (files []string) {
	for _, name := range packageManagers() {
		if file := env.LookPath(dir, name); file != "" && filepath.Base(filepath.Dir(file)) != ".bin" {
			files = append(files, ospath.Real(file))
		}
	}
	return files
}

// hasNodeFlag looks only as far as the first word that could be the script.
func hasNodeFlag(command []string, flag string) bool {
	i := slices.Index(command, flag)
	return i > 0 && !slices.ContainsFunc(command[1:i], func(word string) bool { return word == "--" || !strings.HasPrefix(word, "-") })
}
