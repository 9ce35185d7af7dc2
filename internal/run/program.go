package run

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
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
