// Package guard says whether some people may make a change: it holds what a review requires against the
// role model and CODEOWNERS, and says which acceptances count. Begin with [Decide].
package guard

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/codeowners"
	"github.com/lockguard-dev/lockguard/internal/review/change"
)

// A guard judges requirements by the role model and the CODEOWNERS of a project that is trusted.
type guard struct {
	caveat  string
	model   *access.Model
	owners  codeowners.Owners
	trusted *repo.Snapshot
	answers map[question]access.Permission

	governsPackages bool
}

type question struct {
	role, resource string
	access.Operation
}

// newGuard takes a role model, and the snapshot that it comes from. The change under review must have had no
// say in either. forge says how CODEOWNERS is read, and may be empty.
func newGuard(model *access.Model, trusted *repo.Snapshot, forge codeowners.Forge) (*guard, error) {
	owners, caveat, err := codeowners.Read(trusted, forge)
	if err != nil {
		return nil, err
	}
	return &guard{
		caveat: caveat, model: model, owners: owners, trusted: trusted, answers: map[question]access.Permission{},
		governsPackages: model.Governs(access.ResourcePackage),
	}, nil
}

// A Refusal is a requirement that is not met. Its Fields are those that are not permitted.
type Refusal struct {
	change.Requirement
	// Approvers are the roles that permit all of those. If there is none, they are those that together do,
	// and Jointly is set.
	Approvers []Approver
	Jointly   bool
}

// An Approver is a role, and those of its members who could approve. It may have none.
type Approver struct {
	Role    string
	Members []string
}

// judge returns the requirements that some actors do not meet. They may share the work, but a grant on
// "own" counts only for the actor who both has it and owns the file.
func (g *guard) judge(requirements []change.Requirement, actors []string) (refusals []Refusal) {
	roles := g.model.Roles()
	for _, r := range requirements {
		if !g.governs(r.Resource) {
			continue
		}
		c := claim{guard: g, Requirement: r, owners: g.ownersOf(r.File), owns: map[string]bool{}}
		unmet := slices.Clone(r.Fields)
		if len(unmet) == 0 {
			unmet = []change.Field{{}}
		}
		for _, actor := range actors {
			for _, role := range g.model.RolesOf(actor) {
				unmet = c.unmet(unmet, role, actor)
			}
		}
		if len(unmet) == 0 {
			continue
		}
		refusal := Refusal{Requirement: r}
		refusal.Approvers, refusal.Jointly = c.approvers(roles, unmet)
		if len(r.Fields) > 0 {
			refusal.Fields = unmet
			refusal.At = cmp.Or(unmet[0].At, r.At)
		}
		refusals = append(refusals, refusal)
	}
	return refusals
}

// governs reports whether the model judges a resource. One that never names packages leaves them to anyone.
func (g *guard) governs(resource string) bool {
	return resource != access.ResourcePackage || g.governsPackages
}

// ownersOf returns each distinct list of owners that a file has, or the files in a folder.
func (g *guard) ownersOf(file string) (lists [][]string) {
	dir, isFolder := strings.CutSuffix(file, "/")
	switch {
	case file == "" || g.owners == nil:
		return nil
	case !isFolder:
		return [][]string{g.owners.Of(file)}
	}
	// A scope also covers the files and folders that are yet to come.
	lists = [][]string{g.owners.Of(path.Join(dir, change.Unnamed)), g.owners.Of(path.Join(dir, change.Unnamed, change.Unnamed))}
	for _, name := range g.trusted.Files() {
		if !repo.Within(dir, name) {
			continue
		}
		if names := g.owners.Of(name); !slices.ContainsFunc(lists, func(l []string) bool { return slices.Equal(l, names) }) {
			lists = append(lists, names)
		}
	}
	return lists
}

// A claim is a requirement, and who owns what it is about.
type claim struct {
	guard *guard
	change.Requirement
	owners [][]string
	owns   map[string]bool // by actor, once that was asked
}

func (c claim) isOwnedBy(actor string) bool {
	if owns, known := c.owns[actor]; known {
		return owns
	}
	roles := c.guard.model.RolesOf(actor)
	isActor := func(owner string) bool {
		isTeam := strings.Contains(owner, "/")
		return access.Fold(owner) == access.Fold(actor) ||
			(isTeam && slices.ContainsFunc(c.guard.model.RolesOf(owner), func(role string) bool { return slices.Contains(roles, role) }))
	}
	c.owns[actor] = len(c.owners) > 0 && !slices.ContainsFunc(c.owners, func(names []string) bool { return !slices.ContainsFunc(names, isActor) })
	return c.owns[actor]
}

// unmet returns the fields that a role does not permit one of its members.
func (c claim) unmet(fields []change.Field, role, member string) []change.Field {
	q := question{role, c.Resource, access.Operation{Action: c.Action, Possession: access.Any}}
	if member != "" && c.isOwnedBy(member) {
		q.Possession = access.Own
	}
	p, known := c.guard.answers[q]
	if !known {
		p, _ = c.guard.model.Can([]string{role}, q.Operation, q.resource) // the role is the model's own, and an error would grant nothing
		c.guard.answers[q] = p
	}
	return slices.DeleteFunc(slices.Clone(fields), func(f change.Field) bool {
		switch {
		case f.Opens:
			return p.AllowsAll()
		case f.Names == nil:
			return p.Granted()
		}
		return p.Allows(f.Names...)
	})
}

func (c claim) approvers(roles []string, fields []change.Field) (approvers []Approver, jointly bool) {
	var partial, vacant []Approver
	left := fields
	for _, role := range roles {
		whole := Approver{Role: role}
		part := Approver{Role: role}
		for _, member := range c.guard.model.Members(role) {
			if len(c.unmet(fields, role, member)) == 0 {
				whole.Members = append(whole.Members, member)
			} else if rest := c.unmet(left, role, member); len(rest) < len(left) {
				part.Members = append(part.Members, member)
				left = rest
			}
		}
		switch {
		case whole.Members != nil:
			approvers = append(approvers, whole)
		case part.Members != nil:
			partial = append(partial, part)
		case len(vacant) == 0 && len(c.unmet(fields, role, "")) == 0:
			vacant = append(vacant, whole)
		}
	}
	switch {
	case len(approvers) > 0:
		return approvers, false
	case len(left) == 0:
		return partial, true
	}
	return vacant, false
}
