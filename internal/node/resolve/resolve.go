// Package resolve finds the file that Node loads for a specifier, and the package.json files that it
// reads on the way. [Resolver.Resolve] follows Node 20 under a policy, where the conditions are node,
// node-addons, and import or require. [Resolver.Alternatives] adds what other runs of Node may take.
package resolve

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Kind says what a specifier leads to.
type Kind byte

// What a specifier can lead to.
const (
	Nothing    Kind = iota // Node would throw
	File                   // a file in the snapshot
	Builtin                // a module that is part of Node
	Data                   // a data: URL
	Remote                 // a URL of any other scheme
	OutOfReach             // a path that the snapshot cannot look at
)

// A Result is the answer for one specifier.
type Result struct {
	Kind Kind
	// URL is that of the module, with its query and fragment. A builtin's starts with "node:". It is
	// empty for Nothing and OutOfReach.
	URL string
	// Path is that of a File, with symbolic links resolved.
	Path string
	// Why is set for OutOfReach.
	Why repo.Kind
	// Reads holds the paths under which Node reads package.json files, even if it finds Nothing.
	Reads []string

	// met holds the conditions that the search came to, and that only some runs of Node have.
	met []string
}

// A Resolver resolves specifiers in one snapshot. Past one of its limits, it fails the snapshot. It is not
// safe for concurrent use.
type Resolver struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	facts    *facts.Store

	packages map[string]*Package // by folder; nil where there is none
	scopes   map[string]*Package
	results  map[question]Result
	// conditions holds the lists that start commands give with --conditions.
	conditions [][]string

	steps int64 // through "exports" and "imports"
}

type question struct {
	dir, specifier string
	loader         manifest.Loader
}

// New returns a Resolver for a snapshot that runs at the given mount.
func New(snapshot *repo.Snapshot, mount fileurl.Mount, store *facts.Store) *Resolver {
	return &Resolver{
		snapshot: snapshot, mount: mount, facts: store,
		packages: map[string]*Package{}, scopes: map[string]*Package{}, results: map[question]Result{},
	}
}

// Resolve resolves a specifier in the file from, which is empty for a data: module. The caller must
// not change the result's Reads.
func (r *Resolver) Resolve(from, specifier string, loader manifest.Loader) Result {
	if js.IsBuiltin(specifier) {
		return builtin(specifier)
	}
	q := newQuestion(from, specifier, loader)
	if result, known := r.results[q]; known {
		return result
	}
	result := r.answer(q, Runtime{})
	if !js.IsPath(specifier) { // few files ask for the same path, so to keep it would only cost memory
		r.results[q] = result
	}
	return result
}

// Prepare does the work of a later Resolve now.
func (r *Resolver) Prepare(from, specifier string, loader manifest.Loader) {
	q := newQuestion(from, specifier, loader)
	if _, known := r.results[q]; !known && !js.IsBuiltin(specifier) {
		r.results[q] = r.answer(q, Runtime{})
	}
}

func newQuestion(from, specifier string, loader manifest.Loader) question {
	q := question{specifier: specifier, loader: loader}
	if from != "" {
		q.dir = repo.Dir(from)
	}
	return q
}

func (r *Resolver) answer(q question, runtime Runtime) (result Result) {
	s := search{resolver: r, loader: q.loader, runtime: runtime}
	if q.loader == manifest.Require {
		result = s.require(q.dir, q.specifier)
		result.URL, _ = fileurl.Split(result.URL) // "exports" may add a query, which means nothing here
	} else {
		result = s.importModule(q.dir, q.specifier)
	}
	result.Reads, result.met = s.reads, s.met
	return result
}

// Redirect resolves the URL that a manifest puts in the place of a specifier. require searches from
// it as from any path. import takes it as it is, and does not resolve symbolic links in the URL.
func (r *Resolver) Redirect(from, url string, loader manifest.Loader) Result {
	name, isLocal := fileurl.ToPath(url)
	switch {
	case loader == manifest.Require && isLocal:
		if plain, _ := fileurl.Split(url); strings.HasSuffix(plain, "/") {
			name += "/"
		}
		return r.Resolve(from, name, loader)
	case url == "", loader == manifest.Require && !js.IsBuiltin(url):
		return Result{}
	}
	result := r.locate(url)
	if result.Kind == File {
		result.URL = url
	}
	return result
}

// Follow returns what a file loads for a specifier that a manifest maps to target.
func (r *Resolver) Follow(from, specifier string, loader manifest.Loader, target manifest.Target) Result {
	switch target.Kind {
	case manifest.Allow:
		return r.Resolve(from, specifier, loader)
	case manifest.Redirect:
		return r.Redirect(from, target.URL, loader)
	default:
		return Result{}
	}
}

// A search is one resolution under way.
type search struct {
	resolver *Resolver
	loader   manifest.Loader
	runtime  Runtime
	reads    []string
	met      []string
}

func (s *search) read(p *Package) *Package {
	if p != nil && !slices.Contains(s.reads, p.Path) {
		s.reads = append(s.reads, p.Path)
	}
	return p
}

// file returns the result for a path that must be a file.
func (r *Resolver) file(name string) Result {
	switch found, kind := r.snapshot.Lookup(name); kind {
	case repo.File:
		return Result{Kind: File, URL: r.mount.URL(found), Path: found}
	case repo.Missing, repo.Folder:
		return Result{}
	default:
		return Result{Kind: OutOfReach, Why: kind}
	}
}

// locate returns the result for a URL that needs no more searching.
func (r *Resolver) locate(url string) Result {
	plain, suffix := fileurl.Split(url)
	switch fileurl.Scheme(url) {
	case "":
		return Result{}
	case "node:":
		if js.IsBuiltin(url) {
			return builtin(url)
		}
		return Result{}
	case "data:":
		return Result{Kind: Data, URL: url}
	case "file:":
	default:
		return Result{Kind: Remote, URL: url}
	}
	if _, valid := fileurl.ToPath(url); !valid || strings.HasSuffix(plain, "/") || strings.Contains(plain, "%5C") || strings.Contains(plain, "%5c") {
		return Result{}
	}
	name, inside := r.mount.Path(url)
	if !inside {
		return Result{Kind: OutOfReach, Why: repo.Outside}
	}
	result := r.file(name)
	if result.Kind == File {
		result.URL += withoutEmptyParts(suffix)
	}
	return result
}

// withoutEmptyParts drops a bare "?" or "#", as Node does when it copies them to the real path.
func withoutEmptyParts(suffix string) string {
	query, fragment, _ := strings.Cut(suffix, "#")
	if query == "?" {
		query = ""
	}
	if fragment != "" {
		return query + "#" + fragment
	}
	return query
}

func builtin(specifier string) Result {
	return Result{Kind: Builtin, URL: "node:" + strings.TrimPrefix(specifier, "node:")}
}
