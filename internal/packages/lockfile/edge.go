package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Need says what a dependency is wanted for.
type Need byte

// The needs. Those of peers are the weakest, and come last.
const (
	Required Need = iota
	Development
	Optional
	Peer
	OptionalPeer
)

// IsPeer reports whether it is for the dependent's own dependent to choose the package.
func (n Need) IsPeer() bool { return n == Peer || n == OptionalPeer }

// A Request is one dependency, as its dependent states it.
type Request struct {
	// Name is what the dependent loads it by. Spec is a range, an alias or a source. It is empty for any
	// version, and in the entries of pnpm and Deno, which record only the answer.
	Name, Spec string
	Need       Need
}

// Package returns the name and the spec that are asked for. They are the request's own, unless it is an alias.
func (r Request) Package() (name, spec string) {
	target, isNPM := strings.CutPrefix(r.Spec, "npm:")
	switch {
	case !isNPM:
		return r.Name, r.Spec
	case strings.Contains(target, "@"):
		return SplitID(target)
	}
	return r.Name, target
}

// Origin returns the kind of place that is asked for.
func (r Request) Origin() Origin { return originOf(r.Spec) }

// Commit returns the full id of the commit that is asked for, or "".
func (r Request) Commit() string { return commitOf(r.Spec) }

// An Edge is a request, and the lockfile's answer.
type Edge struct {
	Request
	// To is nil if there is no answer. For a link of pnpm's, it is a Local package that is not among the entries.
	To *Package
}

// An Importer is the project's root or one of its workspaces, as the lockfile records it.
type Importer struct {
	// Dir is relative to the lockfile's folder.
	Dir   string
	Edges []Edge
}

// Find returns the entries that the manager may take for a request of the package.json in dir, which is relative to
// the lockfile's folder. Only Deno and Berry can have several.
func (l *Lockfile) Find(dir string, request Request) []*Package {
	if l.find == nil {
		return nil
	}
	return l.find(dir, request)
}

func oneOrNone(p *Package) []*Package {
	if p == nil {
		return nil
	}
	return []*Package{p}
}

// RequestsOf returns what a package.json asks for, or an entry that has the same fields. A name may come twice, as a
// peer and as a dependency. The range of one that "acceptDependencies" names takes in what that accepts.
func RequestsOf(f *packagejson.File) (requests []Request) {
	optional := f.Field(string(packagejson.Optional)).ByName()
	accepted := f.Field("acceptDependencies").ByName()
	peerSettings := f.Field(string(packagejson.PeerMeta)).ByName()
	for need, section := range []packagejson.Section{
		Required: packagejson.Production, Development: packagejson.Development, Optional: packagejson.Optional, Peer: packagejson.Peer,
	} {
		dependencies := members(f.Field(string(section)))
		requests = slices.Grow(requests, len(dependencies))
		for _, d := range dependencies {
			r := Request{Name: d.Name, Spec: d.Value.Text, Need: Need(need)}
			if _, isOptional := optional[r.Name]; isOptional && r.Need == Required {
				continue
			}
			if r.Need == Peer && isSet(peerSettings[r.Name].Value, "optional") {
				r.Need = OptionalPeer
			}
			if other := accepted[r.Name].Value; other.Is(jsontree.String) && r.Origin() == Registry {
				r.Spec += " || " + other.Text
			}
			requests = append(requests, r)
		}
	}
	return requests
}

// edgesOf answers the requests of an entry that has the fields of a package.json.
func edgesOf(entry *jsontree.Value, answer func(Request) *Package) []Edge {
	requests := RequestsOf(packagejson.Of(entry, nil))
	edges := make([]Edge, len(requests))
	for i, request := range requests {
		edges[i] = Edge{request, answer(request)}
	}
	return edges
}

// withoutDevelopment leaves out what no manager installs for a package that it downloads.
func withoutDevelopment(edges []Edge) []Edge {
	return slices.DeleteFunc(edges, func(e Edge) bool { return e.Need == Development })
}

// CatalogsOf reads the "catalog" and "catalogs" of a lockfile, a package.json or a manager's settings.
func CatalogsOf(v *jsontree.Value) map[string]map[string]string {
	catalogs := map[string]map[string]string{}
	for _, catalog := range slices.Concat(members(v.Get("catalogs")), []jsontree.Member{{Name: "default", Value: v.Get("catalog")}}) {
		for _, m := range members(catalog.Value) {
			catalogs[catalog.Name] = with(catalogs[catalog.Name], m.Name, cmp.Or(m.Value.GetString("specifier"), m.Value.Text))
		}
	}
	return catalogs
}
