package manifest

import (
	"regexp"
	"strings"
)

// turnsBack matches a ".." that follows a name. A URL and a path can disagree on where that leads, as in "./a?/../../b".
var turnsBack = regexp.MustCompile(`[^./].*[/\\]\.\.([/\\]|$)|//\.\.`)

// holdsTarget reports whether e is a scope of build output, and a specifier names a path in its folder.
func (e *Entry) holdsTarget(specifier, referrer string) bool {
	if !e.Output || turnsBack.MatchString(specifier) {
		return false
	}
	if specifier == "." || specifier == ".." {
		specifier += "/"
	}
	return strings.HasPrefix(canonicalize(specifier, referrer), e.URL)
}
