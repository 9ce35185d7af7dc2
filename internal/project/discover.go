package project

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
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
func (p *Project) NewPolicy(name string, data []byte) *Policy {
	src := data
	if data == nil {
		src = []byte("{}")
	}
	return &Policy{Manifest: manifest.Parse(src, p.Mount.URL(name)), Path: name, Data: data}
}

// EnsurePolicy gives a project with no manifest one at its root, which does not exist yet.
func (p *Project) EnsurePolicy() error {
	if len(p.Policies) > 0 {
		return nil
	}
	if _, kind := p.Snapshot.Lookup(DefaultManifest); kind != repo.Missing {
		return fmt.Errorf("%s is another tool's, or %s hides it. To write another manifest: lockguard lock --manifest node.policy.json",
			DefaultManifest, IgnoreFile)
	}
	p.Policies, p.Discovered = []*Policy{p.NewPolicy(DefaultManifest, nil)}, []string{DefaultManifest}
	return nil
}

func (p *Project) loadPolicies(o Options) error {
	known := map[string]*Policy{}
	var wanted []string
	for _, given := range o.Manifests {
		name, inside := p.Rel(given)
		if !inside {
			return fmt.Errorf("--manifest: %s lies outside %s: start from a folder that holds it, with -C", given, p.Snapshot.Root)
		}
		wanted = append(wanted, name)
	}
	if err := p.discover(known); err != nil {
		return err
	}
	if len(wanted) == 0 {
		wanted = slices.Collect(maps.Keys(known))
	}
	slices.Sort(wanted)
	for _, name := range slices.Compact(wanted) {
		if known[name] == nil {
			data, found, err := p.Read(name)
			if err != nil {
				return err
			}
			if !found && !o.MayCreate {
				return fmt.Errorf("there is no manifest %s. To write it: lockguard lock --manifest %s", name, text.ShellPath(name))
			}
			known[name] = p.NewPolicy(name, data)
		}
		p.Policies = append(p.Policies, known[name])
	}
	p.Discovered = slices.Sorted(maps.Keys(known))
	return nil
}

// discover adds the project's manifests to known. Those that the configuration lists stay nil.
func (p *Project) discover(known map[string]*Policy) error {
	for _, g := range p.Config.Manifests {
		matches := []string{g.Pattern}
		if !g.IsLiteral() {
			matches = slices.DeleteFunc(slices.Clone(p.Snapshot.Files()), func(name string) bool { return !g.Match(name) })
		}
		if len(matches) == 0 {
			return p.Config.Errorf(g.At, "no manifest matches %s: correct the glob, or remove it", text.Quote(g.Pattern))
		}
		for _, name := range matches {
			known[name] = nil
		}
	}
	if len(p.Config.Manifests) > 0 {
		return nil
	}
	// The root's counts even if git ignores it, and is parsed while the files are listed.
	candidates := []*candidate{p.consider(DefaultManifest)}
	for _, name := range p.Snapshot.OwnFiles() {
		if hasManifestName(name) && name != DefaultManifest {
			candidates = append(candidates, p.consider(name))
			<-candidates[len(candidates)-1].parsed
		}
	}
	p.Snapshot.ReadAhead("node_modules", candidates[0].parsed) // where most pins of a large manifest lead
	var err error
	for _, c := range candidates {
		<-c.parsed
		if err = cmp.Or(err, c.err); c.policy != nil && p.isNodePolicy(c.policy) {
			known[c.policy.Path] = c.policy
		}
	}
	return err
}

// A candidate is a file with a manifest's name. It has neither a policy nor an error if it is passed over.
type candidate struct {
	parsed chan struct{} // closed once the rest is set
	policy *Policy
	err    error
}

func (p *Project) consider(name string) *candidate {
	c := &candidate{parsed: make(chan struct{})}
	switch file, kind := p.Snapshot.Lookup(name); {
	case kind == repo.Missing || kind == repo.Folder || !p.IsSearched(name):
	case kind != repo.File:
		_, _, c.err = p.Read(name)
	default:
		go func() {
			defer close(c.parsed)
			var data []byte
			if data, c.err = p.Snapshot.ReadFile(file); c.err == nil {
				c.policy = p.NewPolicy(name, data)
			}
		}()
		return c
	}
	close(c.parsed)
	return c
}

func hasManifestName(name string) bool {
	rest, found := strings.CutSuffix(name, DefaultManifest)
	return found && (rest == "" || strings.ContainsAny(rest[len(rest)-1:], "/.-"))
}

// isNodePolicy tells manifests from the files of other tools that have the same names.
func (p *Project) isNodePolicy(policy *Policy) bool {
	hasIntegrity := func(e *manifest.Entry) bool { return e.Integrity.Kind != manifest.Unset }
	if slices.ContainsFunc(policy.Resources, hasIntegrity) { // this spares most manifests a second parse
		return true
	}
	src, _ := text.Decode(policy.Data)
	doc, err := jsontree.Parse(src)
	if err != nil {
		return policy.Path == DefaultManifest || bytes.Contains(src, []byte(`"integrity"`)) || bytes.Contains(src, []byte(`"cascade"`))
	}
	if !doc.Root.Is(jsontree.Object) {
		return false
	}
	var foreign bool
	for _, m := range doc.Root.Members {
		switch section := strings.ToLower(m.Name); {
		case section == "onerror", section == "dependencies" && m.Value.Is(jsontree.True):
			return true
		case section == "resources" || section == "scopes":
			if slices.ContainsFunc(m.Value.Members, isNodeEntry) {
				return true
			}
			foreign = foreign || len(m.Value.Members) > 0
		case section != "dependencies" && section != "$schema":
			foreign = true
		}
	}
	// An empty one could be any tool's, so it counts only where an application would have it.
	return !foreign && (policy.Dir() == "." || p.Resolver.Package(policy.Dir()) != nil)
}

func isNodeEntry(m jsontree.Member) bool {
	return m.Value.Get("integrity") != nil || m.Value.Get("dependencies") != nil || m.Value.Get("cascade") != nil ||
		strings.HasPrefix(m.Name, "./") || strings.HasPrefix(m.Name, "file:")
}
