package lock

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A choice is the files that the user's globs select.
type choice struct {
	globs []config.Glob // none selects everything
	// files are to be pinned, whether or not a manifest governs them.
	files []string
	// named holds those that a glob names itself, not through a folder. They are pinned even where the
	// manifest accepts any content.
	named map[string]bool
}

func (c *choice) includes(name string) bool {
	return len(c.globs) == 0 || c.named[name] || name != "" && slices.ContainsFunc(c.globs, func(g config.Glob) bool { return g.Match(name) })
}

func choose(p *project.Project, args []string) (*choice, error) {
	c := &choice{named: map[string]bool{}}
	for _, arg := range args {
		// Findings give paths from the root, and their commands should work in any folder.
		fromHere, inside := p.Rel(arg)
		if !inside {
			return nil, fmt.Errorf("%s lies outside the repository", arg)
		}
		found, err := c.add(p, fromHere)
		if !found && fs.ValidPath(arg) {
			found, _ = c.add(p, arg)
		}
		if found {
			continue
		}
		if _, kind := p.Snapshot.Lookup(fromHere); kind == repo.Folder {
			err = fmt.Errorf("%s holds no script that needs a pin. To pin all its files: lockguard lock %s", arg, text.ShellPath(fromHere+"/**"))
		}
		if err == nil {
			err = fmt.Errorf("no file or entry matches %s", text.Quote(arg))
		}
		return nil, err
	}
	return c, nil
}

// add reports whether a pattern from the root selects anything.
func (c *choice) add(p *project.Project, pattern string) (found bool, err error) {
	file, kind := p.Snapshot.Lookup(pattern)
	var g config.Glob
	var files []string
	switch kind {
	case repo.File:
		g, files = config.Literal(pattern), []string{file}
	case repo.Folder:
		g, files = config.Literal(file), scriptsIn(p, file)
	case repo.Missing:
		if g, err = config.NewGlob(pattern); err != nil {
			return false, err
		}
		files = p.Expand(g)
	default:
		return false, fmt.Errorf("%s is %s", pattern, kind.OutOfReach())
	}
	files = slices.DeleteFunc(files, p.IsManifest)
	if len(files) == 0 && !matchesEntry(p, g) {
		return false, nil
	}
	for _, name := range files {
		if target, _ := p.Snapshot.Lookup(name); kind != repo.Folder {
			c.named[target] = true
		}
	}
	c.globs, c.files = append(c.globs, g), append(c.files, files...)
	return true, nil
}

// scriptsIn leaves out what git ignores, unless it ignores the folder itself.
func scriptsIn(p *project.Project, dir string) []string {
	isIgnored := dir != "." && p.Snapshot.IsIgnoredFolder(dir)
	return slices.DeleteFunc(p.Expand(config.Literal(dir)), func(name string) bool {
		return !resolve.IsScript(name) || p.IsExempt(name) || !isIgnored && p.Snapshot.IsIgnored(name)
	})
}

func matchesEntry(p *project.Project, g config.Glob) bool {
	return slices.ContainsFunc(p.Policies, func(policy *project.Policy) bool {
		return slices.ContainsFunc(policy.Resources, func(e *manifest.Entry) bool {
			name, inside := p.Mount.Path(e.URL)
			return inside && g.Match(name)
		})
	})
}
