package inventory

import (
	"errors"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An AbsenceError says why there is nothing to audit. It is [project.ErrNoManifest].
type AbsenceError struct {
	message string
	// HasUnread is set if there may be pins in what could not be read.
	HasUnread bool
}

func (e *AbsenceError) Error() string { return e.message }

// Is makes the error match [project.ErrNoManifest], whose advice it may leave out.
func (*AbsenceError) Is(target error) bool { return errors.Is(target, project.ErrNoManifest) }

// Absence returns the error for a project that has no pins: an [*AbsenceError] with the step that gives it
// some, or else the reason why that could not be worked out. What could not be read may hold pins, so it
// is named first.
func (inv *Inventory) Absence() error {
	unread, err := inv.unread()
	if err != nil {
		return err
	}
	if len(unread) > 0 {
		message := "nothing to audit but what could not be read: " + unread[0].Err().Error()
		if len(unread) > 1 {
			message += " (and " + text.Number(len(unread)-1) + " more)"
		}
		return &AbsenceError{HasUnread: true, message: message + ". To write a manifest: lockguard lock --manifest " + project.DefaultManifest}
	}
	advice, err := inv.SiteAdvice()
	switch {
	case err != nil:
		return err
	case advice != nil:
		return &AbsenceError{message: "nothing to audit: " + strings.Join(advice, "; and ")}
	case inv.hasPages():
		return &AbsenceError{message: "no page has a pin (to add some: lockguard lock --add PAGE), and " + project.ErrNoManifest.Error()}
	}
	if why := inv.lacksLockfile(); why != "" {
		return &AbsenceError{message: "nothing to audit: " + why + ". Also, " + project.ErrNoManifest.Error()}
	}
	return &AbsenceError{message: project.ErrNoManifest.Error()}
}

func (inv *Inventory) unread() ([]doubt.Doubt, error) {
	found, err := inv.pages()
	if err != nil {
		return nil, err
	}
	lockfiles, err := inv.lockfiles()
	if err != nil {
		return nil, err
	}
	launches, err := inv.Launches(inv.snapshot.Root)
	return slices.Concat(found.Unread, lockfiles.Unread, launches.Unread), err
}

// lacksLockfile says why a package.json at the root gives nothing to audit, or returns "".
func (inv *Inventory) lacksLockfile() string {
	content := inv.snapshot.Head(packagejson.Name, packagejson.MaxSize)
	if content == nil {
		return ""
	}
	declaration, unread := packagejson.Parse(content)
	if unread != nil {
		unread.Path = packagejson.Name
		return unread.Err().Error()
	}
	if hasLockfile, _ := inv.HasLockfile(); hasLockfile { // the caller has had any error
		return ""
	}
	for _, e := range inv.snapshot.ReadDir(".") {
		switch {
		case !lockfile.IsLockfile(e.Name):
		case inv.coverage.IsExempt(e.Name):
			return project.IgnoreFile + " leaves out " + e.Name + ". Remove that line"
		default:
			return "git ignores " + e.Name + ", so it pins nothing for anyone else. To commit it: git add -f " + e.Name
		}
	}
	if len(declaration.Dependencies(packagejson.Production, packagejson.Development, packagejson.Optional)) == 0 {
		return ""
	}
	return "package.json has no lockfile, so its dependencies have no pins. Commit your package manager's, or write one: " +
		"npm install --package-lock --package-lock-only --ignore-scripts"
}
