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

// tellOfProgram adds the entry points to a plan, and what would keep them from starting.
func (d *draft) tellOfProgram(plan *Plan) {
	note := func(at entrypoint.Origin, why, help string) {
		plan.Notes = append(plan.Notes, fmt.Sprintf("%s:%d: %s: %s", at.File, at.At.Line, why, help))
	}
	listed := map[string]bool{}
	for _, p := range d.program.Points {
		point := EntryPoint{Path: p.Path, State: string(p.State), File: p.File, Label: p.Label}
		if d.coverage.IsExempt(p.Path) {
			point.State = "exempt"
		}
		if !listed[p.Path] {
			listed[p.Path] = true
			plan.EntryPoints = append(plan.EntryPoints, point)
		}
	}
	for _, s := range d.shortfalls {
		note(s.Origin, s.Why, s.Help)
	}
	if archived := d.program.PlugAndPlay; len(archived) > 0 {
		note(archived[0].Origin, text.Count(len(archived), "package")+" not checked: "+archived[0].Why, archived[0].Help)
	}
	if len(d.coverage.Policies) == 1 { // or else a line may be for another manifest
		plan.Notes = append(plan.Notes, d.graph.IdleLoads()...)
	}
	if outer := d.outerPackage(); outer != "" {
		plan.Notes = append(plan.Notes, "Node would read "+outer+", which lies outside the project and cannot be pinned. "+
			"To stop that: echo '{}' >package.json && lockguard lock")
	}
	if tools := d.toolingFiles(); plan.Created && len(tools) > 0 {
		plan.Notes = append(plan.Notes, fmt.Sprintf("packages for development are pinned for the sake of %s. "+
			"If that never runs in production, list it in %s, then: lockguard lock --prune", text.List(tools, 3), project.IgnoreFile))
	}
}

// outerPackage returns a package.json above the root that gives a pinned script its format, or "".
func (d *draft) outerPackage() string {
	lacksPackage := func(m *graph.Module) bool {
		return path.Ext(m.Path) == ".js" && !js.InNodeModules(m.Path) && d.files.Resolver.Scope(path.Dir(m.Path)) == nil
	}
	if d.files.Resolver.Package(".") != nil || !slices.ContainsFunc(d.graph.Modules(), lacksPackage) {
		return ""
	}
	for dir, up := d.files.Snapshot.Root, "../"; dir != filepath.Dir(dir); dir, up = filepath.Dir(dir), up+"../" {
		if _, err := os.Stat(filepath.Join(filepath.Dir(dir), "package.json")); err == nil {
			return up + "package.json"
		}
	}
	return ""
}

// toolingFiles returns the own files that nothing loads or starts, and that load a package which a
// production install lacks. Such are a linter's configuration, and tests.
func (d *draft) toolingFiles() (files []string) {
	if len(d.program.Points) == 0 || len(d.program.Dependencies) == 0 {
		return nil
	}
	production := map[string]bool{"": true}
	for _, dependency := range d.program.Dependencies {
		production[dependency.Dir] = true
	}
	isForDevelopment := func(load graph.Load) bool {
		dir, _ := js.Installed(load.Result.Path)
		return !production[dir]
	}
	for _, m := range d.graph.Modules() {
		if m.Roles == graph.Governed && !js.InNodeModules(m.Path) && slices.ContainsFunc(m.Loads, isForDevelopment) {
			files = append(files, m.Path)
		}
	}
	return files
}
