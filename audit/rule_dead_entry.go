package audit

import (
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func deadEntry() Rule {
	return Rule{
		ID: "dead-entry", Level: Warning,
		Summary: "An entry can never take effect",
		Description: "This covers a key that a later key for the same URL replaces, a scope without its final slash, " +
			"a pin on the manifest itself, a misspelt field such as `\"Resources\"`, and a URL that Node spells differently.",
		Help:  "Correct or remove the entry. What it seems to allow or deny does not apply.",
		check: func(e evidence) []Finding { return checkDeadEntry(e.policies) },
	}
}

func checkDeadEntry(policies []*policy) (found []Finding) {
	found = faultsOf(policies, manifest.Dead)
	for _, p := range policies {
		mount := p.files.Mount
		for _, e := range p.manifest.Resources {
			m := p.moduleOf(e)
			isAlias := m != nil && m.Alias && m.Kind == repo.File
			if !isAlias || m.Is(^graph.Named) {
				continue
			}
			// A key that goes through a symbolic link is spelled well, and Node does use some of those.
			plain, suffix := fileurl.Split(m.URL)
			if name, _ := mount.Path(plain); mount.URL(name) != plain {
				found = append(found, Finding{
					Location: p.at(e.KeyAt), subject: name,
					Message: "Node never asks for " + name + " under this URL",
					Help:    "write " + text.Quote(fileurl.Relative(p.manifest.URL, mount.URL(name))+suffix),
				})
			}
		}
	}
	return found
}
