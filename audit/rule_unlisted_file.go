package audit

import (
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func unlistedFile() Rule {
	return Rule{
		ID: "unlisted-file", Level: Error,
		Summary: "No entry or scope admits a file",
		Description: "This covers the scripts that a manifest governs (`.js`, `.cjs`, `.mjs` and `.node`, and once it " +
			"pins any TypeScript, `.ts`, `.cts` and `.mts` outside `node_modules`), the `package.json` files that Node " +
			"reads for them, the files that match `pin`, and all that admitted code loads. A query or fragment must match exactly.",
		Help:  "Review the file and run `lockguard lock`. If it never runs under the manifest, as a test does not, add it to `.lockguardignore`.",
		check: func(e evidence) []Finding { return checkUnlistedFile(e.policies, e.advise) },
	}
}

func checkUnlistedFile(policies []*policy, advise advisor) (found []Finding) {
	for _, p := range policies {
		for _, m := range p.modules {
			entry := p.manifest.Admit(m.URL)
			// A malformed integrity is reported where it is written.
			isMalformed := entry != nil && entry.Integrity.Kind == manifest.Malformed
			if !entry.Admits() && p.needsPin(m) && !isMalformed && !p.isEmittedPreload(m) {
				found = append(found, unlisted(p, m, entry, advise))
			}
		}
	}
	return found
}

func (p *policy) needsPin(m *graph.Module) bool {
	isScript := js.IsScript(m.Path) && !m.Alias && !p.coverage.IsExempt(m.Path)
	return m.Kind == repo.File && (m.Is(^graph.Named) || isScript)
}

// isEmittedPreload reports whether a module is one that run --emit wrote into a deploy folder, and that nothing loads.
// In a repository such a file is a change like any other.
func (p *policy) isEmittedPreload(m *graph.Module) bool {
	s := p.files.Snapshot
	return s.Git == nil && m.Roles == graph.Governed && m.Facts == nil && !js.InNodeModules(m.Path) && entrypoint.IsPreload(s, m.Path)
}

func unlisted(p *policy, m *graph.Module, entry *manifest.Entry, advise advisor) Finding {
	f := Finding{Location: p.locate(m, nil), Help: "to approve it: " + advise.lock(m.Path)}
	what := "this file"
	switch plain, suffix := fileurl.Split(m.URL); {
	case m.Path == "":
		what = "this data: URL"
		f.Help = "to approve it: " + advise.lock("")
	case m.Alias:
		link, _ := p.files.Mount.Path(plain)
		what = "this file under the path " + link
	case suffix != "":
		what = "this file with " + text.Quote(suffix) + " after its URL"
	}
	f.Message = p.manifest.Path + " does not admit " + what
	if dir, _ := js.Installed(m.Path); dir != "" && dir != m.Path {
		f.Help = "to approve its package: " + advise.lock(dir)
	} else if m.From == nil && !m.Is(graph.MustPin) {
		f.Help += "; or, if it needs no pin, list it in " + project.IgnoreFile
		if p.coverage.IgnoreFileIsNotUTF8 {
			f.Help += ", and save that as UTF-8, which it is not"
		}
	}
	if entry != nil {
		f.Related = append(f.Related, Related{p.at(entry.KeyAt), `this is consulted, and gives no "integrity"`})
	}
	switch {
	case m.From == nil || m.Path == "":
	case m.Is(graph.Required|graph.Imported) && m.By != nil:
		f.Related = append(f.Related, Related{p.locate(m.From, &m.By.Place), "loaded here"})
	case m.By != nil:
		f.Related = append(f.Related, Related{p.locate(m.From, &m.By.Place), "Node reads it to resolve this"})
	default:
		f.Related = append(f.Related, Related{p.locate(m.From, nil), "Node reads it to learn this file's format"})
	}
	return f
}
