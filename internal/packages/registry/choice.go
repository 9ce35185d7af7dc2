package registry

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// A Choice is the registries of the user's npm. No other is ever asked.
type Choice struct {
	// BuiltIn is the one that npm asks if it has no settings.
	BuiltIn string `json:"builtIn"`
	// ByScope has keys such as "@a", and "" for all other packages.
	ByScope map[string]string `json:"byScope"`
}

// NewChoice takes npm's settings, by key.
func NewChoice(builtIn string, settings map[string]string) Choice {
	c := Choice{BuiltIn: canonical(builtIn), ByScope: map[string]string{}}
	for key, value := range settings {
		scope, isRegistry := strings.CutSuffix(key, "registry")
		if isRegistry && (scope == "" || strings.HasPrefix(scope, "@")) {
			c.ByScope[strings.TrimSuffix(scope, ":")] = canonical(value)
		}
	}
	return c
}

// For returns the URL of the registry that npm asks for a package, or "" if that is not known.
func (c Choice) For(name string) string {
	return cmp.Or(c.ByScope[scopeOf(name)], c.ByScope[""], c.BuiltIn)
}

// Lacks reports whether the user has yet to choose the registry that a project names for a package. To ask another
// would give a private name away, and to ask that one would let a change pick the host.
func (c Choice) Lacks(named Named, name string) bool {
	scope := scopeOf(name)
	hasOwnScope := scope != "" && c.ByScope[scope] != ""
	if named.URL == "" || hasOwnScope || isOnHost(named.URL, c.For(name)) || isOnHost(named.URL, c.BuiltIn) {
		return false
	}
	return named.Scope != "" || isOnHost(c.For(name), c.BuiltIn)
}

// IsDefault reports whether a URL is that of npm's built-in registry, and the user has no other for a scope such as "@a"
// or "". The user's choice alone would not do, as "npm run" passes a project's settings on as the user's.
func (w *Word) IsDefault(scope, location string) bool {
	builtIn := w.choice.BuiltIn
	return builtIn != "" && canonical(location) == builtIn && w.choice.For(scope+"/") == builtIn
}

func noteIn(cache string) string { return filepath.Join(cache, "_lockguard", "registries.json") }

// Remember leaves npm's own account of its registries beside its cache, for the commands that start no npm. The
// cache is indexed by URL.
func (c Choice) Remember(cache string) error {
	content, err := json.Marshal(c)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(noteIn(cache)), 0o750); err != nil {
		return err
	}
	return atomicfile.WriteUnsynced(noteIn(cache), content, 0o600)
}

// readChoice returns the user's settings as they are now. What they leave open is as npm last told it.
func readChoice(env environ.Env, caches *tarball.Caches) Choice {
	told := Choice{ByScope: map[string]string{}}
	note := noteIn(caches.NpmFolder())
	if info, err := os.Lstat(note); err == nil && filepath.IsAbs(note) && info.Mode().IsRegular() && info.Size() <= rcfile.MaxSize {
		content, _ := os.ReadFile(note)
		_ = json.Unmarshal(content, &told) // without it a document is not found, which is reported
	}
	now := NewChoice(told.BuiltIn, rcfile.ReadUser(env))
	all := Choice{BuiltIn: told.BuiltIn, ByScope: map[string]string{}}
	maps.Copy(all.ByScope, told.ByScope)
	maps.Copy(all.ByScope, now.ByScope)
	return all
}
