package audit

import (
	"cmp"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

func incompleteManifest() Rule {
	return Rule{
		ID: "incomplete-manifest", Level: Note,
		Summary: "More can run than the manifest covers, so lockguard run may refuse it",
		Description: "This covers an [entry point](lock.md#entry-points) or a production dependency that is not pinned, built or installed, " +
			"a start command that compiles as it loads, and what only current Node loads or checks: the targets of `module-sync`, " +
			"`#/` and `--conditions`, `import.meta.resolve`, `module.register`, and the imports of WebAssembly. " +
			"It is a warning if an item of `\"trust\"` or `\"output\"` matches nothing, or if both miss an entry point that git ignores.",
		Help:  "Install and build, then run `lockguard lock`. To fail on this, as before a deploy, set the rule to `error`.",
		check: func(e evidence) []Finding { return checkIncompleteManifest(e.policies, e.advise) },
	}
}

func checkIncompleteManifest(policies []*policy, advise advisor) (found []Finding) {
	for _, p := range policies {
		for _, s := range p.shortfalls {
			found = append(found, Finding{Location: located(s.File, s.At), Message: s.Why, Help: s.Help})
		}
		for _, s := range p.misfits {
			found = append(found, Finding{Location: located(s.File, s.At), Level: Warning, Message: s.Why, Help: s.Help})
		}
		for _, o := range []omissions{unpinnedPoints(p), unpinnedDependencies(p), unpinnedTargets(p), unlistedSpecifiers(p)} {
			if len(o.names) == 0 {
				continue
			}
			const maxRelated = 5
			found = append(found, Finding{
				Location: cmp.Or(o.at, wholeFile(p.manifest.Path)), Related: o.related[:min(len(o.related), maxRelated)],
				Message: p.manifest.Path + " lacks " + text.Count(len(o.names), o.noun) + o.detail + ": " + text.List(o.names, 3),
				Help:    "to add what is lacking (with no terminal to ask on, give --yes too): " + advise.lock(""),
			})
		}
	}
	return found
}

// omissions are the things of one kind that a manifest lacks. They make one finding.
type omissions struct {
	noun, detail string
	names        []string
	// at is zero if no one place stands for them.
	at      Location
	related []Related
}

func unpinnedPoints(p *policy) omissions {
	o := omissions{noun: "entry point"}
	for _, point := range p.program.Points {
		m := p.graph.Module(p.files.Mount.URL(point.Path))
		isRefused := m != nil && m.Extended && m.Facts == nil
		if point.State == entrypoint.Found && isRefused && !slices.Contains(o.names, point.Path) {
			o.names = append(o.names, point.Path)
			o.at = cmp.Or(o.at, located(point.File, point.At))
		}
	}
	return o
}

func unpinnedDependencies(p *policy) omissions {
	o := omissions{noun: "production dependency"}
	for _, d := range p.program.Dependencies {
		if pkg := p.files.Resolver.Package(d.Dir); d.Dir != "" && pkg != nil && !p.coverage.Admits(p.manifest, pkg.Path) {
			o.names = append(o.names, d.Name)
			o.at = cmp.Or(o.at, located(d.File, d.At))
		}
	}
	return o
}

func unpinnedTargets(p *policy) omissions {
	o := omissions{noun: "file", detail: " that current Node loads"}
	for _, m := range p.extended {
		// An entry point is told of by itself, and so is the package.json that goes with it.
		isLoadedByAdmitted := m.From != nil && m.From.Facts != nil
		if m.Kind != repo.File || m.Facts != nil || !isLoadedByAdmitted {
			continue
		}
		o.names = append(o.names, cmp.Or(m.Path, text.Quote(m.URL)))
		if m.By != nil {
			o.related = append(o.related, Related{p.locate(m.From, &m.By.Place), "leads there"})
		}
	}
	return o
}

func unlistedSpecifiers(p *policy) omissions {
	o := omissions{noun: "specifier", detail: " that lockguard run checks"}
	for _, m := range slices.Concat(p.modules, p.extended) {
		for _, load := range m.Loads {
			isReported := !m.Extended && p.isUnhashed(m) // as unknown-specifier
			if load.Extended && load.Decision.Target.Kind == manifest.Unknown && !isReported {
				o.names = append(o.names, text.Quote(load.Specifier))
				o.related = append(o.related, Related{p.locate(m, &load.Place), "names " + text.Quote(load.Specifier)})
			}
		}
	}
	return o
}
