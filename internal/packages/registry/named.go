package registry

import (
	"net/url"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// Named is the registry that a project names for a package. The zero value is none.
type Named struct {
	// URL has its variables filled in, so it may hold a secret.
	URL string
	// Scope is empty if the registry is for all packages.
	Scope string
	// Path is the file that names it, and Line the setting that would, in a form that is fit to print.
	Path, Line string
}

// Names tells which registries a project names for the entries of one lockfile.
type Names struct {
	lockfile *lockfile.Lockfile
	settings rcfile.Settings
	env      environ.Env
	// isShared holds the scopes that have an entry from a host which serves packages with no scope too.
	isShared map[string]bool
}

// ReadNames reads the settings that apply to a lockfile.
func ReadNames(s *repo.Snapshot, l *lockfile.Lockfile, env environ.Env) *Names {
	n := &Names{lockfile: l, settings: rcfile.Read(s, l.Dir()).For(l.Manager), env: env, isShared: map[string]bool{}}
	servesAll := map[string]bool{}
	for _, entry := range l.Packages {
		if entry.Origin == lockfile.Registry && scopeOf(entry.Name) == "" {
			servesAll[rcfile.Host(entry.URL)] = true
		}
	}
	for _, entry := range l.Packages {
		scope := scopeOf(entry.Name)
		n.isShared[scope] = n.isShared[scope] || len(servesAll) == 0 || servesAll[rcfile.Host(entry.URL)]
	}
	return n
}

// MinimumAge returns the age that an entry's release must have, or 0. own takes the place of the manager's setting unless
// it is nil. The manager's exclusions count either way.
func (n *Names) MinimumAge(entry *lockfile.Package, own *time.Duration) time.Duration {
	age, by := n.settings.ReleaseAge(entry.Name, entry.Version)
	isExempt := by.Meaning != nil && by.Role == rcfile.Exemption
	if own != nil && !isExempt {
		return *own
	}
	return age
}

// Of returns the registry in the project's settings. A lockfile names one too, by taking a scope from a host of its own.
func (n *Names) Of(entry *lockfile.Package) Named {
	scope := scopeOf(entry.Name)
	source, isNamed := n.settings.Registry(entry.Name)
	hasOwnHost := scope != "" && entry.URL != "" && !n.isShared[scope]
	switch {
	case hasOwnHost && source.Scope == "":
		home := homeOf(entry)
		return Named{URL: home, Scope: scope, Path: n.lockfile.Path, Line: settingLine(scope, home)}
	case isNamed:
		return Named{URL: canonical(rcfile.Expand(source.URL, n.env)), Scope: source.Scope, Path: source.Path, Line: settingLine(source.Scope, source.URL)}
	}
	return Named{}
}

func settingLine(scope, location string) string {
	return strings.TrimPrefix(scope+":registry=", ":") + rcfile.ShowURL(location)
}

// scopeOf returns such as "@a", or "".
func scopeOf(name string) string {
	if scope, _, hasScope := strings.Cut(name, "/"); hasScope {
		return scope
	}
	return ""
}

// homeOf returns the registry in an entry's URL, or else its root. It returns "" for an entry with no URL.
func homeOf(entry *lockfile.Package) string {
	location := canonical(entry.URL)
	for _, name := range []string{entry.Name, escape(entry.Name)} {
		if home, _, found := strings.Cut(location, "/"+name+"/-/"); found {
			return home
		}
	}
	parsed, err := url.Parse(location)
	if err != nil || parsed.Host == "" {
		return location
	}
	return parsed.Scheme + "://" + parsed.Host
}

func escape(name string) string { return strings.Replace(name, "/", "%2f", 1) }

// canonical returns a URL as npm's cache spells it, with no slash at its end.
func canonical(location string) string {
	parsed, err := url.Parse(location)
	if err != nil {
		return location
	}
	parsed.User = nil
	parsed.Host = strings.ToLower(parsed.Host)
	if usual := parsed.Scheme + ":" + parsed.Port(); usual == "https:443" || usual == "http:80" {
		parsed.Host = strings.TrimSuffix(parsed.Host, ":"+parsed.Port())
	}
	return strings.TrimRight(parsed.String(), "/")
}

func isOnHost(location, other string) bool {
	a, errA := url.Parse(location)
	b, errB := url.Parse(other)
	return errA == nil && errB == nil && a.Host != "" && a.Host == b.Host
}
