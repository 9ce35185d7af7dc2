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
		check: checkBrokenRedirect,
	}
}

func checkBrokenRedirect(r *run) {
	for _, p := range r.policies {
		failsFor := map[manifest.Span]manifest.Loader{}
		for _, load := range p.loads() {
			if target := load.Decision.Target; target.Kind == manifest.Redirect && load.Result.Kind == resolve.Nothing {
				failsFor[target.At] = load.Loader
			}
		}
		for _, target := range p.redirects() {
			f := Finding{Location: p.at(target.At), Message: "the redirect to " + text.Quote(target.Text)}
			switch leads := r.leadsSomewhere(target); {
			case target.URL == "":
				f.Message += " is no URL"
				f.Help = "start a path with ./ or ../, and write a builtin as node:fs"
			case r.unreachableTarget(target) != "":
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
			r.report(f)
		}
	}
}

// leadsSomewhere reports whether either loader finds the target of a redirect.
func (r *run) leadsSomewhere(target manifest.Target) bool {
	return r.resolver.Redirect(".", target.URL, manifest.Import).Kind != resolve.Nothing ||
		r.resolver.Redirect(".", target.URL, manifest.Require).Kind != resolve.Nothing
}

// unreachableTarget says why it cannot be known whether a redirect's target exists, or returns "".
func (r *run) unreachableTarget(target manifest.Target) string {
	name, inside := r.mount.Path(target.URL)
	if !inside || r.leadsSomewhere(target) {
		return ""
	}
	if _, kind := r.snapshot.Find(name); kind == repo.Ignored {
		return kind.OutOfReach()
	}
	if absent := resolve.UninstalledFolder(r.snapshot, name+"/"); absent != "" {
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
	for _, e := range append(p.entries(), &manifest.Entry{Dependencies: p.Dependencies}) {
		for _, d := range e.Dependencies.List {
			visit(d.Target)
		}
	}
	return found
}
