package graph

import (
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/manifest"
)

// Extend starts the second stage, which the next Walk completes. If it comes before any Walk, all that
// is found from then on counts as Extended.
func (g *Graph) Extend() {
	g.extended = true
	for _, m := range g.modules {
		if m.Facts == nil || m.queued {
			continue
		}
		if dialect := g.dialect(m); dialect != m.request.Dialect {
			m.request.Dialect, m.scannedLate = dialect, true
			g.queue = append(g.queue, m)
			m.queued = true
			continue
		}
		for i := range m.Loads {
			g.addAlternatives(m, &m.Loads[i])
		}
		g.followFurther(m)
	}
}

// AddPoints adds the entry points that are there, and are not exempt from a pin.
func (g *Graph) AddPoints(points []entrypoint.Point, isExempt func(name string) bool) {
	for _, p := range points {
		if p.State != entrypoint.Found || isExempt(p.Path) {
			continue
		}
		m := g.Add(g.files.Mount.URL(p.Path), Started)
		for _, name := range p.Reads {
			g.reach(g.files.Mount.URL(name), Read, m, nil)
		}
	}
}

func (g *Graph) addAlternatives(m *Module, load *Load) {
	if !g.extended || load.Decision.Target.Kind != manifest.Allow || !load.Result.MayVary() {
		return
	}
	load.Alternatives = g.files.Resolver.Alternatives(m.Path, load.Specifier, load.Loader)
	for _, target := range load.Alternatives {
		g.enter(m, load.Import, target)
	}
}

// followFurther adds the loads that only current Node makes or checks, and those past JSX.
func (g *Graph) followFurther(m *Module) {
	if !g.extended {
		return
	}
	// The first stage took it for CommonJS, which has no query, and left its loads to the plain URL.
	isLateModule := m.Loads == nil && m.Source().TopLevelAwait
	if m.Loads == nil && !isLateModule {
		return
	}
	found := m.Source().Imports
	for i := range found {
		in := &found[i]
		isLateImport := isLateModule && in.Loader == manifest.Import
		isLeftOver := in.Form != imports.Load || in.PastJSX || isLateImport
		if !in.Computed && isLeftOver {
			g.Follow(m, m.URL, in)
			m.Loads[len(m.Loads)-1].Extended = true
		}
	}
}
