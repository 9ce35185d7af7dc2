package lock

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An EntryPoint is a file that Node runs, though no module loads it.
type EntryPoint struct {
	Path string `json:"path"`
	// State is "found", "not-built", "missing", or "exempt" if .lockguardignore lists the file.
	State string `json:"state"`
	// File and Label say what names it: a field or script of a package.json, a Procfile or a Dockerfile.
	File  string `json:"file"`
	Label string `json:"label,omitempty"`
}

func entryPoints(program *entrypoint.Program, coverage *project.Coverage) (points []EntryPoint) {
	listed := map[string]bool{}
	for _, p := range program.Points {
		point := EntryPoint{Path: p.Path, State: string(p.State), File: p.File, Label: p.Label}
		if coverage.IsExempt(p.Path) {
			point.State = "exempt"
		}
		if !listed[p.Path] {
			listed[p.Path] = true
			points = append(points, point)
		}
	}
	return points
}

// programNotes say what would keep the entry points from starting.
func (p *planner) programNotes(g *graph.Graph) (notes []string) {
	note := func(at entrypoint.Origin, why, help string) {
		notes = append(notes, fmt.Sprintf("%s:%d: %s: %s", at.File, at.At.Line, why, help))
	}
	for _, s := range p.shortfalls {
		note(s.Origin, s.Why, s.Help)
	}
	if archived := p.program.PlugAndPlay; len(archived) > 0 {
		note(archived[0].Origin, text.Count(len(archived), "package")+" not checked: "+archived[0].Why, archived[0].Help)
	}
	if len(p.coverage.Policies) == 1 { // or else a line may be for another manifest
		notes = append(notes, g.IdleLoads()...)
	}
	if outer := outerPackage(p.files, g); outer != "" {
		notes = append(notes, "Node would read "+outer+", which lies outside the project and cannot be pinned. "+
			"To stop that: echo '{}' >package.json && lockguard lock")
	}
	if tools := toolingFiles(p.program, g); p.onDisk == nil && len(tools) > 0 {
		notes = append(notes, fmt.Sprintf("packages for development are pinned for the sake of %s. "+
			"If that never runs in production, list it in %s, then: lockguard lock --prune", text.List(tools, 3), project.IgnoreFile))
	}
	return notes
}

// outerPackage returns a package.json above the root that gives a pinned script its format, or "".
func outerPackage(files graph.Files, g *graph.Graph) string {
	lacksPackage := func(m *graph.Module) bool {
		return path.Ext(m.Path) == ".js" && !js.InNodeModules(m.Path) && files.Resolver.Scope(path.Dir(m.Path)) == nil
	}
	if files.Resolver.Package(".") != nil || !slices.ContainsFunc(g.Modules(), lacksPackage) {
		return ""
	}
	for dir, up := files.Snapshot.Root, "../"; dir != filepath.Dir(dir); dir, up = filepath.Dir(dir), up+"../" {
		if _, err := os.Stat(filepath.Join(filepath.Dir(dir), "package.json")); err == nil {
			return up + "package.json"
		}
	}
	return ""
}

// toolingFiles returns the own files that nothing loads or starts, and that load a package which a
// production install lacks. Such are a linter's configuration, and tests.
func toolingFiles(program *entrypoint.Program, g *graph.Graph) (files []string) {
	if len(program.Points) == 0 || len(program.Dependencies) == 0 {
		return nil
	}
	production := map[string]bool{"": true}
	for _, dependency := range program.Dependencies {
		production[dependency.Dir] = true
	}
	isForDevelopment := func(load graph.Load) bool {
		dir, _ := js.Installed(load.Result.Path)
		return !production[dir]
	}
	for _, m := range g.Modules() {
		if m.Roles == graph.Governed && !js.InNodeModules(m.Path) && slices.ContainsFunc(m.Loads, isForDevelopment) {
			files = append(files, m.Path)
		}
	}
	return files
}
