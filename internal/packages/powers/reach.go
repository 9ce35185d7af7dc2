package powers

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// An offer is the files that a package offers to others.
type offer struct {
	files []string
	// isOpen is set if it names none in particular, or all by one pattern.
	isOpen bool
}

// entryPoints follows every condition, as bundlers take those that Node does not.
func (t *tree) entryPoints(dir string) (o offer) {
	declaration := t.declarations[dir]
	o.files = t.resolve(dir)
	for _, field := range []string{"module", "browser", "exports", "bin"} {
		for _, target := range targets(declaration.Get(field)) {
			prefix, _, isPattern := strings.Cut(target, "*")
			if isPattern && path.Dir(prefix+"x") == "." {
				o.isOpen = true
			} else {
				o.files = append(o.files, t.expand(dir, target)...)
			}
		}
	}
	if folder := declaration.Get("directories").GetString("bin"); folder != "" {
		o.files = append(o.files, t.under(path.Join(dir, folder)+"/")...)
	}
	o.isOpen = o.isOpen || !slices.ContainsFunc(o.files, func(name string) bool { return path.Ext(name) != ".json" })
	if name := path.Join(dir, "package.json"); t.files[name] != nil {
		o.files = append(o.files, name)
	}
	return o
}

// targets returns the strings in a field, except for the paths of types.
func targets(v *jsontree.Value) (found []string) {
	if v.Is(jsontree.String) {
		return []string{v.Text}
	}
	if v == nil {
		return nil
	}
	for _, m := range v.Members {
		if m.Name != "types" && !strings.HasPrefix(m.Name, "types@") {
			found = append(found, targets(m.Value)...)
		}
	}
	return found
}

// expand returns the files that a target of "exports" or "imports" stands for.
func (t *tree) expand(dir, target string) (names []string) {
	prefix, suffix, isPattern := strings.Cut(path.Join(dir, target), "*")
	if !isPattern && !strings.HasSuffix(target, "/") {
		return t.resolve(prefix)
	}
	suffix = suffix[strings.LastIndexByte(suffix, '*')+1:]
	for _, name := range t.under(prefix) {
		if strings.HasSuffix(name, suffix) && js.IsScript(name) && !js.IsTest(name) {
			names = append(names, name)
		}
	}
	return names
}

// resolve returns the file that a path names, as require searches for it. It returns one or none.
func (t *tree) resolve(name string) []string {
	candidates := withExtensions(name)
	if main := t.declarations[name].GetString("main"); main != "" {
		main = path.Join(name, main)
		candidates = slices.Concat(candidates, withExtensions(main), withExtensions(path.Join(main, "index")))
	}
	for _, candidate := range append(candidates, withExtensions(path.Join(name, "index"))...) {
		if t.files[candidate] != nil {
			return []string{candidate}
		}
	}
	return nil
}

func withExtensions(name string) []string {
	return []string{name, name + ".js", name + ".json", name + ".node"}
}

// reached is what some files lead to, themselves included.
type reached struct {
	files    []string // the nearest first
	has      map[string]bool
	builtins map[string]Use
	computes bool
	// bundled holds the folders of the bundled packages that were entered.
	bundled map[string]bool
}

func (r *reached) add(names ...string) {
	for _, name := range names {
		if !r.has[name] {
			r.has[name] = true
			r.files = append(r.files, name)
		}
	}
}

func (t *tree) reach(start []string) *reached {
	r := &reached{has: map[string]bool{}, builtins: map[string]Use{}, bundled: map[string]bool{}}
	r.add(start...)
	for done := 0; done < len(r.files); done++ { //nolint:intrange // the list grows
		name := r.files[done]
		f := t.files[name]
		if f.link != "" {
			r.add(t.resolve(f.link)...)
			continue
		}
		t.needsMore = t.needsMore || !f.isScanned && !f.isBinary && path.Ext(name) != ".json"
		r.computes = r.computes || f.computes
		for _, l := range f.loads {
			t.follow(r, Use{File: name, Line: l.line}, l.specifier)
		}
	}
	return r
}

func (t *tree) follow(r *reached, from Use, specifier string) {
	dir := path.Dir(from.File)
	switch {
	case js.IsBuiltin(specifier):
		name := js.BuiltinName(specifier)
		if _, known := r.builtins[name]; !known && js.IsPowerful(name) {
			r.builtins[name] = from
		}
	case js.IsPath(specifier):
		r.add(t.resolve(path.Join(dir, specifier))...)
		r.add(t.resolve(path.Join(dir, specifier, "index"))...) // "./lib/" passes over lib.js
		if parsed, err := url.Parse(specifier); err == nil {    // import takes it for a URL
			r.add(t.resolve(path.Join(dir, parsed.Path))...)
		}
	case strings.HasPrefix(specifier, "#"):
		t.followAlias(r, from, specifier)
	default:
		t.followPackage(r, dir, specifier)
	}
}

func (t *tree) followAlias(r *reached, from Use, alias string) {
	dir := path.Dir(from.File)
	for dir != "." && t.declarations[dir] == nil {
		dir = path.Dir(dir)
	}
	aliases := t.declarations[dir].Get("imports")
	if aliases == nil {
		return
	}
	for _, m := range aliases.Members {
		prefix, _, isPattern := strings.Cut(m.Name, "*")
		if m.Name != alias && (!isPattern || !strings.HasPrefix(alias, prefix)) {
			continue
		}
		part := strings.TrimSuffix(alias[len(prefix):], m.Name[strings.LastIndexByte(m.Name, '*')+1:])
		for _, target := range targets(m.Value) {
			target = strings.ReplaceAll(target, "*", part)
			if js.IsPath(target) {
				r.add(t.resolve(path.Join(dir, target))...)
			} else if !strings.HasPrefix(target, "#") {
				t.follow(r, from, target)
			}
		}
	}
}

// followPackage goes into a package that the tarball bundles, or that is the tarball's own.
func (t *tree) followPackage(r *reached, dir, specifier string) {
	name, subpath, valid := js.SplitPackage(specifier)
	if !valid {
		return
	}
	for ; ; dir = path.Dir(dir) {
		if bundled := path.Join(dir, "node_modules", name); t.declarations[bundled] != nil || t.resolve(bundled) != nil {
			r.add(t.resolve(path.Join(bundled, subpath))...)
			if !r.bundled[bundled] {
				r.bundled[bundled] = true
				r.add(t.entryPoints(bundled).files...)
			}
			return
		}
		if dir == "." {
			break
		}
	}
	if name == t.declarations["."].GetString("name") {
		r.add(t.resolve(path.Clean(subpath))...)
	}
}
