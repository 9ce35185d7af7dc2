package update

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// Via maps each indirect entry to the name of a direct dependency that leads to it. Of several it takes one
// that is among the changes, and then the nearest.
func Via(entries []*lockfile.Package, direct []string, changes []Change) map[*lockfile.Package]string {
	links := linksOf(entries)
	roots := rootsOf(entries, direct, links)
	hasChanged := map[string]bool{}
	for _, c := range changes {
		hasChanged[c.Name] = true
	}
	via := map[*lockfile.Package]string{}
	for _, root := range roots {
		via[root] = ""
	}
	changed := slices.DeleteFunc(slices.Clone(roots), func(p *lockfile.Package) bool { return !hasChanged[p.Name] })
	for _, queue := range [][]*lockfile.Package{changed, roots} {
		for done := 0; done < len(queue); done++ { // the list grows
			dependent := queue[done]
			for _, p := range links[dependent] {
				if _, known := via[p]; !known {
					via[p] = cmp.Or(via[dependent], dependent.Name)
					queue = append(queue, p)
				}
			}
		}
	}
	return via
}

// rootsOf returns the entries of some names. Where a name has an entry that no package needs, that one is
// the project's, and the other versions are not.
func rootsOf(entries []*lockfile.Package, direct []string, links map[*lockfile.Package][]*lockfile.Package) []*lockfile.Package {
	isNeeded := map[*lockfile.Package]bool{}
	for dependent, targets := range links {
		for _, p := range targets {
			isNeeded[p] = isNeeded[p] || dependent.Origin != lockfile.Local
		}
	}
	hasOwnEntry := map[string]bool{}
	for _, name := range direct {
		hasOwnEntry[name] = false
	}
	roots := slices.DeleteFunc(slices.Clone(entries), func(p *lockfile.Package) bool {
		_, isDirect := hasOwnEntry[p.Name]
		return !isDirect || (p.Origin == lockfile.Local && len(p.Hashes) == 0) || strings.Count(p.InstallPath, "node_modules/") > 1
	})
	for _, p := range roots {
		hasOwnEntry[p.Name] = hasOwnEntry[p.Name] || !isNeeded[p]
	}
	return slices.DeleteFunc(roots, func(p *lockfile.Package) bool { return isNeeded[p] && hasOwnEntry[p.Name] })
}

// linksOf finds the dependencies of npm's entries as Node would, by their folders.
func linksOf(entries []*lockfile.Package) map[*lockfile.Package][]*lockfile.Package {
	const maxAncestors = 128
	byPath := map[string]*lockfile.Package{}
	for _, p := range entries {
		byPath[p.InstallPath] = p
	}
	links := map[*lockfile.Package][]*lockfile.Package{}
	for _, p := range entries {
		if p.InstallPath == "" {
			links[p] = p.Links
			continue
		}
		for _, name := range p.Dependencies {
			dir := p.InstallPath
			for range maxAncestors {
				if found := byPath[path.Join(dir, "node_modules", name)]; found != nil {
					links[p] = append(links[p], found)
					break
				}
				if dir == "." {
					break
				}
				dir = path.Dir(dir)
			}
		}
	}
	return links
}
