package fetch

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Spec is one version of a package in a registry. For an alias, Name is the real name.
type Spec struct{ Name, Version string }

func (s Spec) String() string { return s.Name + "@" + s.Version }

func compare(a, b Spec) int {
	if a.Name != b.Name {
		return strings.Compare(a.Name, b.Name)
	}
	return strings.Compare(a.Version, b.Version)
}

const (
	// These are npm's own limits.
	maxNameLength    = 214
	maxVersionLength = 256

	number      = `(0|[1-9]\d{0,14})`
	identifiers = `[0-9A-Za-z-]+(\.[0-9A-Za-z-]+)*`
)

var (
	registryName = text.Regexp(`^(@[\w~-][\w.~-]*/[\w~-]|[0-9A-Za-z])[\w.~-]*$`)
	exactVersion = text.Regexp(`^` + number + `\.` + number + `\.` + number + `(-` + identifiers + `)?(\+` + identifiers + `)?$`)
	// npm reads a name or a version that ends like this as a file. Some releases take any character for the second dot.
	tarballName = text.Regexp(`(?i)\.(tgz|tar|tar.gz)$`)
)

// fault says why npm might read a spec as anything but one version in a registry, or returns "".
func (s Spec) fault() string {
	isScoped := strings.HasPrefix(s.Name, "@")
	if len(s.Name) > maxNameLength || !registryName().MatchString(s.Name) || (!isScoped && tarballName().MatchString(s.Name)) {
		return "not the name of a registry package"
	}
	if len(s.Version) > maxVersionLength || !exactVersion().MatchString(s.Version) || tarballName().MatchString(s.Version) {
		return "not an exact version"
	}
	return ""
}
