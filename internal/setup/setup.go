// Package setup sets a repository up: its configuration, and its workflow. It finds what kind of project is there,
// and chooses the settings under which ordinary commits pass.
//
// [Prepare] plans, and only [Plan.Write] writes. The manifest and the hooks are the work of lock and hook.
package setup

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Options say how to set up.
type Options struct {
	// Hash gives the project's own files hashes, in the place of "trust".
	Hash bool
	// ActionRef is the commit or tag of the Action that goes with this program. It is empty if that is not known.
	ActionRef string
}

// A Kind says what a project is, as far as that decides its set-up.
type Kind string

// The kinds.
const (
	Service      Kind = "service"
	BuiltService Kind = "built-service" // it runs from build output
	Site         Kind = "site"
	Packages     Kind = "packages" // a library or a front end: the lockfile holds its pins
)

// A Plan is all that a repository lacks. What is there already stays as it is.
type Plan struct {
	Kind Kind `json:"kind"`
	// Start is the command that starts a service.
	Start string `json:"start,omitempty"`
	// Trust and Output are what the configuration gains.
	Trust  []string `json:"trust,omitempty"`
	Output []string `json:"output,omitempty"`
	Files  []File   `json:"files"`
	// WritesManifest is set if one of Files is a first manifest, which is to be locked once the rest is written.
	WritesManifest bool     `json:"-"`
	Notes          []string `json:"notes,omitempty"`
	// Next is the command to run afterwards.
	Next string `json:"next"`
}

// A File is one part of the set-up.
type File struct {
	Path   string `json:"path"`
	Action Action `json:"action"`
	// Purpose says what is written there.
	Purpose string `json:"purpose,omitempty"`

	edit *atomicfile.Edit // nil if Write has nothing to do
}

// An Action is what becomes of a File.
type Action string

// The actions.
const (
	Create Action = "create"
	Extend Action = "extend"
	Keep   Action = "keep"
)

// Prepare plans the set-up of a working tree.
func Prepare(p *project.Project, o Options) (*Plan, error) {
	if p.Snapshot.Git == nil {
		return nil, errors.New("init sets up a git repository, and this folder is in none. To make one: git init")
	}
	found, err := survey(p, inventory.New(p))
	if err != nil {
		return nil, err
	}
	plan := &Plan{Kind: found.kind, Start: found.start, Next: found.next}
	plan.WritesManifest = found.start != "" && len(found.manifests) == 0
	if plan.WritesManifest {
		plan.choose(p.Config, found.layout, o.Hash)
	}
	settings, err := plan.configuration(p.Snapshot, cmp.Or(p.Config.Path, config.Name))
	if err != nil {
		return nil, err
	}
	plan.Files = append(plan.Files, settings)
	if plan.WritesManifest {
		if err := plan.addManifest(p, found.layout.tooling); err != nil {
			return nil, err
		}
	}
	for _, name := range found.manifests {
		plan.Files = append(plan.Files, File{Path: name, Action: Keep})
	}
	return plan, plan.addWorkflow(p.Snapshot, o.ActionRef, found.pinsPackageFiles)
}

// choose leaves alone a key that the configuration has.
func (plan *Plan) choose(settings *config.Config, l layout, hash bool) {
	if len(settings.Trust) == 0 && !hash {
		plan.Trust = l.own
	}
	if len(settings.Output) == 0 {
		plan.Output = l.output
	}
}

func (plan *Plan) configuration(s *repo.Snapshot, name string) (File, error) {
	before, exists, err := s.ReadOptional(name)
	if err != nil {
		return File{}, err
	}
	var purposes []string
	if len(plan.Trust) > 0 {
		purposes = append(purposes, `"trust": `+text.List(plan.Trust, 8))
	}
	if len(plan.Output) > 0 {
		purposes = append(purposes, `"output": `+text.List(plan.Output, 8))
	}
	if exists && len(purposes) == 0 {
		return File{Path: name, Action: Keep}, nil
	}
	after, err := config.AddOwnCode(name, before, plan.Trust, plan.Output)
	if err != nil {
		return File{}, err
	}
	f, err := newFile(s, name, cmp.Or(strings.Join(purposes, "; "), "the defaults, and later your exceptions"), after)
	if exists && err == nil {
		f.Action, f.edit.Before = Extend, before
	}
	return f, err
}

// addManifest also keeps the tests and tools out of the manifest, unless the project says itself what to leave out.
func (plan *Plan) addManifest(p *project.Project, tooling []string) error {
	if err := p.Coverage.EnsurePolicy(); err != nil {
		return err
	}
	switch _, kind := p.Snapshot.Lookup(project.IgnoreFile); {
	case kind != repo.Missing:
		plan.Files = append(plan.Files, File{Path: project.IgnoreFile, Action: Keep})
	case len(tooling) > 0:
		content := "# These never run in production, so they need no pin.\n" + strings.Join(tooling, "\n") +
			"\n# Installed packages are pinned whole.\n!**/node_modules/**\n"
		f, err := newFile(p.Snapshot, project.IgnoreFile, "tests and tools, which need no pin: "+text.List(tooling, 6), []byte(content))
		if err != nil {
			return err
		}
		plan.Files = append(plan.Files, f)
	}
	plan.Files = append(plan.Files, File{
		Path: p.Coverage.Policies[0].Path, Action: Create, Purpose: "the manifest, which approves what each file and package loads today",
	})
	return nil
}

// newFile plans to create a file, which no link may lead out of the repository.
func newFile(s *repo.Snapshot, name, purpose string, content []byte) (File, error) {
	target, kind := s.Lookup(name)
	if kind != repo.Missing && kind != repo.File {
		return File{}, fmt.Errorf("%s cannot be written, as it is %s. Move that out of the way", name, cmp.Or(kind.OutOfReach(), "a folder"))
	}
	edit := &atomicfile.Edit{Path: filepath.Join(s.Root, filepath.FromSlash(target)), After: content}
	return File{Path: name, Action: Create, Purpose: purpose, edit: edit}, nil
}

// Changed returns the paths of the files that are created or extended.
func (plan *Plan) Changed() (names []string) {
	for _, f := range plan.Files {
		if f.Action != Keep {
			names = append(names, f.Path)
		}
	}
	return names
}

// Write writes the files, but for the manifest. It writes none if one has changed since it was read.
func (plan *Plan) Write() error {
	files := slices.DeleteFunc(slices.Clone(plan.Files), func(f File) bool { return f.edit == nil })
	for _, f := range files {
		if err := f.edit.Check(); err != nil {
			return fmt.Errorf("%s is left as it is, because %w: run lockguard init again", f.Path, err)
		}
	}
	for _, f := range files {
		if err := os.MkdirAll(filepath.Dir(f.edit.Path), 0o777); err != nil { //nolint:gosec // less the umask
			return err
		}
		if err := f.edit.Apply(); err != nil {
			return err
		}
	}
	return nil
}
