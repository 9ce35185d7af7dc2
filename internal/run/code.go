package run

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/manifest"
)

// code returns the files and folders that Node must read to load what a manifest admits. The environment
// must hold them all, so packages count as their node_modules, and the files of a large project as their
// folders.
func (p *Policy) code() ([]string, error) {
	root := filepath.VolumeName(p.File) + string(filepath.Separator)
	mount, err := fileurl.NewMount(root)
	if err != nil {
		return nil, err
	}
	m, err := p.parse()
	if err != nil {
		return nil, err
	}
	home := filepath.Dir(p.File)
	var paths, probes, named []string
	for _, e := range slices.Concat(m.Resources, m.Scopes) {
		name, isFile := mount.Path(e.URL)
		if !isFile || (e.Scope && e.Integrity.Kind == manifest.Unset) {
			continue
		}
		name = filepath.Join(root, name)
		if modules := installedIn(home, name); modules != "" {
			paths = append(paths, modules)
			continue
		}
		paths = append(paths, name)
		probes = append(probes, probedFor(name, e.Dependencies.List)...)
		for _, d := range e.Dependencies.List {
			if target, isFile := mount.Path(d.Specifier); isFile {
				named = append(named, filepath.Join(root, target))
			}
		}
	}
	slices.Sort(paths)
	slices.Sort(named)
	for _, name := range slices.Compact(named) {
		probes = append(probes, linksTo(name, paths)...)
	}
	const maxFiles = 300
	paths = slices.Compact(paths)
	if len(paths) > maxFiles {
		for i, name := range paths {
			if dir := filepath.Dir(name); len(dir) > len(home) {
				paths[i] = dir
			}
		}
	}
	slices.Sort(probes)
	return append(paths, slices.Compact(probes)...), nil
}

// installedIn returns the outermost node_modules below home that holds a file, or "".
func installedIn(home, name string) string {
	if !strings.HasPrefix(name, home) {
		return ""
	}
	i := strings.Index(filepath.ToSlash(name[len(home):]), "/node_modules/")
	if i < 0 {
		return ""
	}
	return name[:len(home)+i+len("/node_modules")]
}

// probedFor returns the package.json files that Node tries on the way to a script, and from it to its
// packages. It fails on one that it may not read, even if there is no such file.
func probedFor(script string, dependencies []*manifest.Dependency) (probes []string) {
	dir := filepath.Dir(script)
	if strings.HasPrefix(filepath.Base(script), "index.") {
		probes = append(probes, filepath.Join(dir, "package.json"))
	}
	var packages []string
	for _, d := range dependencies {
		if name := packageName(d.Key); name != "" {
			packages = append(packages, name)
		}
	}
	for last := ""; len(packages) > 0 && dir != last; last, dir = dir, filepath.Dir(dir) {
		modules := filepath.Join(dir, "node_modules")
		if _, err := os.Stat(modules); err != nil {
			continue
		}
		for _, name := range packages {
			probes = append(probes, filepath.Join(modules, name, "package.json"))
		}
	}
	return probes
}

// linksTo returns the symbolic links by which the path in a specifier leads to an admitted file. Node must
// read each to follow it. admitted is sorted.
func linksTo(name string, admitted []string) (links []string) {
	var spellings []string
	for _, ending := range []string{"", ".js", ".json", ".node", "/package.json", "/index.js"} {
		spelling := name + filepath.FromSlash(ending)
		if _, isDirect := slices.BinarySearch(admitted, spelling); isDirect && ending != "/package.json" {
			return nil
		}
		spellings = append(spellings, spelling)
	}
	for _, spelling := range spellings {
		if _, isAdmitted := slices.BinarySearch(admitted, ospath.Real(spelling)); !isAdmitted {
			continue
		}
		for last := ""; spelling != last; last, spelling = spelling, filepath.Dir(spelling) {
			if info, err := os.Lstat(spelling); err == nil && info.Mode()&fs.ModeSymlink != 0 {
				links = append(links, spelling)
			}
		}
	}
	return links
}

// packageName returns "" for a specifier that is a path, a URL or an alias.
func packageName(specifier string) string {
	name, _, valid := js.SplitPackage(specifier)
	if !valid || !filepath.IsLocal(name) || strings.ContainsAny(name, ":#") {
		return ""
	}
	return name
}
