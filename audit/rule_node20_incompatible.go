package audit

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/manifest"
)

func node20Incompatible() Rule {
	return Rule{
		ID: "node20-incompatible", Level: Warning,
		Summary: "Right by the documented rules, but Node 20 refuses it",
		Description: "Node 20 hashes CommonJS that is not UTF-8 as decoded text, and a `package.json` without its " +
			"byte-order mark. It looks up `[ ] ^ | ~` percent-encoded. It cannot read a manifest with a byte-order " +
			"mark or in UTF-16, or a scope with `\"integrity\": null`. It does not cascade integrity from a scope into `\"\"`, " +
			"and for an ES module it skips the scope directly above one that cascades.",
		Help:  "`lockguard lock` writes a form that both accept, except in scopes, which it leaves to you.",
		check: func(e evidence) []Finding { return checkNode20Incompatible(e.policies, e.pins, e.advise) },
	}
}

func checkNode20Incompatible(policies []*policy, all []*pin, advise advisor) (found []Finding) {
	found = faultsOf(policies, manifest.Incompatible)
	for _, pins := range pinsByFile(all, func(p *pin) bool { return p.verdict == bytesOnly }) {
		name := pins[0].path
		why := "it hashes the decoded text, and the file is not valid UTF-8"
		if path.Base(name) == "package.json" {
			why = "it hashes the text without a byte-order mark or invalid UTF-8"
		}
		found = append(found, Finding{
			Location: wholeFile(name), Message: "Node 20 refuses this file: " + why,
			Help: "to pin both forms: " + advise.lock(name), Related: pinnedHere(pins),
		})
	}
	for _, p := range policies {
		for _, m := range p.modules {
			if m.Facts == nil || !p.needsPin(m) {
				continue
			}
			loader := manifest.Require
			if m.Is(graph.Imported) || (len(p.manifest.Scopes) > 0 && p.graph.IsESModule(m)) {
				loader = manifest.Import
			}
			if why := p.manifest.Node20Refusal(m.URL, loader); why != "" {
				found = append(found, Finding{
					Location: p.locate(m, nil), Message: "Node 20 refuses this file: " + why,
					Help: "to give it an entry that works: " + advise.lock(m.Path), Related: []Related{{p.entryOf(m), "admits it"}},
				})
			}
		}
	}
	return found
}
