package powers

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// reached is what some files lead to, themselves included.
type reached struct {
	files []string // the nearest first
	has   map[string]bool
	// builtins holds the powerful ones that each file loads, by their plain names.
	builtins map[string][]load
	// computes is set if a file may load more than it is known to.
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
	r := &reached{has: map[string]bool{}, builtins: map[string][]load{}, bundled: map[string]bool{}}
	r.add(start...)
	for done := 0; done < len(r.files); done++ { //nolint:intrange // the list grows
		name := r.files[done]
		f := t.files[name]
		if twins := t.spellings[tarball.Fold(name)]; len(twins) > 1 { // any may overwrite it. Each leads to the next
			i, _ := slices.BinarySearch(twins, name)
			r.add(twins[(i+1)%len(twins)])
		}
		if f.link != "" {
			r.add(t.resolve(f.link)...)
			continue
		}
		isUnread := !f.isScanned && !f.isBinary && path.Ext(name) != ".json"
		t.needsMore = t.needsMore || isUnread
		r.computes = r.computes || f.computedOn > 0 || f.doubt != nil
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
		if name := js.BuiltinName(specifier); js.IsPowerful(name) {
			r.builtins[from.File] = append(r.builtins[from.File], load{name, from.Line})
		}
	case js.IsPath(specifier):
		r.add(t.resolve(path.Join(dir, specifier))...)
		if packagejson.NamesFolder(specifier) { // "./lib/" passes over lib.js
			r.add(t.search(path.Join(dir, specifier), true)...)
		}
		if parsed, err := url.Parse(specifier); err == nil { // import takes it for a URL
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
	for _, target := range t.declarations[dir].Imports().Lookup(alias, runnable()) {
		if specifier := target.Text(); js.IsPath(specifier) {
			r.add(t.resolve(path.Join(dir, specifier))...)
		} else if !strings.HasPrefix(specifier, "#") {
			t.follow(r, from, specifier)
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
			t.enter(r, bundled, subpath)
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
	if name == t.declarations["."].Name() {
		t.enter(r, ".", subpath)
	}
}

// enter adds what a subpath of the package in a folder may name, with its "exports" and without.
func (t *tree) enter(r *reached, dir, subpath string) {
	r.add(t.resolve(path.Join(dir, subpath))...)
	for _, target := range t.declarations[dir].Exports().Lookup(subpath, runnable()) {
		r.add(t.resolve(path.Join(dir, target.Text()))...)
	}
}
