package enforce

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/environ"
)

const (
	nodeOptions = "NODE_OPTIONS"
	// ownOptions holds what lockguard put into NODE_OPTIONS, so that a run inside this one can take it out.
	ownOptions = "LOCKGUARD_NODE_OPTIONS"
)

// withoutOuterRun undoes what an enclosing lockguard run did, as a process can be under one manifest only.
func withoutOuterRun(e environ.Env) environ.Env {
	outer := e.Get(ownOptions)
	if outer == "" {
		return e
	}
	folders := slices.DeleteFunc(filepath.SplitList(e.Get("PATH")), isInStore)
	return e.With(nodeOptions, strings.ReplaceAll(e.Get(nodeOptions), outer, "")).With("PATH", strings.Join(folders, string(os.PathListSeparator)))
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
