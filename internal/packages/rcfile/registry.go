package rcfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Source is a registry and what it is asked for.
type Source struct {
	Setting
	// Scope is such as "@a", or "a:" for a registry that pnpm knows by a name. It is empty for all other packages.
	Scope string
	// URL is as written. It may hold a token, or a variable such as "${REGISTRY}".
	URL string
}

// Sources returns the registries. Of two for one scope, the later counts.
func (s Settings) Sources() (sources []Source) {
	for _, setting := range s {
		switch {
		case setting.Role != Registry:
		case setting.Value.Is(jsontree.Object):
			sources = append(sources, declaredSources(setting)...)
		case setting.Name != registry && setting.Name != registries:
			sources = append(sources, Source{setting, setting.Subject + ":", setting.Text()})
		case setting.Subject == "" || (setting.Name == registries && setting.Subject == "default"):
			sources = append(sources, Source{setting, "", setting.Text()})
		default:
			sources = append(sources, Source{setting, "@" + strings.TrimPrefix(setting.Subject, "@"), setting.Text()})
		}
	}
	return sources
}

// declaredSources reads pnpm's form in which the key is the URL, and the scope "@" is that of all packages.
func declaredSources(s Setting) (sources []Source) {
	for _, scope := range (Setting{Value: s.Value.Get("scopes")}).Items() {
		sources = append(sources, Source{s, strings.TrimSuffix(scope, "@"), s.Subject})
	}
	if prefix := s.Value.GetString("prefix"); prefix != "" || len(sources) == 0 {
		sources = append(sources, Source{s, prefix + ":", s.Subject})
	}
	return sources
}

// Registry returns the registry that the project names for a package: its scope's, or else the one for all
// packages. If it names none, the user's settings or the manager's default apply.
func (s Settings) Registry(name string) (source Source, isNamed bool) {
	scope, _, _ := strings.Cut(name, "/")
	for _, other := range s.Sources() {
		isOfScope := other.Scope == scope && strings.HasPrefix(scope, "@")
		if isOfScope || (other.Scope == "" && source.Scope == "") {
			source, isNamed = other, true
		}
	}
	return source, isNamed
}
