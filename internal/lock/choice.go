package lock

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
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
	if len(c.globs) == 0 || c.named[name] {
		return true
	}
	return name != "" && slices.ContainsFunc(c.globs, func(g config.Glob) bool { return g.Match(name) })
}

// A selector finds the files that the user's arguments name.
type selector struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	coverage *project.Coverage
	workDir  project.WorkDir
}

func newSelector(p *project.Project) selector {
	return selector{snapshot: p.Snapshot, mount: p.Mount, coverage: p.Coverage, workDir: p.WorkDir}
}

func (s selector) choose(args []string) (*choice, error) {
	c := &choice{named: map[string]bool{}}
	for _, arg := range args {
		// Findings give paths from the root, and their commands should work in any folder.
		fromHere, inside := s.workDir.Rel(arg)
		if !inside {
			return nil, fmt.Errorf("%s lies outside the repository", arg)
		}
		found, err := s.add(c, fromHere)
		if !found && fs.ValidPath(arg) {
			found, _ = s.add(c, arg)
		}
		if found {
			continue
		}
		if _, kind := s.snapshot.Lookup(fromHere); kind == repo.Folder {
			err = fmt.Errorf("%s holds no script that needs a pin. To pin all its files: lockguard lock %s", arg, text.ShellPath(fromHere+"/**"))
		}
		if err == nil {
			err = fmt.Errorf("no file or entry matches %s", text.Quote(arg))
		}
		return nil, err
	}
	return c, nil
}

// add adds a pattern from the root to a choice, and reports whether it selects anything.
func (s selector) add(c *choice, pattern string) (found bool, err error) {
	file, kind := s.snapshot.Lookup(pattern)
	var g config.Glob
	var files []string
	switch kind {
	case repo.File:
		g = config.Literal(pattern)
		files = []string{file}
	case repo.Folder:
		g = config.Literal(file)
		files = scriptsIn(s.snapshot, s.coverage, file)
	case repo.Missing:
		if g, err = config.NewGlob(pattern); err != nil {
			return false, err
		}
		files = s.coverage.Expand(g)
	default:
		return false, fmt.Errorf("%s is %s", pattern, kind.OutOfReach())
	}
	files = slices.DeleteFunc(files, s.coverage.IsManifest)
	if len(files) == 0 && !s.matchesEntry(g) {
		return false, nil
	}
	for _, name := range files {
		if target, _ := s.snapshot.Lookup(name); kind != repo.Folder {
			c.named[target] = true
		}
	}
	c.globs = append(c.globs, g)
	c.files = append(c.files, files...)
	return true, nil
}

// scriptsIn leaves out what git ignores, unless it ignores the folder itself.
func scriptsIn(snapshot *repo.Snapshot, coverage *project.Coverage, dir string) []string {
	isIgnored := dir != "." && snapshot.IsIgnoredFolder(dir)
	return slices.DeleteFunc(coverage.Expand(config.Literal(dir)), func(name string) bool {
		return !js.IsScript(name) || coverage.IsExempt(name) || (!isIgnored && snapshot.IsIgnored(name))
	})
}

func (s selector) matchesEntry(g config.Glob) bool {
	return slices.ContainsFunc(s.coverage.Policies, func(policy *project.Policy) bool {
		return slices.ContainsFunc(policy.Resources, func(e *manifest.Entry) bool {
			name, inside := s.mount.Path(e.URL)
			return inside && g.Match(name)
		})
	})
}
