// Package environ reads and changes an environment that is not the process's own.
package environ

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// An Env is variables in the form of [os.Environ]. No method changes it.
type Env []string

func sets(variable, name string) bool {
	key, _, _ := strings.Cut(variable, "=")
	return key == name || (runtime.GOOS == "windows" && strings.EqualFold(key, name))
}

// Get returns the last value of a variable, or "".
func (e Env) Get(name string) string {
	for _, variable := range slices.Backward(e) {
		if sets(variable, name) {
			return strings.TrimPrefix(variable[len(name):], "=")
		}
	}
	return ""
}

// With returns the environment with a variable set.
func (e Env) With(name, value string) Env {
	others := slices.DeleteFunc(slices.Clone(e), func(variable string) bool { return sets(variable, name) })
	return append(others, name+"="+value)
}

// Prepend returns the environment with an item first in the list that a variable holds.
func (e Env) Prepend(name, item string, separator rune) Env {
	if rest := e.Get(name); rest != "" {
		item += string(separator) + rest
	}
	return e.With(name, item)
}

// WithoutInPath returns the environment without some entries of PATH.
func (e Env) WithoutInPath(drop func(folder string) bool) Env {
	folders := slices.DeleteFunc(filepath.SplitList(e.Get("PATH")), drop)
	return e.With("PATH", strings.Join(folders, string(filepath.ListSeparator)))
}

// MayBeProjects reports whether a project could choose the programs in an entry of PATH. npm run and npx put each
// node_modules/.bin there.
func MayBeProjects(folder string) bool {
	return !filepath.IsAbs(folder) || strings.HasSuffix(filepath.Clean(folder), filepath.Join("node_modules", ".bin"))
}

// LookPath returns the absolute path of a program as a shell in the absolute folder dir would find it, or "".
func (e Env) LookPath(dir, name string) string {
	folders := filepath.SplitList(e.Get("PATH"))
	if filepath.Base(name) != name {
		folders = []string{""}
	}
	for _, folder := range folders {
		if found, err := exec.LookPath(ospath.From(dir, filepath.Join(folder, name))); err == nil {
			return found
		}
	}
	return ""
}
