package project

import (
	"cmp"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// FindProgram returns what the project runs, given its files with commands.
func (p *Project) FindProgram(files []*launch.File) *entrypoint.Program {
	return entrypoint.Find(p.Snapshot, p.Mount, p.Resolver, files)
}

// ProgramOf returns the part of a program that a manifest governs, with its indirect dependencies too.
func (p *Project) ProgramOf(policy *Policy, whole *entrypoint.Program) *entrypoint.Program {
	part := &entrypoint.Program{}
	if policy.Dir() == "." {
		part.StartScript = whole.StartScript
	}
	for _, point := range whole.Points {
		home := point.Path
		if repo.InNodeModules(home) || point.State == entrypoint.Missing {
			home = point.File
		}
		if p.Governs(policy, home) {
			part.Points = append(part.Points, point)
		}
	}
	direct := slices.DeleteFunc(slices.Clone(whole.Dependencies), func(d entrypoint.Dependency) bool { return !p.Governs(policy, d.File) })
	part.Dependencies = slices.DeleteFunc(entrypoint.WithIndirect(p.Resolver, direct), func(d entrypoint.Dependency) bool {
		return d.Dir != "" && (repo.Within(d.Dir, policy.Dir()) || p.IsExempt(path.Join(d.Dir, "package.json")))
	})
	part.PlugAndPlay = slices.DeleteFunc(slices.Clone(whole.PlugAndPlay), func(o entrypoint.Obstacle) bool { return !p.Governs(policy, o.File) })
	part.Obstacles = slices.DeleteFunc(slices.Clone(whole.Obstacles), func(o entrypoint.Obstacle) bool { return !p.Governs(policy, o.File) })
	return part
}

// Admits reports whether a manifest lets any of some files run.
func (p *Project) Admits(policy *Policy, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return policy.Admit(p.Mount.URL(name)).Admits() })
}

// A Shortfall is a part of a program that a manifest lacks, and that to lock alone would not add.
type Shortfall struct {
	entrypoint.Origin
	Why, Help string
}

// Shortfalls returns those of a manifest's part of the program. lock and check both tell of them.
func (p *Project) Shortfalls(policy *Policy, program *entrypoint.Program) (list []Shortfall) {
	told := map[string]bool{}
	for _, point := range program.Points {
		if point.State == entrypoint.Found || told[point.Path] || p.IsExempt(point.Path) || p.Admits(policy, point.Candidates()...) {
			continue
		}
		if point.State == entrypoint.Missing && launch.IsDockerfile(point.File) { // an image may get it from elsewhere
			continue
		}
		told[point.Path] = true
		list = append(list, p.absentPoint(point))
	}
	var absent []string
	var first entrypoint.Origin
	for _, d := range program.Dependencies {
		if d.Dir == "" && !p.pinsPackage(policy, d) {
			absent, first = append(absent, d.Name), cmp.Or(first, d.Origin)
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

func (p *Project) absentPoint(point entrypoint.Point) Shortfall {
	subject := "the entry point " + point.Path
	switch {
	case point.State == entrypoint.Missing:
		return Shortfall{point.Origin, subject + " is not in the project", "correct the command, or build the file; then: lockguard lock"}
	case p.Snapshot.HasContentIDs():
		return Shortfall{point.Origin, subject + " is ignored by git, and not pinned", "build it, then: lockguard lock"}
	}
	return Shortfall{point.Origin, subject + " is not built yet, and not pinned", "build it, then: lockguard lock"}
}

func (p *Project) pinsPackage(policy *Policy, d entrypoint.Dependency) bool {
	return slices.ContainsFunc(repo.Ancestors(path.Dir(d.File)), func(dir string) bool {
		return p.Admits(policy, path.Join(dir, "node_modules", d.Name, "package.json"))
	})
}
