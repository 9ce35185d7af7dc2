// Package inventory finds a project's sources of pins, each once: manifests, pages, lockfiles and launch
// commands. check, lock and diff all ask it what is there, and whether that is anything at all. Begin with [New].
package inventory

import (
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
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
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
	// In a [Pair], head is set for the base and base for the head.
	base, head *Inventory
	progress   func(done, total int)
	// settings are the managers', by folder, as far as they were needed to find workspaces.
	settings map[string]rcfile.Folder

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
		site: pages.NewSite(p.Snapshot, p.Config.Sites), launches: map[string]*survey.Survey{}, settings: map[string]rcfile.Folder{},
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
		prover := proof.New(p.Snapshot, source.Items, p.Env, p.UsesCache)
		prover.Progress = inv.progress
		prover.Share(p.Memory)
		return prover, err
	})
	inv.commandFiles = sync.OnceValues(inv.findCommandFiles)
	inv.program = sync.OnceValues(inv.findProgram)
	p.Coverage.IsUnlisted = inv.isUnlisted
	return inv
}

// TellOfArchives sets the Progress of the [Inventory.Prover], which must not have been asked for yet.
func (inv *Inventory) TellOfArchives(progress func(done, total int)) { inv.progress = progress }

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
