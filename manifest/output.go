package manifest

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// turnsBack matches a ".." that follows a name. A URL and a path can disagree on where that leads, as in "./a?/../../b".
var turnsBack = text.Regexp(`[^./].*[/\\]\.\.([/\\]|$)|//\.\.`)

// decideByFolder allows a path into build output, if e allows the folder itself. The files there have no lasting
// names, and may load one another in any case.
func (m *Manifest) decideByFolder(e *Entry, specifier, canonical string) (Decision, bool) {
	for _, scope := range m.Scopes {
		if !scope.Output || !strings.HasPrefix(canonical, scope.URL) || turnsBack().MatchString(specifier) {
			continue
		}
		if d := e.Dependencies.find(scope.URL); d != nil && d.Target.Kind == Allow {
			return Decision{Target: d.Target, Dependency: d}, true
		}
	}
	return Decision{}, false
}

// implies reports whether e is a scope of build output, and allows a specifier that it does not list: a path in its
// folder, or another spelling or subpath of a builtin or package that it allows without restriction.
func (e *Entry) implies(specifier, referrer string) bool {
	if !e.Output || turnsBack().MatchString(specifier) {
		return false
	}
	if library := js.Library(specifier); library != "" {
		related := slices.DeleteFunc(slices.Clone(e.Dependencies.List), func(d *Dependency) bool { return js.Library(d.Specifier) != library })
		return len(related) > 0 && !slices.ContainsFunc(related, func(d *Dependency) bool { return d.Target.Kind != Allow })
	}
	if specifier == "." || specifier == ".." {
		specifier += "/"
	}
	return strings.HasPrefix(canonicalize(specifier, referrer), e.URL)
}
