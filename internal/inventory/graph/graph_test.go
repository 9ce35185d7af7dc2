package graph_test

import (
	"slices"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A refuser allows all but one file and one specifier.
type refuser struct{ file, specifier string }

func (r refuser) Admit(m *graph.Module) (facts.Algorithms, bool) { return 0, m.Path != r.file }

func (r refuser) Decide(_ *graph.Module, _ string, in *imports.Import) manifest.Decision {
	if in.Specifier == r.specifier {
		return manifest.Decision{Target: manifest.Target{Kind: manifest.Deny}}
	}
	return manifest.Decision{Target: manifest.Target{Kind: manifest.Allow}}
}

// walk returns the files that both stages reach from main.js, sorted. Those of the second stage end in "+".
func walk(t *testing.T, files testbed.Files, guide refuser) []string {
	t.Helper()
	o := project.Options{Dir: testbed.Dir(t, files), Env: testbed.Env()}
	reached, err := project.Use(t.Context(), o, func(p *project.Project) (reached []string, _ error) {
		policy := project.NewPolicy(p.Mount, project.DefaultManifest, nil)
		g := graph.New(graph.FilesOf(p), graph.NewConfiguredLoads(graph.FilesOf(p), p.Config, p.Coverage, policy), guide, false)
		g.AddFiles([]string{"main.js"}, graph.Governed)
		g.Walk()
		g.Extend()
		g.Walk()
		for _, m := range g.Modules() {
			name := m.Path
			if m.Extended {
				name += "+"
			}
			reached = append(reached, name)
		}
		return reached, nil
	})
	testbed.Must(t, err)
	slices.Sort(reached)
	return reached
}

func TestAWalkEndsWhereItsGuideRefuses(t *testing.T) {
	cycle := testbed.Files{"main.js": `require("./a")`, "a.js": `require("./b")`, "b.js": `require("./main")`}
	for _, c := range []struct {
		guide refuser
		want  []string
	}{
		{refuser{}, []string{"a.js", "b.js", "main.js"}},
		{refuser{file: "a.js"}, []string{"a.js", "main.js"}}, // it is there to be reported, but does not run
		{refuser{specifier: "./a"}, []string{"main.js"}},
	} {
		if got := walk(t, cycle, c.guide); !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %q, want %q", c.guide, got, c.want)
		}
	}
}

// A manifest for Node 20 stays valid only if what current Node adds is told apart.
func TestWhatOnlyCurrentNodeLoadsIsExtended(t *testing.T) {
	got := walk(t, testbed.Files{
		"main.js":                     `require("p")`,
		"node_modules/p/package.json": `{"exports": {"module-sync": "./new.mjs", "default": "./old.js"}}`,
		"node_modules/p/old.js":       `require("./both.js")`,
		"node_modules/p/new.mjs":      `import "./both.js"; import "./inner.mjs"`,
		"node_modules/p/both.js":      "",
		"node_modules/p/inner.mjs":    "",
	}, refuser{})
	want := []string{"main.js", "node_modules/p/both.js", "node_modules/p/inner.mjs+", "node_modules/p/new.mjs+", "node_modules/p/old.js", "node_modules/p/package.json"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
