package packages

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// compareModules compares Deno's pins of JSR's packages and of URLs. No tarball tells what their code does.
func (g *graphChange) compareModules() {
	type key struct{ name, version string }
	pins := map[key]string{}
	for _, m := range g.before.Lockfile.Modules {
		pins[key{m.Name, m.Version}] = m.Pin
	}
	var came, replaced []*lockfile.Module
	for _, m := range g.now.Lockfile.Modules {
		pin, wasPinned := pins[key{m.Name, m.Version}]
		if !wasPinned {
			came = append(came, m)
		} else if pin != m.Pin {
			replaced = append(replaced, m)
		}
		delete(pins, key{m.Name, m.Version})
	}
	gone := slices.DeleteFunc(slices.Clone(g.before.Lockfile.Modules), func(m *lockfile.Module) bool {
		_, isGone := pins[key{m.Name, m.Version}]
		return !isGone
	})
	for _, same := range collect.GroupBy(replaced, homeOf) {
		g.reportModules(same, kind.Replaced, "has another pin for what it pinned before:")
	}
	goneFrom := map[string][]*lockfile.Module{}
	for _, m := range gone {
		goneFrom[homeOf(m)] = append(goneFrom[homeOf(m)], m)
	}
	for _, same := range collect.GroupBy(came, homeOf) {
		g.noteNewModules(same, goneFrom[homeOf(same[0])])
		delete(goneFrom, homeOf(same[0]))
	}
	for _, same := range collect.GroupBy(gone, homeOf) {
		if goneFrom[homeOf(same[0])] != nil {
			g.noteGoneModules(same)
		}
	}
}

// homeOf returns a JSR package's name, or a URL's host.
func homeOf(m *lockfile.Module) string {
	if m.Version != "" {
		return m.Name
	}
	return hostOf(&lockfile.Package{URL: m.Name})
}

// noteNewModules takes those of one home, and those that went from it.
func (g *graphChange) noteNewModules(came, gone []*lockfile.Module) {
	if came[0].Version == "" {
		g.reportModules(came, kind.Source, "serves modules that the base did not pin:")
		return
	}
	for i, m := range came {
		listed := change.Package{Name: m.Name, To: m.Version}
		if i < len(gone) {
			listed.From = gone[i].Version
		}
		g.result.Packages = append(g.result.Packages, listed)
	}
	g.addDoubt(doubt.Doubt{Name: came[0].Name, At: came[0].At, Why: "it comes from JSR, so there is no tarball", Help: "look at the change by hand"})
}

func (g *graphChange) noteGoneModules(gone []*lockfile.Module) {
	if gone[0].Version == "" { // Deno takes whatever a URL serves that the code imports and the lockfile lacks
		g.addDoubt(doubt.Doubt{
			Name: homeOf(gone[0]), Why: "it lost the pins of " + text.Count(len(gone), "module") + ", which the code may still import",
			Help: "to find out: deno install --frozen --entrypoint FILE",
		})
		return
	}
	for _, m := range gone {
		g.result.Packages = append(g.result.Packages, change.Package{Name: m.Name, From: m.Version})
	}
	g.require(gone[0].Name, g.now.Lockfile.Path, change.Field{Names: []string{"version"}})
}

// reportModules takes those of one home.
func (g *graphChange) reportModules(modules []*lockfile.Module, k kind.Kind, verb string) {
	var names, pins []string
	for _, m := range modules {
		name := strings.TrimSuffix(text.WithoutCredentials(m.Name)+"@"+m.Version, "@")
		names = append(names, name)
		pins = append(pins, name+" "+m.Pin)
	}
	home := homeOf(modules[0])
	w := change.Widening{Kind: k, Package: home, Subject: home, Verb: verb, At: modules[0].At}
	w.Object, _ = listed(names)
	_, w.Content = listed(pins)
	g.report(w)
}
