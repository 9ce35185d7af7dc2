package guard

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
)

// approvals tell which lines of a review the role model has judged, and which of those it refused.
type approvals struct {
	// packageFields are those that the change needs on the resource "package".
	packageFields map[scope][]change.Field
	// isJudged and isRefused say so of any requirement in a scope.
	isJudged, isRefused map[scope]bool
}

// A scope is the part of a file that some requirements are about: one package, or with no name all the rest.
type scope struct{ path, name string }

func scopeOf(r change.Requirement) scope { return scope{r.Path, r.Package} }

func newApprovals(requirements []change.Requirement, refusals []Refusal, governs func(resource string) bool) approvals {
	a := approvals{map[scope][]change.Field{}, map[scope]bool{}, map[scope]bool{}}
	for _, r := range requirements {
		if r.Resource == access.ResourcePackage {
			a.packageFields[scopeOf(r)] = append(a.packageFields[scopeOf(r)], r.Fields...)
		}
		if governs(r.Resource) {
			a.isJudged[scopeOf(r)] = true
		}
	}
	for _, refusal := range refusals {
		a.isRefused[scopeOf(refusal.Requirement)] = true
	}
	return a
}

// of says whether the role model was asked about a concern, and whether it refused that or something beside it.
func (a approvals) of(c review.Concern) (isJudged, isRefused bool) {
	own, rest := scope{c.Path, c.Package}, scope{path: c.Path}
	isRefused = a.isRefused[own] || a.isRefused[rest]
	if _, isPackage := a.packageFields[own]; !isPackage {
		own = rest
	}
	fields, isPackage := a.packageFields[own]
	standsForIt := func(f change.Field) bool { return f.Opens || takes(c, f) }
	isAsked := !isPackage || c.IsOnlyShown || slices.ContainsFunc(fields, standsForIt)
	return a.isJudged[own] && isAsked, isRefused
}
