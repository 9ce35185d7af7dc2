package audit

import (
	"context"
	"errors"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
)

// requireSubject returns an error if there is nothing to audit. Permissions or a lockfile are enough, unless
// the audit was told of pins, whose manifest has then gone missing. Nor does a lockfile make up for the pins
// that an earlier version of the project had, which hadPins tells.
func requireSubject(head side, e evidence, o Options, hadPins func() bool) error {
	sources, settings := head.sources, head.project.Config
	if hasPins, err := sources.HasPins(); hasPins || err != nil {
		return err
	}
	if o.PolicyIntegrity != "" || len(settings.Pin) > 0 {
		return sources.Absence()
	}
	if e.book.runsAny(permissionAll(), permissionNotGranted()) {
		if hasPermissions, err := sources.HasPermissions(e.commands.runtimeRoot); hasPermissions || err != nil {
			return err
		}
	}
	expectsManifest := len(settings.Trust)+len(settings.Output)+len(settings.Loads)+len(e.commands.policyFiles) > 0
	judgesChange := o.Base != "" && len(e.book.changeRules) > 0
	if (judgesChange || e.book.runsAny(packageRules()...)) && !expectsManifest {
		if hasLockfile, err := sources.HasLockfile(); err != nil || (hasLockfile && !hadPins()) {
			return err
		}
	}
	quoted, err := sources.QuotedPins()
	if err != nil {
		return err
	}
	if len(quoted) > 0 && !expectsManifest && !hadPins() {
		return nil
	}
	return sources.Absence()
}

// requireSubjectOfChange settles whether there is anything to audit, where to remove every pin is a change to
// judge. check is requireSubject for the head. It returns the ruling that stands.
func requireSubjectOfChange(judged ruling, hasSubject bool, base, head *inventory.Inventory, check func(hadPins bool) error) (ruling, error) {
	hadPins, err := base.HasPins()
	if err != nil {
		return ruling{}, err
	}
	lostPackages, err := hasLostPackages(base, head)
	if err != nil {
		return ruling{}, err
	}
	hasFindings := len(judged.findings) > 0
	hasSubject = hasSubject || lostPackages
	if judged.hasRoleModel && (hasSubject || hasFindings) { // a role model guards itself, pins or none
		return judged, nil
	}
	absence := check(hadPins)
	if absence == nil {
		return judged, nil
	}
	if !hasSubject || !hasFindings || !errors.Is(absence, project.ErrNoManifest) {
		return ruling{}, absence
	}
	// With no role model to approve it, removing every pin must not be the way to pass.
	for i := range judged.findings {
		judged.findings[i].Level = Error
	}
	return judged, nil
}

// hasLostPackages reports whether a change removes the last lockfile, and one had packages.
func hasLostPackages(base, head *inventory.Inventory) (bool, error) {
	had, err := base.HasPackages()
	if err != nil || !had {
		return false, err
	}
	has, err := head.HasLockfile()
	return !has, err
}

// lastCommitHadPins looks at the commit that the audited files follow. One that cannot be read may have had some.
func lastCommitHadPins(ctx context.Context, p *project.Project) bool {
	if p.Snapshot.Git == nil {
		return false
	}
	rev := "HEAD"
	if p.Snapshot.Commit != "" {
		rev = p.Snapshot.Commit + "^"
	}
	if _, err := p.Snapshot.Git.Resolve(rev); err != nil { // there is none, or a shallow clone lacks it
		return false
	}
	hadPins, err := project.UseRev(ctx, p, rev, func(last *project.Project) (bool, error) { return inventory.New(last).HasPins() })
	return hadPins || err != nil
}
