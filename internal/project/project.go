// Package project opens what every command works on: a snapshot, its configuration and its manifests.
// Begin with [Use]. A [Coverage] says which files need a pin, and from which manifest.
package project

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// IgnoreFile is the name of the file, at the root, that lists what needs no pin.
const IgnoreFile = ".lockguardignore"

// Options say which project to open. Relative paths start at Dir.
type Options struct {
	// Dir is a folder in the project. "" is the current one.
	Dir string
	// Env is the environment for git, and for finding the package managers' caches. nil is that of the process.
	Env []string
	// Staged opens the index, and Rev a commit, in the place of the working tree.
	Staged bool
	Rev    string
	// Manifests replaces discovery, and Config replaces lockguard.json.
	Manifests []string
	Config    string
	// DeployRoot is where the root lives when it runs. "" is where it is now.
	DeployRoot string
	// MayCreate accepts the path of a manifest that does not exist yet. It is for writing manifests,
	// so with Staged they are still those on disk.
	MayCreate bool
	// Cache lets the facts of git's objects be kept in the git directory.
	Cache bool
	// Progress is passed to the store of facts.
	Progress func(done, total int)
}

// A Project is an opened project. It is not safe for concurrent use. A job takes from it the parts that
// it needs, and hands on only those.
type Project struct {
	Snapshot *repo.Snapshot
	Mount    fileurl.Mount
	Config   *config.Config
	Facts    *facts.Store
	Resolver *resolve.Resolver
	Coverage *Coverage
	WorkDir  WorkDir
	// Env is the user's environment. UsesCache is set if results may be kept in the git directory.
	Env       environ.Env
	UsesCache bool
	// Memory is the context's, or nil.
	Memory *proof.Memory

	options Options
}

// A WorkDir is the folder from which the paths that the user gives start.
type WorkDir struct {
	snapshot *repo.Snapshot
	dir      string // absolute
}

// Rel converts a path that the user gave, and reports whether it lies in the project.
func (w WorkDir) Rel(given string) (string, bool) {
	name, inside := w.snapshot.Rel(w.dir, given)
	if !inside && filepath.IsAbs(given) { // the root may be reached through a link, as /tmp is on macOS
		if dir, err := ospath.RealDir(filepath.Dir(given)); err == nil {
			return w.snapshot.Rel(dir, filepath.Base(given))
		}
	}
	return name, inside
}

// Use opens a project, calls work, and closes the project. If any read failed in the meantime, it returns
// that error and not the result. This is the only way to a project, so no caller can trust a result that
// rests on a failed read. work must therefore write nothing itself.
func Use[T any](ctx context.Context, o Options, work func(*Project) (T, error)) (result T, err error) {
	if o.Env == nil {
		o.Env = os.Environ()
	}
	dir, err := ospath.RealDir(o.Dir)
	if err != nil {
		return result, err
	}
	snapshot, err := openSnapshot(dir, o)
	if err != nil {
		return result, err
	}
	return use(ctx, snapshot, dir, o, func(p *Project) (T, error) {
		if o.Staged && o.MayCreate {
			if err := p.takeManifestsFromDisk(ctx); err != nil {
				return result, err
			}
		}
		return work(p)
	})
}

// UseBase is [Use] for a project as it was where a revision and its snapshot parted. A manifest or
// configuration that its Options name need not exist there.
func UseBase[T any](ctx context.Context, p *Project, rev string, work func(base *Project) (T, error)) (result T, err error) {
	if p.Snapshot.Git == nil {
		return result, errors.New("there is no base to compare with outside a git repository")
	}
	base, err := p.Snapshot.Git.MergeBase(rev, p.Snapshot.Commit)
	if err != nil {
		return result, fmt.Errorf("cannot read the base: %w", err)
	}
	return UseRev(ctx, p, base, work)
}

// UseRev is [UseBase] for the very commit that a revision names. p must be in a git repository.
func UseRev[T any](ctx context.Context, p *Project, rev string, work func(*Project) (T, error)) (result T, err error) {
	snapshot, err := repo.Commit(p.Snapshot.Git, rev)
	if err != nil {
		return result, fmt.Errorf("cannot read the base: %w", err)
	}
	o := p.options
	o.MayCreate = true
	o.Cache = false
	o.Progress = nil
	if name, inside := p.WorkDir.Rel(o.Config); o.Config != "" && inside {
		if _, kind := snapshot.Lookup(name); kind == repo.Missing {
			o.Config = ""
		}
	}
	isOpen := false
	result, err = use(ctx, snapshot, p.WorkDir.dir, o, func(other *Project) (T, error) {
		isOpen = true
		return work(other)
	})
	if err != nil && !isOpen {
		err = fmt.Errorf("in the base, commit %.12s: %w", snapshot.Commit, err)
	}
	return result, err
}

func use[T any](ctx context.Context, snapshot *repo.Snapshot, dir string, o Options, work func(*Project) (T, error)) (result T, err error) {
	p := &Project{Snapshot: snapshot, Facts: facts.NewStore(ctx, snapshot, o.Progress), WorkDir: WorkDir{snapshot, dir}, options: o}
	p.Env = o.Env
	p.UsesCache = o.Cache
	p.Memory = proof.MemoryOf(ctx)
	defer func() {
		p.Facts.Close()
		if failure := snapshot.Close(); failure != nil { // it may be the cause of any other error
			var none T
			result, err = none, failure
		}
	}()
	if o.Cache {
		p.Facts.UseCache()
	}
	if err := p.load(); err != nil || snapshot.HasFailed() {
		return result, err
	}
	return work(p)
}

func (p *Project) takeManifestsFromDisk(ctx context.Context) error {
	o := p.options
	o.Staged = false
	onDisk, err := Use(ctx, o, func(other *Project) (*Coverage, error) { return other.Coverage, nil })
	if err != nil {
		return err
	}
	p.Coverage.Policies = onDisk.Policies
	p.Coverage.Discovered = onDisk.Discovered
	return nil
}

func (p *Project) load() (err error) {
	if p.Mount, err = fileurl.NewMount(cmp.Or(p.options.DeployRoot, p.Snapshot.Root)); err != nil {
		return fmt.Errorf("--deploy-root: %w", err)
	}
	p.Resolver = resolve.New(p.Snapshot, p.Mount, p.Facts)
	if p.Config, err = p.readConfig(p.options.Config); err != nil {
		return err
	}
	if p.Coverage, err = newCoverage(p.Snapshot, p.Mount, p.Resolver, p.Config); err != nil {
		return err
	}
	return p.loadPolicies(p.options)
}

func (p *Project) readConfig(given string) (*config.Config, error) {
	name, inside := config.Name, true
	if given != "" {
		name, inside = p.WorkDir.Rel(given)
	}
	if !inside { // such as one that a CI system holds
		content, err := os.ReadFile(filepath.Join(p.Snapshot.Root, name))
		if err != nil {
			return nil, fmt.Errorf("--config: %w", err)
		}
		return config.Parse(name, content)
	}
	content, found, err := p.Snapshot.ReadOptional(name)
	switch {
	case err != nil:
		return nil, err
	case found:
		return config.Parse(name, content)
	case given != "":
		return nil, fmt.Errorf("--config: there is no file %s", name)
	}
	return &config.Config{}, nil
}
