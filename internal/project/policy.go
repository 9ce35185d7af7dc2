package project

import (
	"errors"
	"fmt"
	"path"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// DefaultManifest is the manifest that lock writes where there is none.
const DefaultManifest = "policy.json"

// ErrNoManifest is the error of a command that needs a manifest.
var ErrNoManifest = errors.New("there is no policy manifest here. To write one: lockguard lock")

// A Policy is a manifest of the project.
type Policy struct {
	*manifest.Manifest
	Path string
	// Data is the file's content. It is nil if the file does not exist yet.
	Data []byte
}

// Dir returns the folder that the manifest governs.
func (p *Policy) Dir() string { return path.Dir(p.Path) }

// SyntaxError returns an error if the manifest is not a JSON object, and so says nothing at all.
func (p *Policy) SyntaxError() error {
	for _, f := range p.Faults {
		if f.Kind == manifest.Syntax {
			return p.FaultError(f)
		}
	}
	return nil
}

// FaultError returns one of the manifest's faults as an error.
func (p *Policy) FaultError(f manifest.Fault) error {
	return fmt.Errorf("%s:%d:%d: %s: %s", p.Path, f.At.Line, f.At.Column, f.Message, f.Help)
}

// NewPolicy returns the manifest at a path. data is nil for one that does not exist yet.
func NewPolicy(mount fileurl.Mount, name string, data []byte) *Policy {
	src := data
	if data == nil {
		src = []byte("{}")
	}
	return &Policy{Manifest: manifest.Parse(src, mount.URL(name)), Path: name, Data: data}
}

// openPolicy returns the manifest at a path, which may not exist yet. Anything else there is an error.
func (p *Project) openPolicy(name string) (*Policy, error) {
	if file, kind := p.Snapshot.Lookup(name); kind == repo.File {
		return p.readPolicy(name, file)
	}
	_, _, err := p.Snapshot.ReadOptional(name)
	return NewPolicy(p.Mount, name, nil), err
}

// readPolicy takes a path, and the file that it leads to. It may be called from any goroutine.
func (p *Project) readPolicy(name, file string) (*Policy, error) {
	data, parsed, err := p.Facts.Manifest(file, p.Mount.URL(name))
	if err != nil {
		return nil, err
	}
	return &Policy{Manifest: parsed, Path: name, Data: data}, nil
}
