package inventory

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Program returns what the project runs in Node.
func (inv *Inventory) Program() (*entrypoint.Program, error) { return inv.program() }

func (inv *Inventory) findProgram() (*entrypoint.Program, error) {
	files, err := inv.commandFiles()
	if err != nil {
		return nil, err
	}
	return entrypoint.Find(inv.snapshot, inv.mount, inv.resolver, files), nil
}

// ProgramOf returns the part of the program that a manifest governs, with its indirect dependencies too.
func (inv *Inventory) ProgramOf(policy *project.Policy) (*entrypoint.Program, error) {
	whole, err := inv.program()
	if err != nil {
		return nil, err
	}
	part := &entrypoint.Program{}
	if policy.Dir() == "." {
		part.StartScript = whole.StartScript
	}
	for _, point := range whole.Points {
		home := point.Path
		if js.InNodeModules(home) || point.State == entrypoint.Missing {
			home = point.File
		}
		if inv.coverage.Governs(policy, home) {
			part.Points = append(part.Points, point)
		}
	}
	direct := slices.DeleteFunc(slices.Clone(whole.Dependencies), func(d entrypoint.Dependency) bool { return !inv.coverage.Governs(policy, d.File) })
	isBuilt := len(inv.coverage.Outputs(policy)) > 0
	if isBuilt { // such a tool is pinned only if the service loads it
		direct = slices.DeleteFunc(direct, func(d entrypoint.Dependency) bool { return d.IsBuildTool && (d.Dir == "" || !part.StartsIn(d.Dir)) })
	}
	part.Dependencies = slices.DeleteFunc(entrypoint.WithIndirect(inv.resolver, direct), func(d entrypoint.Dependency) bool {
		return d.Dir != "" && (repo.Within(d.Dir, policy.Dir()) || inv.coverage.IsExempt(path.Join(d.Dir, "package.json")))
	})
	if isBuilt {
		part.Points = slices.DeleteFunc(part.Points, func(point entrypoint.Point) bool { return isDevelopmentStart(point, part) })
	}
	part.PlugAndPlay = slices.DeleteFunc(slices.Clone(whole.PlugAndPlay), func(o entrypoint.Obstacle) bool { return !inv.coverage.Governs(policy, o.File) })
	part.Obstacles = slices.DeleteFunc(slices.Clone(whole.Obstacles), func(o entrypoint.Obstacle) bool { return !inv.coverage.Governs(policy, o.File) })
	return part, nil
}

// isDevelopmentStart reports whether a point is a tool that "start" runs, as in "nest start", while production has a
// script of its own and does not install the tool.
func isDevelopmentStart(point entrypoint.Point, program *entrypoint.Program) bool {
	hasOtherScript := program.StartScript != "" && program.StartScript != "start"
	return hasOtherScript && point.Label == "start" && js.InNodeModules(point.Path) && !isApplication(point, program)
}

// A Shortfall is a part of a program that a manifest lacks, and that to lock alone would not add.
type Shortfall struct {
	entrypoint.Origin
	Why, Help string
}

// Shortfalls returns those of a manifest's part of the program. lock and check both tell of them.
func (inv *Inventory) Shortfalls(policy *project.Policy, program *entrypoint.Program) (list []Shortfall) {
	told := map[string]bool{}
	for _, point := range program.Points {
		if point.State == entrypoint.Found || told[point.Path] || inv.coverage.IsExempt(point.Path) || inv.coverage.Admits(policy, point.Candidates()...) {
			continue
		}
		if point.State == entrypoint.Missing && launch.IsDockerfile(point.File) { // an image may get it from elsewhere
			continue
		}
		told[point.Path] = true
		list = append(list, inv.absentPoint(point))
	}
	var absent []string
	var first entrypoint.Origin
	for _, d := range program.Dependencies {
		if d.Dir == "" && !inv.pinsPackage(policy, d) {
			absent = append(absent, d.Name)
			first = cmp.Or(first, d.Origin)
		}
	}
	if len(absent) > 0 {
		list = append(list, Shortfall{first, "these dependencies are neither installed here nor pinned: " + text.List(absent, 4), "install them, then: lockguard lock"})
	}
	for _, o := range program.Obstacles {
		if !slices.ContainsFunc(list, func(s Shortfall) bool { return s.Why == o.Why }) {
			list = append(list, Shortfall{o.Origin, o.Why, o.Help})
		}
	}
	return list
}

func (inv *Inventory) absentPoint(point entrypoint.Point) Shortfall {
	subject := "the entry point " + point.Path
	switch {
	case point.State == entrypoint.Missing:
		return Shortfall{point.Origin, subject + " is not in the project", "correct the command, or build the file; then: lockguard lock"}
	case inv.snapshot.HasContentIDs():
		return Shortfall{point.Origin, subject + " is ignored by git, and not pinned", "build it, then: lockguard lock"}
	}
	return Shortfall{point.Origin, subject + " is not built yet, and not pinned", "build it, then: lockguard lock"}
}

func (inv *Inventory) pinsPackage(policy *project.Policy, d entrypoint.Dependency) bool {
	return slices.ContainsFunc(repo.Ancestors(path.Dir(d.File)), func(dir string) bool {
		return inv.coverage.Admits(policy, path.Join(dir, "node_modules", d.Name, "package.json"))
	})
}
