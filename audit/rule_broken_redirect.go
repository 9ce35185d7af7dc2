package audit

import (
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func brokenRedirect() Rule {
	return Rule{
		ID: "broken-redirect", Level: Error,
		Summary: "A redirect's target does not exist, or is no URL",
		Description: "A string in a dependency map is a URL, resolved against the manifest. `import` needs the exact file, " +
			"while `require` also tries extensions and folders, and cannot load a `data:` or remote URL.",
		Help:  "Start a path with `./` or `../`, and write a builtin as `node:fs`.",
		check: func(e evidence) []Finding { return checkBrokenRedirect(e.policies) },
	}
}

func checkBrokenRedirect(policies []*policy) (found []Finding) {
	for _, p := range policies {
		failsFor := map[manifest.Span]manifest.Loader{}
		for _, load := range p.loads() {
			if target := load.Decision.Target; target.Kind == manifest.Redirect && load.Result.Kind == resolve.Nothing {
				failsFor[target.At] = load.Loader
			}
		}
		for _, target := range p.redirects() {
			f := Finding{Location: p.at(target.At), Message: "the redirect to " + text.Quote(target.Text)}
			switch leads := p.leadsSomewhere(target); {
			case target.URL == "":
				f.Message += " is no URL"
				f.Help = "start a path with ./ or ../, and write a builtin as node:fs"
			case p.unreachableTarget(target) != "":
				continue
			case !leads:
				f.Message += " leads to nothing"
				f.Help = "correct it; a relative URL starts at the manifest's folder"
			case failsFor[target.At] != "":
				f.Message += " cannot be loaded by " + string(failsFor[target.At])
				f.Help = "name a file exactly, with its extension"
			default:
				continue
			}
			found = append(found, f)
		}
	}
	return found
}

// leadsSomewhere reports whether either loader finds the target of a redirect.
func (p *policy) leadsSomewhere(target manifest.Target) bool {
	return p.files.Resolver.Redirect(".", target.URL, manifest.Import).Kind != resolve.Nothing ||
		p.files.Resolver.Redirect(".", target.URL, manifest.Require).Kind != resolve.Nothing
}

// unreachableTarget says why it cannot be known whether a redirect's target exists, or returns "".
func (p *policy) unreachableTarget(target manifest.Target) string {
	name, inside := p.files.Mount.Path(target.URL)
	if !inside || p.leadsSomewhere(target) {
		return ""
	}
	if _, kind := p.files.Snapshot.Find(name); kind == repo.Ignored {
		return kind.OutOfReach()
	}
	if absent := resolve.UninstalledFolder(p.files.Snapshot, name+"/"); absent != "" {
		return "in " + absent + ", which is not installed"
	}
	return ""
}

// redirects returns every redirect of the manifest, used or not.
func (p *policy) redirects() (found []manifest.Target) {
	var visit func(manifest.Target)
	visit = func(t manifest.Target) {
		if t.Kind == manifest.Redirect {
			found = append(found, t)
		}
		for _, c := range t.Conditions {
			visit(c.Target)
		}
	}
	for _, e := range append(p.entries(), &manifest.Entry{Dependencies: p.manifest.Dependencies}) {
		for _, d := range e.Dependencies.List {
			visit(d.Target)
		}
	}
	return found
}
