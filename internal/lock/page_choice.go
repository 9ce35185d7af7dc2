package lock

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

func (l *pageLocker) includes(name string) bool { return l.selected == nil || l.selected[name] }

// choose applies the globs to the pages, and returns those that are for the manifests, too or only.
func (l *pageLocker) choose(args []string) (rest []string) {
	if len(args) == 0 {
		return nil
	}
	claims := map[string]bool{}
	for _, page := range l.pages {
		claims[page.Path] = true
		for _, pin := range page.Pins {
			for _, file := range l.targets[pin].Files {
				claims[file] = true
			}
		}
	}
	l.selected = map[string]bool{}
	for _, arg := range args {
		g, files, isFolder := l.selector.expand(arg)
		var claimed, shared bool
		for _, name := range files {
			file, _ := l.snapshot.Lookup(name)
			l.selected[name], l.selected[file] = true, true
			if claims[name] || claims[file] {
				claimed = true
				shared = shared || l.isForManifest(name)
			} else {
				shared = shared || !isFolder || l.isForManifest(name)
			}
		}
		isAlsoForManifest := len(l.coverage.Policies) > 0 && (shared || l.selector.matchesEntry(g))
		if !claimed || isAlsoForManifest {
			rest = append(rest, arg)
		}
	}
	return rest
}

func (l *pageLocker) isForManifest(name string) bool {
	isRequired := slices.ContainsFunc(l.mustPin, func(g config.Glob) bool { return g.Match(name) })
	isGoverned := slices.ContainsFunc(l.coverage.Policies, func(policy *project.Policy) bool { return l.coverage.Governs(policy, name) })
	isGovernedScript := isGoverned && js.IsScript(name) && !l.snapshot.IsIgnored(name)
	return (isRequired || isGovernedScript) && !l.coverage.IsExempt(name)
}

// expand returns the files that an argument names, from the current folder or else from the root.
func (s selector) expand(arg string) (g config.Glob, files []string, isFolder bool) {
	fromHere, inside := s.workDir.Rel(arg)
	for _, pattern := range []string{fromHere, arg} {
		if !inside || !fs.ValidPath(pattern) {
			break
		}
		_, kind := s.snapshot.Lookup(pattern)
		g = config.Literal(pattern)
		if glob, err := config.NewGlob(pattern); err == nil && kind == repo.Missing {
			g = glob
		}
		files = s.coverage.Expand(g)
		if len(files) > 0 {
			return g, files, kind == repo.Folder
		}
	}
	return g, nil, false
}

func (s selector) isAudited(name string) bool {
	return s.coverage.IsSearched(name) && !s.snapshot.IsIgnored(name)
}

// namedPages reads the pages that the arguments name. In a folder, those are the ones that an audit reads.
func (s selector) namedPages(args []string) (named []*pages.Page, err error) {
	if len(args) == 0 {
		return nil, errors.New("--add needs the pages to pin: lockguard lock --add index.html")
	}
	var names []string
	for _, arg := range args {
		_, files, isFolder := s.expand(arg)
		files = slices.DeleteFunc(files, func(name string) bool {
			return !pages.IsPage(name) || (isFolder && !s.isAudited(name))
		})
		if len(files) == 0 {
			return nil, fmt.Errorf("--add: no page matches %s: name an HTML page or a template in the repository", text.Quote(arg))
		}
		names = append(names, files...)
	}
	for i, name := range names {
		if file, kind := s.snapshot.Lookup(name); kind == repo.File && pages.IsPage(file) {
			names[i] = file // a link and its target are one page
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		data, _, err := s.snapshot.ReadOptional(name)
		if err != nil {
			return nil, err
		}
		named = append(named, pages.Parse(name, data))
	}
	return named, nil
}
