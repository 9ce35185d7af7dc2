// Package inventory finds a project's sources of pins, each once: manifests, pages, lockfiles and launch
// commands. check, lock and diff all ask it what is there, and whether that is anything at all. Begin with [New].
package inventory

import (
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// A Source is one kind of thing to audit: what was found of it, and what could not be read.
type Source[T any] struct {
	Items  []T
	Unread []doubt.Doubt
}

// An Inventory holds the sources of one project. Each is found when it is first asked for, so a job pays
// only for those that it uses.
type Inventory struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	config   *config.Config
	facts    *facts.Store
	resolver *resolve.Resolver
	coverage *project.Coverage
	env      environ.Env
	// head is set for a base.
	head *Inventory

	site         *pages.Site
	pages        func() (foundPages, error)
	quoting      func() (Source[*pages.Page], error)
	ownPackages  func() map[cdn.Release][]ownPackage
	lockfiles    func() (Source[*lockfile.Lockfile], error)
	graphs       func() map[*lockfile.Lockfile]*lockgraph.Graph
	prover       func() (*proof.Prover, error)
	commandFiles func() ([]*launch.File, error)
	program      func() (*entrypoint.Program, error)
	launches     map[string]*survey.Survey // by the root that they were read for
}

// New returns the inventory of a project.
func New(p *project.Project) *Inventory {
	inv := &Inventory{
		snapshot: p.Snapshot, mount: p.Mount, config: p.Config, facts: p.Facts, resolver: p.Resolver, coverage: p.Coverage, env: p.Env,
		site: pages.NewSite(p.Snapshot, p.Config.Sites), launches: map[string]*survey.Survey{},
	}
	inv.pages = sync.OnceValues(inv.findPages)
	inv.quoting = sync.OnceValues(inv.findQuoting)
	inv.ownPackages = sync.OnceValue(inv.findOwnPackages)
	inv.lockfiles = sync.OnceValues(inv.findLockfiles)
	inv.graphs = sync.OnceValue(func() map[*lockfile.Lockfile]*lockgraph.Graph {
		source, _ := inv.lockfiles() // whoever asks for a graph has had that error
		return lockgraph.Read(p.Snapshot, source.Items)
	})
	inv.prover = sync.OnceValues(func() (*proof.Prover, error) {
		source, err := inv.lockfiles()
		return proof.New(p.Snapshot, source.Items, p.Env, p.UsesCache), err
	})
	inv.commandFiles = sync.OnceValues(inv.findCommandFiles)
	inv.program = sync.OnceValues(inv.findProgram)
	p.Coverage.IsUnlisted = inv.isUnlisted
	return inv
}

// HasPins reports whether there is a manifest, or a pin in a page: a pin that the project chose to have.
func (inv *Inventory) HasPins() (bool, error) {
	if len(inv.Manifests().Items) > 0 {
		return true, nil
	}
	pins, err := inv.PagePins()
	return len(pins) > 0, err
}

// HasPermissions reports whether there is a granted set, or a launch command for one to bound. root is as
// for [Inventory.Launches].
func (inv *Inventory) HasPermissions(root string) (bool, error) {
	launches, err := inv.Launches(root)
	return len(launches.Items) > 0 || inv.config.Permissions(root) != nil, err
}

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
