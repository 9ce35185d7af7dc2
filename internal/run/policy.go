package run

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Policy is a manifest on disk. What is checked of it is what is enforced, even if it changes.
type Policy struct {
	// File is an absolute path.
	File string

	name, url string // name is the path to show
	// content returns the same bytes each time. A start that finds them compiled never asks.
	content func() ([]byte, error)
	// pinned is set once the manifest has been held to a hash.
	pinned bool
}

// Find returns the manifest that the options name, or else the one that governs their folder.
func Find(ctx context.Context, o project.Options) (*Policy, error) {
	dir, err := ospath.RealDir(o.Dir)
	switch {
	case err != nil:
		return nil, err
	case len(o.Manifests) > 1:
		return nil, errors.New("a program runs under one manifest: give --manifest once")
	case len(o.Manifests) == 1:
		return read(dir, o.Manifests[0])
	}
	// Discovery lists the whole project, which is too slow for every start of a program.
	if o.Config == "" && !mayListManifests(dir) {
		if p, err := read(dir, project.DefaultManifest); err == nil && bytes.Contains(start(p.File), []byte(`"integrity"`)) {
			return p, nil
		}
	}
	return project.Use(ctx, o, discover)
}

func mayListManifests(dir string) bool {
	data, err := peekAtConfig(dir)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	c, err := config.Parse(config.Name, data)
	return err != nil || len(c.Manifests) > 0
}

// peekAtConfig fails for a configuration that only opening the project can judge, such as a pipe.
func peekAtConfig(dir string) ([]byte, error) {
	name := filepath.Join(dir, config.Name)
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > repo.MaxSize {
		return nil, fs.ErrInvalid
	}
	return os.ReadFile(name)
}

func discover(p *project.Project) (*Policy, error) {
	here, _ := p.WorkDir.Rel(project.DefaultManifest)
	found := slices.DeleteFunc(slices.Clone(p.Coverage.Policies), func(policy *project.Policy) bool { return !p.Coverage.Governs(policy, here) })
	if len(found) == 0 {
		found = p.Coverage.Policies
	} else if i := slices.IndexFunc(found, func(policy *project.Policy) bool { return path.Base(policy.Path) == project.DefaultManifest }); i >= 0 {
		found = found[i : i+1]
	}
	switch len(found) {
	case 0:
		return nil, project.ErrNoManifest
	case 1:
		return read(p.Snapshot.Root, found[0].Path)
	}
	return nil, fmt.Errorf("choose a manifest with --manifest: there are %s", text.List(p.Coverage.Discovered, 5))
}

func read(dir, name string) (*Policy, error) {
	file := ospath.From(dir, name)
	switch info, err := os.Stat(file); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no manifest %s. To write it: lockguard lock --manifest %s", name, text.ShellPath(name))
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("the manifest %s is not a file", name)
	case info.Size() > repo.MaxSize:
		return nil, fmt.Errorf("cannot read %s: it is larger than the limit of %d MiB", name, repo.MaxSize>>20)
	}
	dir, err := ospath.RealDir(filepath.Dir(file)) // Node knows modules by their real paths
	if err != nil {
		return nil, err
	}
	file = filepath.Join(dir, filepath.Base(file))
	url, err := fileURL(file)
	if err != nil {
		return nil, err
	}
	return &Policy{File: file, name: name, url: url, content: sync.OnceValues(func() ([]byte, error) { return os.ReadFile(file) })}, nil
}

func fileURL(file string) (string, error) {
	mount, err := fileurl.NewMount(filepath.Dir(file))
	return mount.URL(filepath.Base(file)), err
}

// Pin returns a [Refusal] if the manifest does not match a hash.
func (p *Policy) Pin(pin sri.Integrity) error {
	data, err := p.content()
	p.pinned = true
	if err != nil || pin.Matches(data) {
		return err
	}
	if pin.Matches(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))) {
		return refuse("ERR_MANIFEST_ASSERT_INTEGRITY: %s does not match --policy-integrity: only its line endings differ, which are CRLF here. "+
			"If git converted them, this prints the command that stops it: lockguard check --policy-integrity %s", p.name, text.ShellWord(pin.String()))
	}
	return refuse("ERR_MANIFEST_ASSERT_INTEGRITY: %s does not match --policy-integrity. If its changes are intended, the value is %s",
		p.name, pin[0].Algorithm.Sum(data))
}

// integrity returns the value that pins the manifest.
func (p *Policy) integrity() (string, error) {
	data, err := p.content()
	return sri.SHA384.Sum(data).String(), err
}

// IsGuarded reports whether someone has taken care that this user cannot change the policy. It is then
// compiled on every start.
func (p *Policy) IsGuarded() bool { return p.pinned || !isWritable(p.File) }

func (p *Policy) parse() (*manifest.Manifest, error) {
	data, err := p.content()
	if err != nil {
		return nil, err
	}
	m := manifest.Parse(data, p.url)
	var faults []error
	for _, f := range m.Faults {
		if f.Kind == manifest.Syntax || f.Kind == manifest.Invalid {
			faults = append(faults, (&project.Policy{Path: p.name}).FaultError(f))
		}
	}
	return m, errors.Join(faults...)
}
