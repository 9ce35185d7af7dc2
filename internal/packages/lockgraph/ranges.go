package lockgraph

import (
	"strings"

	"deps.dev/util/semver"

	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// maxRange is the length of the longest range that allows any version. Real ones are a tenth as long.
const maxRange = 1024

// ranges remembers each text that was read as a range. It holds nil for one that is none, such as a tag.
type ranges map[string]*semver.Constraint

// allow reports whether a version is in a range of npm's. A tag allows any, and so does "*", for which the managers take
// the latest release even if that is a prerelease.
func (r ranges) allow(spec, version string) bool {
	if spec == version || spec == "^"+version {
		return true
	}
	if len(spec) > maxRange {
		return false
	}
	constraint, isKnown := r[spec]
	if !isKnown {
		constraint = parseRange(spec)
		r[spec] = constraint
	}
	return constraint == nil || constraint.Match(tarball.TidyVersion(version))
}

// Allows reports whether a version is in a range of npm's. A tag or a source allows any.
func Allows(spec, version string) bool { return ranges{}.allow(spec, version) }

// hyphenRange matches "A - B", which the library refuses where B has fewer parts than A and the same start.
var hyphenRange = text.Regexp(`([^\s|]+)\s+-\s+([^\s|]+)`)

func parseRange(spec string) *semver.Constraint {
	if spec = strings.TrimSpace(spec); spec == "" || spec == "*" {
		return nil
	}
	constraint, err := semver.NPM.ParseConstraint(hyphenRange().ReplaceAllString(spec, ">=$1 <=$2"))
	if err != nil {
		return nil
	}
	return constraint
}
