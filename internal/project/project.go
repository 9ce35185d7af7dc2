// Package project opens what every command works on: a snapshot, its configuration and its
// manifests. It also says which files each manifest governs.
package project

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/node/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/repo/ignore"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// IgnoreFile is the name of the file, at the root, that lists what needs no pin.
const IgnoreFile = ".lockguardignore"

// Options say which project to open. Relative paths start at Dir.
type Options struct {
	// Dir is a folder in the project. "" is the current one.
	Dir string
	// Env is the environment for git. nil is that of the process.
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

// A Project is an opened project. It is not safe for concurrent use.
type Project struct {
	Snapshot *repo.Snapshot
	Mount    fileurl.Mount
	Config   *config.Config
	Facts    *facts.Store
	Resolver *resolve.Resolver
	// Policies are the manifests to work on, sorted by path. There may be none.
	Policies []*Policy
	// Discovered holds the paths of all the manifests, even those that Options leaves out.
	Discovered []string
	// IgnoreFileIsNotUTF8 may explain why a pattern matches nothing. As in git, it is matched as bytes.
	IgnoreFileIsNotUTF8 bool

	options Options
	dir     string // absolute
	exempt  *ignore.Rules
}

// Open opens a project. The caller must check Err before it trusts a result, and then call Close.
func Open(ctx context.Context, o Options) (*Project, error) {
	dir, err := ospath.RealDir(o.Dir)
	if err != nil {
		return nil, err
	}
	snapshot, err := openSnapshot(dir, o)
	if err != nil {
		return nil, err
	}
	p, err := open(ctx, snapshot, dir, o)
	if err != nil || !o.Staged || !o.MayCreate {
		return p, err
	}
	o.Staged = false
	onDisk, err := Open(ctx, o)
	if err != nil {
		p.Close()
		return nil, err
	}
	defer onDisk.Close()
	p.Policies, p.Discovered = onDisk.Policies, onDisk.Discovered
	return p, nil
}

// OpenBase opens the project as it was where a revision and this snapshot parted. A manifest or
// configuration that Options names need not exist there.
func (p *Project) OpenBase(ctx context.Context, rev string) (*Project, error) {
	if p.Snapshot.Git == nil {
		return nil, errors.New("there is no base to compare with outside a git repository")
	}
	base, err := p.Snapshot.Git.MergeBase(rev, p.Snapshot.Commit)
	if err != nil {
		return nil, fmt.Errorf("cannot read the base: %w", err)
	}
	return p.OpenRev(ctx, base)
}

// OpenRev is OpenBase for the very commit that a revision names. The project must be in a git repository.
func (p *Project) OpenRev(ctx context.Context, rev string) (*Project, error) {
	snapshot, err := repo.Commit(p.Snapshot.Git, rev)
	if err != nil {
		return nil, fmt.Errorf("cannot read the base: %w", err)
	}
	o := p.options
	o.MayCreate, o.Cache, o.Progress = true, false, nil
	if name, inside := p.Rel(o.Config); o.Config != "" && inside {
		if _, kind := snapshot.Lookup(name); kind == repo.Missing {
			o.Config = ""
		}
	}
	other, err := open(ctx, snapshot, p.dir, o)
	if err != nil {
		return nil, fmt.Errorf("in the base, commit %.12s: %w", snapshot.Commit, err)
	}
	return other, nil
}

func open(ctx context.Context, snapshot *repo.Snapshot, dir string, o Options) (*Project, error) {
	p := &Project{Snapshot: snapshot, Facts: facts.NewStore(ctx, snapshot, o.Progress), options: o, dir: dir}
	if o.Cache {
		p.Facts.UseCache()
	}
	if err := p.load(o); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func openSnapshot(dir string, o Options) (*repo.Snapshot, error) {
	if o.Env == nil {
		o.Env = os.Environ()
	}
	find := git.FindWithIndex
	if o.Rev != "" {
		find = git.Find
	}
	repository, err := find(dir, o.Env)
	switch {
	case err != nil:
		return nil, err
	case o.Staged && o.Rev != "":
		return nil, errors.New("--staged and --rev name two snapshots: give one")
	case repository == nil && (o.Staged || o.Rev != ""):
		return nil, fmt.Errorf("%s is not in a git repository, so it has no index and no commits", dir)
	case repository == nil:
		return repo.Plain(dir), nil
	case o.Staged:
		return repo.Index(repository)
	case o.Rev != "":
		return repo.Commit(repository, o.Rev)
	}
	snapshot, err := repo.WorkingTree(repository)
	if err == nil && isArtifact(snapshot, dir) {
		snapshot.Close()
		return repo.Plain(dir), nil
	}
	return snapshot, err
}

// isArtifact reports whether dir is an application of its own in a folder that git ignores.
func isArtifact(s *repo.Snapshot, dir string) bool {
	name, inside := s.Rel(dir, ".")
	if !inside || name == "." || !s.IsIgnoredFolder(name) || repo.InNodeModules(name+"/") {
		return false
	}
	return slices.ContainsFunc(s.ReadDir(name), func(e repo.Entry) bool { return e.Name == DefaultManifest || e.Name == "package.json" })
}

func (p *Project) load(o Options) (err error) {
	if p.Mount, err = fileurl.NewMount(cmp.Or(o.DeployRoot, p.Snapshot.Root)); err != nil {
		return fmt.Errorf("--deploy-root: %w", err)
	}
	p.Resolver = resolve.New(p.Snapshot, p.Mount, p.Facts)
	if p.Config, err = p.readConfig(o.Config); err != nil {
		return err
	}
	content, found, err := p.Read(IgnoreFile)
	if err := cmp.Or(err, new(ignore.Budget).Spend(IgnoreFile, content)); err != nil {
		return err
	}
	if found {
		content, _ = text.Decode(content)
		p.IgnoreFileIsNotUTF8 = !utf8.Valid(content)
		p.exempt = p.exempt.With(".", content, false)
	}
	return cmp.Or(p.loadPolicies(o), p.Err())
}

func (p *Project) readConfig(given string) (*config.Config, error) {
	name, inside := config.Name, true
	if given != "" {
		name, inside = p.Rel(given)
	}
	if !inside { // such as one that a CI system holds
		content, err := os.ReadFile(filepath.Join(p.Snapshot.Root, name))
		if err != nil {
			return nil, fmt.Errorf("--config: %w", err)
		}
		return config.Parse(name, content)
	}
	content, found, err := p.Read(name)
	switch {
	case found && err == nil:
		return config.Parse(name, content)
	case err == nil && given != "":
		err = fmt.Errorf("--config: there is no file %s", name)
	}
	return &config.Config{}, err
}

// Read returns the content of a file, and reports whether there is one. Anything else at that path
// is an error.
func (p *Project) Read(name string) (content []byte, found bool, err error) {
	switch file, kind := p.Snapshot.Lookup(name); kind {
	case repo.Missing:
		return nil, false, p.Snapshot.Err()
	case repo.File:
		content, err = p.Snapshot.ReadFile(file)
		return content, true, err
	default:
		return nil, true, fmt.Errorf("cannot read %s: it is %s", name, cmp.Or(kind.OutOfReach(), "a folder"))
	}
}

// Rel converts a path that the user gave, and reports whether it lies in the project.
func (p *Project) Rel(given string) (string, bool) {
	name, inside := p.Snapshot.Rel(p.dir, given)
	if !inside && filepath.IsAbs(given) { // the root may be reached through a link, as /tmp is on macOS
		if dir, err := ospath.RealDir(filepath.Dir(given)); err == nil {
			return p.Snapshot.Rel(dir, filepath.Base(given))
		}
	}
	return name, inside
}

// Err returns the first read that failed, or the limit that resolving ran into.
func (p *Project) Err() error { return cmp.Or(p.Snapshot.Err(), p.Facts.Err(), p.Resolver.Err()) }

// Close releases the project.
func (p *Project) Close() {
	p.Facts.Close()
	p.Snapshot.Close()
}
