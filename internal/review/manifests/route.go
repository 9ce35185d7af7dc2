package manifests

import (
	"fmt"
	"path"
	"strings"
	"unicode"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A destination is a builtin or package that a specifier may load.
type destination struct {
	// name is empty if it cannot be known, and doubt then says why.
	name, doubt string
	// via stands for the package.json files that chose it. It differs whenever they may choose otherwise.
	via string
}

// A route finds the destinations of one specifier. Unlike the resolver it looks at nothing that is
// installed, and takes every condition to hold.
type route struct {
	layout *layout
	policy *manifest.Manifest
	// dir is the absolute folder of the file that loads the specifier.
	dir string

	via   string
	found []destination
}

// destinations returns where a specifier may lead from a folder, if a manifest maps it to target. That
// need not include what the specifier plainly names.
func (l *layout) destinations(policy *manifest.Manifest, dir, specifier string, target manifest.Target) []destination {
	r := &route{layout: l, policy: policy, dir: dir}
	switch {
	case target.Kind == manifest.Allow:
		r.specifier(specifier)
	case target.Kind == manifest.Redirect && target.URL != "":
		r.specifier(target.URL)
	case target.Kind == manifest.Redirect:
		r.specifier(target.Text)
	}
	return r.found
}

func (r *route) add(d destination) {
	d.via = r.via
	r.found = append(r.found, d)
}

func (r *route) specifier(s string) {
	_, isURL := fileurl.Parse(s)
	switch {
	case js.IsBuiltin(s):
		r.add(destination{name: js.BuiltinName(s)})
	case s == "." || s == "..":
		r.path(path.Join(r.dir, s))
	case hasParentSegment(s), !isURL && strings.ContainsFunc(s, isReadTwoWays):
		r.add(destination{doubt: "it can lead out of the package that it names"})
	case isURL:
		if file, isLocal := fileurl.ToPath(s); isLocal {
			r.path(file)
		}
	default:
		r.bare(s)
		if isAlias(s) {
			r.alias(s)
		}
	}
}

// isReadTwoWays reports whether a character is part of a name to require, and can spell ".." to import.
func isReadTwoWays(c rune) bool { return c == '%' || c == '\\' || unicode.IsControl(c) }

// bare follows a specifier that is looked for under node_modules.
func (r *route) bare(specifier string) {
	plain, _ := fileurl.Split(specifier)
	for _, s := range []string{specifier, plain} { // as require reads it, and as import does
		if _, name := js.Installed(path.Join("node_modules", s)); name != "" && !isAlias(name) {
			r.add(destination{name: name})
		}
	}
	name, subpath, _ := js.SplitPackage(specifier)
	for _, dir := range repo.Ancestors(r.dir) {
		if r.layout.packages[dir].name == name { // a package may name itself
			r.exports(dir, subpath)
		}
		r.exports(path.Join(dir, "node_modules", name), subpath)
		r.detours(path.Join(dir, "node_modules", specifier))
	}
}

func (r *route) exports(dir, subpath string) {
	for _, target := range packagejson.ParseExports(r.layout.packages[r.layout.follow(dir)].exports).Lookup(subpath, packagejson.All()) {
		r.relative(dir, target.Text())
	}
}

// relative follows a target in "exports" or "imports" that starts with "./".
func (r *route) relative(dir, target string) {
	url, _ := fileurl.Resolve(target, urlOf(packagejson.In(dir)))
	if file, isLocal := fileurl.ToPath(url); isLocal {
		r.linked(file)
	}
}

// path follows an absolute path.
func (r *route) path(file string) {
	r.arrive(file)
	r.detours(file)
}

// detours follows the links and the "main" that require may meet when it searches from a path.
func (r *route) detours(file string) {
	starts := []string{file}
	if main := r.layout.packages[r.layout.follow(file)].main; main != "" {
		if !path.IsAbs(main) {
			main = path.Join(file, main)
		}
		url, _ := fileurl.Resolve(fileurl.Relative(file+"/", main), urlOf(file)+"/")
		asImported, _ := fileurl.ToPath(url)
		starts = append(starts, path.Clean(main), asImported)
		r.arrive(path.Clean(main))
		r.arrive(asImported)
	}
	if len(r.layout.links) == 0 {
		return
	}
	for _, start := range starts {
		for candidate := range packagejson.Search(start, false, packagejson.NoMain) {
			r.linked(candidate)
		}
	}
}

// linked follows a path if it has a link in it.
func (r *route) linked(file string) {
	switch target := r.layout.follow(file); target {
	case file:
	case "":
		r.add(destination{doubt: "it goes through a symbolic link that cannot be followed"})
	default:
		r.arrive(target)
	}
}

// arrive notes the installed package that holds a path, unless the route started in that package.
func (r *route) arrive(file string) {
	home, _ := js.Installed(r.dir)
	if dir, name := js.Installed(file); name != "" && dir != home {
		r.add(destination{name: name})
	}
}

// alias follows a specifier such as "#run" through the nearest package.json. Of one that git does not
// hold, only the pin is known.
func (r *route) alias(specifier string) {
	for _, dir := range repo.Ancestors(r.dir) {
		if path.Base(dir) == "node_modules" {
			return
		}
		url := urlOf(packagejson.In(dir))
		p, isHeld := r.layout.packages[dir]
		switch pin := r.policy.Admit(url); {
		case isHeld:
			r.imports(dir, p.imports, specifier)
			if !r.layout.mayLack(url) { // an install may delete it, and uncover the next
				return
			}
		case pin.Admits() && r.layout.mayLack(url):
			r.via += fmt.Sprintln(dir, pin.Integrity.Hashes)
			r.add(destination{doubt: "a package.json that git does not hold says where it leads"})
		}
	}
}

func (r *route) imports(dir, table, specifier string) {
	aliases := packagejson.ParseImports(table)
	r.via += fmt.Sprintln(dir, aliases.Fingerprint(specifier))
	for _, found := range aliases.Lookup(specifier, packagejson.All()) {
		switch target := found.Text(); {
		case strings.HasPrefix(target, "./"):
			r.relative(dir, target)
		case isAlias(target): // here it names a package
			r.add(destination{doubt: "it leads to another alias"})
		default:
			r.specifier(target)
		}
	}
}
