package manifests

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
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
	targets, _ := mapped(r.layout.packages[r.layout.follow(dir)].exports, subpath)
	for _, target := range targets {
		r.relative(dir, target)
	}
}

// relative follows a target in "exports" or "imports" that starts with "./".
func (r *route) relative(dir, target string) {
	url, _ := fileurl.Resolve(target, urlOf(path.Join(dir, "package.json")))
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
		for _, suffix := range []string{"", ".js", ".json", ".node", "/index.js", "/index.json", "/index.node"} {
			r.linked(start + suffix)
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
		url := urlOf(path.Join(dir, "package.json"))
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
	targets, rules := mapped(table, specifier)
	r.via += fmt.Sprintln(dir, rules)
	for _, target := range targets {
		switch {
		case strings.HasPrefix(target, "./"):
			r.relative(dir, target)
		case isAlias(target): // here it names a package
			r.add(destination{doubt: "it leads to another alias"})
		default:
			r.specifier(target)
		}
	}
}

// mapped returns all that "exports" or "imports" may give for a key, and the words of the rules that say so.
func mapped(table, key string) (targets, rules []string) {
	if table == "" {
		return nil, nil
	}
	doc, err := jsontree.Parse([]byte(table))
	if err != nil { // it was cut from a valid document
		return nil, nil
	}
	var collect func(v *jsontree.Value, star string)
	collect = func(v *jsontree.Value, star string) {
		rules = append(rules, fmt.Sprintf("%q/%d", v.Text, len(v.Members)))
		if v.Is(jsontree.String) {
			targets = append(targets, strings.ReplaceAll(v.Text, "*", star))
		}
		for _, m := range v.Members {
			rules = append(rules, m.Name)
			collect(m.Value, star)
		}
	}
	hasSubpaths := slices.ContainsFunc(doc.Root.Members, func(m jsontree.Member) bool { return strings.HasPrefix(m.Name, ".") })
	if key == "." && !hasSubpaths {
		collect(doc.Root, "*")
	}
	for _, m := range doc.Root.Members {
		if star, matches := matchKey(m.Name, key); matches {
			rules = append(rules, m.Name)
			collect(m.Value, star)
		}
	}
	return targets, rules
}

// matchKey returns what the "*" of a pattern stands for. Without one, a "*" in a target stays as it is.
func matchKey(pattern, key string) (star string, matches bool) {
	prefix, suffix, isPattern := strings.Cut(pattern, "*")
	if !isPattern {
		return "*", pattern == key
	}
	rest, hasPrefix := strings.CutPrefix(key, prefix)
	star, hasSuffix := strings.CutSuffix(rest, suffix)
	return star, hasPrefix && hasSuffix
}
