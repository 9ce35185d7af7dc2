package guard

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// waive returns some requirements without the fields that the authority has accepted. A field goes only if it
// stands for some concerns, and each of them is accepted.
func waive(requirements []change.Requirement, docket review.Docket, accepted map[review.Concern]*config.Acceptance) (left []change.Requirement) {
	if len(accepted) == 0 {
		return requirements
	}
	isOpen := func(c review.Concern) bool { return accepted[c] == nil }
	for _, r := range requirements {
		hadFields := len(r.Fields) > 0
		r.Fields = slices.DeleteFunc(slices.Clone(r.Fields), func(f change.Field) bool {
			concerns := concernsBehind(r, f, docket)
			return len(concerns) > 0 && !slices.ContainsFunc(concerns, isOpen)
		})
		if !hadFields || len(r.Fields) > 0 {
			left = append(left, r)
		}
	}
	return left
}

// concernsBehind returns those for which a requirement has a field, where an acceptance may stand in for the grant.
// That is so on the resource "package", and for the builtin that a manifest must list once a package uses it.
func concernsBehind(r change.Requirement, f change.Field, docket review.Docket) []review.Concern {
	var subject review.Subject
	var isBehind func(review.Concern) bool
	isSpecifier := len(f.Names) == 2 && f.Names[0] == "dependencies" && !f.Opens
	switch {
	case r.Resource == access.ResourcePackage && r.Package != "":
		subject.Package = r.Package
		isBehind = func(c review.Concern) bool { return takes(c, f) }
	case r.Resource == access.ResourcePackage:
		subject.File = r.Path
		isBehind = func(c review.Concern) bool { return f.Opens || takes(c, f) }
	case r.Resource == access.ResourcePin && isSpecifier && js.IsBuiltin(f.Names[1]):
		_, subject.Package = js.Installed(r.File)
		isBehind = func(c review.Concern) bool {
			return c.Kind == kind.Uses.String() && c.Object == js.BuiltinName(f.Names[1])
		}
	default:
		return nil
	}
	return slices.DeleteFunc(slices.Clone(docket[subject]), func(c review.Concern) bool { return !isBehind(c) })
}

// takes reports whether a field of the resource "package" is the one for a concern.
func takes(c review.Concern, f change.Field) bool {
	own := c.Field()
	return (own.Opens && f.Opens) || slices.Equal(own.Names, f.Names)
}

// writing says what it takes to write an acceptance: the grants that the accepted change needs.
type writing struct {
	// path is the configuration's.
	path        string
	hasManifest bool
	approvals   approvals
	governs     func(resource string) bool
}

// needs returns what an acceptance takes beyond the requirements of the concerns that it covers. Where the role model
// does not judge the accepted change, that is the right to edit the key, so that no change can accept itself.
func (w writing) needs(a config.Acceptance, covered []review.Concern) (needs []change.Requirement) {
	need := func(resource, file string, f change.Field) {
		f.At = a.At
		needs = append(needs, change.Requirement{
			Action: access.Update, Resource: resource, Subject: "the acceptance of " + cmp.Or(a.Package, a.File),
			Fields: []change.Field{f}, Path: w.path, At: a.At, File: file,
		})
	}
	needsKey := false
	for _, c := range covered {
		isJudged, _ := w.approvals.of(c)
		needsKey = needsKey || !isJudged
		// A release that is accepted as a new package is accepted as an update too.
		if c.FollowsFromBytes() && !c.IsOnlyShown {
			need(access.ResourcePackage, c.Path, c.Field())
		}
	}
	// A kind that covers nothing is for a later change, and takes the most that such a change could.
	for _, id := range a.Kinds {
		if slices.ContainsFunc(covered, func(c review.Concern) bool { return c.Kind == id }) {
			continue
		}
		k, _ := kind.Parse(id)
		isOfPackages := k.Declaration().Topic == kind.OfPackages
		isBounded := a.Package != "" && isOfPackages && k != kind.Uses
		need(access.ResourcePackage, "", change.Field{Names: []string{id}, Opens: !isBounded})
		if k == kind.Uses && w.hasManifest {
			need(access.ResourcePin, "", change.Field{Names: []string{"dependencies"}, Opens: true})
		}
		isWaivable := isOfPackages || id == review.NotCompared
		needsKey = needsKey || !isWaivable || !w.governs(access.ResourcePackage)
	}
	if needsKey {
		need(access.ResourceConfig, w.path, change.Field{Names: []string{config.AcceptedKey}})
	}
	return needs
}
