package run

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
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

var nodeShebang = text.Regexp(`^#!.*[/ ]node(js)?(\s|$)`)

func classify(file string) kind {
	name, target := programName(file), programName(ospath.Real(file))
	switch manager, _ := launch.ManagerNamed(name); {
	case isOtherRuntime(name), isOtherRuntime(target):
		return otherRuntime
	case manager.Name == name: // to the letter, as it is exempt
		return packageManager
	case isNode(name), isNode(target):
		return node
	case nodeShebang().Match(start(file)):
		return nodeScript
	}
	return other
}

func isNode(name string) bool { return launch.Runtime(name) == launch.Node }

func isOtherRuntime(name string) bool {
	manager, isManager := launch.ManagerNamed(name)
	return launch.Runtime(name) == launch.Deno || (isManager && manager.Package == "")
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
