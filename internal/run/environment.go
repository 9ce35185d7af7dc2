package run

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

const (
	nodeOptions = "NODE_OPTIONS"
	// ownOptions holds what lockguard put into NODE_OPTIONS, so that a run inside this one can take it out.
	ownOptions = "LOCKGUARD_NODE_OPTIONS"
	// ownCommand holds the command, for the hint that says how to run it again.
	ownCommand = "LOCKGUARD_COMMAND"
)

// withoutOuterRun undoes what an enclosing lockguard run did, as a process can be under one manifest only.
func withoutOuterRun(e environ.Env) environ.Env {
	outer := e.Get(ownOptions)
	if outer == "" {
		return e
	}
	folders := slices.DeleteFunc(filepath.SplitList(e.Get("PATH")), isInStore)
	// A process that restricts itself has other permission flags between these.
	storedFile := regexp.MustCompile(`--require "(\\.|[^"\\])*` + storeName + `(\\.|[^"\\])*"`)
	options := storedFile.ReplaceAllString(strings.ReplaceAll(e.Get(nodeOptions), outer, ""), "")
	return e.With(nodeOptions, strings.TrimSpace(options)).With("PATH", strings.Join(folders, string(os.PathListSeparator)))
}

// joinOptions writes flags as NODE_OPTIONS holds them.
func joinOptions(flags []string) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	words := make([]string, len(flags))
	for i, flag := range flags {
		words[i] = flag
		if !strings.HasPrefix(flag, "--") || strings.ContainsAny(flag, ` "\`) {
			words[i] = `"` + escape.Replace(flag) + `"`
		}
	}
	return strings.Join(words, " ")
}
