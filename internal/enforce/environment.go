package enforce

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

const (
	nodeOptions = "NODE_OPTIONS"
	// ownOptions holds what lockguard put into NODE_OPTIONS, so that a run inside this one can take it out.
	ownOptions = "LOCKGUARD_NODE_OPTIONS"
)

// An environment is variables in the form of [os.Environ].
type environment []string

func sets(variable, name string) bool {
	key, _, _ := strings.Cut(variable, "=")
	return key == name || runtime.GOOS == "windows" && strings.EqualFold(key, name)
}

func (e environment) get(name string) string {
	for _, variable := range slices.Backward(e) {
		if sets(variable, name) {
			return strings.TrimPrefix(variable[len(name):], "=")
		}
	}
	return ""
}

func (e environment) with(name, value string) environment {
	others := slices.DeleteFunc(slices.Clone(e), func(variable string) bool { return sets(variable, name) })
	return append(others, name+"="+value)
}

func (e environment) prepend(name, item string, separator rune) environment {
	if rest := e.get(name); rest != "" {
		item += string(separator) + rest
	}
	return e.with(name, item)
}

// withoutOuterRun undoes what an enclosing lockguard run did, as a process can be under one manifest only.
func (e environment) withoutOuterRun() environment {
	outer := e.get(ownOptions)
	if outer == "" {
		return e
	}
	folders := slices.DeleteFunc(filepath.SplitList(e.get("PATH")), isInStore)
	return e.with(nodeOptions, strings.ReplaceAll(e.get(nodeOptions), outer, "")).with("PATH", strings.Join(folders, string(os.PathListSeparator)))
}

// lookPath returns the absolute path of a program as a shell in the folder dir would find it, or "".
func (e environment) lookPath(dir, name string) string {
	folders := filepath.SplitList(e.get("PATH"))
	if filepath.Base(name) != name {
		folders = []string{""}
	}
	for _, folder := range folders {
		file := filepath.Join(folder, name)
		if !filepath.IsAbs(file) {
			file = filepath.Join(dir, file)
		}
		if found, err := exec.LookPath(file); err == nil {
			return found
		}
	}
	return ""
}

// joinOptions writes flags as NODE_OPTIONS holds them.
func joinOptions(flags []string) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	words := make([]string, len(flags))
	for i, flag := range flags {
		if words[i] = flag; !strings.HasPrefix(flag, "--") || strings.ContainsAny(flag, ` "\`) {
			words[i] = `"` + escape.Replace(flag) + `"`
		}
	}
	return strings.Join(words, " ")
}
