package project

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An owner is the program that a file with a manifest's name is for. Other tools use the same names.
type owner int

const (
	node owner = iota
	otherTool
	anyTool // the file is too empty or too damaged to tell
)

func (p *Project) ownerOf(policy *Policy) owner {
	hasIntegrity := func(e *manifest.Entry) bool { return e.Integrity.Kind != manifest.Unset }
	if slices.ContainsFunc(policy.Resources, hasIntegrity) { // this spares most manifests a second parse
		return node
	}
	src, _ := text.Decode(policy.Data)
	doc, err := jsontree.Parse(src)
	if err != nil {
		return p.ownerOfDamaged(policy, src)
	}
	if !doc.Root.Is(jsontree.Object) {
		return anyTool
	}
	var foreign bool
	for _, m := range doc.Root.Members {
		switch section := strings.ToLower(m.Name); {
		case section == "onerror", section == "dependencies" && m.Value.Is(jsontree.True):
			return node
		case section == "resources" || section == "scopes":
			if slices.ContainsFunc(m.Value.Members, isNodeEntry) {
				return node
			}
			foreign = foreign || len(m.Value.Members) > 0
		case section != "dependencies" && section != "$schema":
			foreign = true
		}
	}
	switch {
	case foreign:
		return otherTool
	case p.isAtApplication(policy):
		return node
	}
	return anyTool
}

func isNodeEntry(m jsontree.Member) bool {
	return m.Value.Get("integrity") != nil || m.Value.Get("dependencies") != nil || m.Value.Get("cascade") != nil ||
		strings.HasPrefix(m.Name, "./") || strings.HasPrefix(m.Name, "file:")
}

// ownerOfDamaged judges a file that is not JSON. A crash can leave one blank, full of zeros, or cut short.
func (p *Project) ownerOfDamaged(policy *Policy, src []byte) owner {
	hasUsualName := path.Base(policy.Path) == DefaultManifest
	isBlank := len(bytes.Trim(src, " \t\r\n\x00")) == 0
	switch {
	case bytes.Contains(src, []byte(`"integrity"`)), bytes.Contains(src, []byte(`"cascade"`)):
		return node
	case isBlank && hasUsualName, (isBlank || hasUsualName) && p.isAtApplication(policy):
		return node
	}
	return anyTool
}

// isAtApplication reports whether a file lies where an application would have its manifest.
func (p *Project) isAtApplication(policy *Policy) bool {
	return policy.Dir() == "." || p.Resolver.Package(policy.Dir()) != nil
}

// lastCommit returns the commit that the working tree or the index follows, or nil.
func (p *Project) lastCommit() *repo.Snapshot {
	if p.Snapshot.Git == nil || p.Snapshot.Commit != "" {
		return nil
	}
	if _, err := p.Snapshot.Git.Resolve("HEAD"); err != nil { // there is none yet
		return nil
	}
	last, err := repo.Commit(p.Snapshot.Git, "HEAD")
	if err != nil {
		p.Snapshot.Fail(err)
		return nil
	}
	return last
}

// wasManifest reports whether a file was Node's in the last commit, so that to empty it does not end its audit.
func (p *Project) wasManifest(last *repo.Snapshot, name string) bool {
	if last == nil {
		return false
	}
	file, kind := last.Lookup(name)
	if kind != repo.File {
		return false
	}
	data, err := last.ReadFile(file)
	p.Snapshot.Fail(err)
	return err == nil && p.ownerOf(NewPolicy(p.Mount, name, data)) == node
}
