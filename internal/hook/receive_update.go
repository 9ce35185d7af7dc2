package hook

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
)

// An update is one line of a push, with what the server had before.
type update struct {
	server *Server
	// ref is the full name of the reference that is written. commit is empty if that is deleted.
	ref, commit   string
	old, trunkTip tip
}

// judge fills in a push. It leaves both Refusal and Commit empty if there is nothing to audit.
func (u update) judge(p Push) (Push, error) {
	fromOld, err := u.forkFrom(u.old)
	if err != nil {
		return p, err
	}
	isForward := fromOld != "" && fromOld == u.old.commit
	p.Refusal = u.refusal(isForward)
	if p.Refusal != "" || u.commit == "" || !strings.HasPrefix(u.ref, u.server.namespace+branchPrefix) {
		return p, nil
	}
	p.Commit = u.commit
	for _, t := range []tip{u.trunkTip, u.old} {
		if t.model != nil && !slices.Contains(p.Authorities, t.commit) {
			p.Authorities = append(p.Authorities, t.commit)
		}
	}
	fromTrunk, err := u.forkFrom(u.trunkTip)
	var from tip
	switch {
	case isForward:
		p.Base, from = fromOld, u.old
	case fromTrunk != "":
		p.Base, from = fromTrunk, u.trunkTip
	case p.Authorities == nil: // nothing is guarded, and nothing is related
		return p, err
	case u.old.commit != "":
		p.Base = u.old.commit
	default:
		p.Base = u.trunkTip.commit
		p.IsOrphan = true
	}
	if p.Authorities == nil {
		p.Authorities = []string{from.commit}
	}
	return p, err
}

// forkFrom returns where the pushed commit parted from a branch, or "".
func (u update) forkFrom(t tip) (string, error) {
	if t.commit == "" || u.commit == "" {
		return "", nil
	}
	return u.server.repository.CommonAncestor(t.commit, u.commit)
}

// refusal says why an update would take the guard away, or returns "". No comparison of files shows that.
func (u update) refusal(isForward bool) string {
	const takesRight = `. That takes the right to update "access"`
	isTrunkGuarded := u.trunkTip.model != nil
	writesBesideGuard := isTrunkGuarded && u.commit != ""
	switch {
	case isForward:
	case u.ref == u.server.trunk && isTrunkGuarded && u.commit == "":
		return `this deletes the default branch, which "access" guards`
	case u.ref == u.server.trunk && isTrunkGuarded:
		return `this rewrites the history that "access" guards. Push a commit that reverts the change instead`
	case !isTrunkGuarded && u.old.model != nil && !u.mayChange(u.old.model):
		return `this rewrites or deletes a branch with "access", which the default branch lacks` + takesRight
	case writesBesideGuard && u.displacesTrunk() && !u.mayChange(u.trunkTip.model):
		return "git would take this in the place of " + u.trunkName() + `, which "access" guards` + takesRight
	}
	return ""
}

func (u update) trunkName() string {
	return strings.TrimPrefix(u.server.trunk, u.server.namespace+branchPrefix)
}

// displacesTrunk reports whether the reference would become the default branch, or come before it when git
// looks up its name or its commits.
func (u update) displacesTrunk() bool {
	for _, ref := range u.server.defaults() {
		if ref == u.server.trunk {
			break
		}
		if ref == u.ref {
			return true
		}
	}
	name := strings.TrimPrefix(u.ref, u.server.namespace)
	return name == "refs/"+u.trunkName() || name == "refs/tags/"+u.trunkName() || strings.HasPrefix(name, "refs/replace/")
}

// mayChange reports whether the pusher could rewrite a role model, and so gains nothing by going round it.
func (u update) mayChange(model *access.Model) bool {
	p, err := model.Can(model.RolesOf(u.server.pusher), access.Operation{Action: access.Update, Possession: access.Any}, access.ResourceConfig)
	return err == nil && p.Allows("access") // the error is that there is no role
}
