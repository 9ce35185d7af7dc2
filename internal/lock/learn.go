package lock

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/fileurl"
	"github.com/lockguard-dev/lockguard/internal/graph"
	"github.com/lockguard-dev/lockguard/internal/imports"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Trace is what a running program loaded, by the URL of the module that asked.
//
// Locking with one adds what the manifest's own modules were seen to load, and does nothing else: it
// replaces no hash, and takes in no test or test runner.
type Trace map[string][]imports.Import

// ParseTrace reads lines of JSON, each with a referrer, a specifier and a loader.
func ParseTrace(lines []byte) (Trace, error) {
	trace := Trace{}
	for line := range bytes.Lines(lines) {
		var load struct {
			Referrer, Specifier string
			Loader              manifest.Loader
		}
		if err := json.Unmarshal(line, &load); err != nil || load.Loader != manifest.Require && load.Loader != manifest.Import {
			return nil, fmt.Errorf("the record of the run is damaged at %.80q: run it again", line)
		}
		in := imports.Import{Specifier: load.Specifier, Loader: load.Loader}
		if !slices.Contains(trace[load.Referrer], in) { // each process says it anew
			trace[load.Referrer] = append(trace[load.Referrer], in)
		}
	}
	return trace, nil
}

// mayLearn reports whether a trace can change a module's entry: it has none yet, or it ran.
func (d *draft) mayLearn(m *graph.Module) bool {
	return d.policy.Resource(m.URL) == nil || d.Trace[m.URL] != nil
}

// learn gives a module the loads that it was seen to make, as if they were written where it first
// computes a specifier.
func (d *draft) learn(m *graph.Module) {
	for _, in := range d.Trace[m.URL] {
		in.Specifier = d.portable(m, in)
		if slices.ContainsFunc(m.Loads, func(load graph.Load) bool { return load.Specifier == in.Specifier && load.Loader == in.Loader }) {
			continue
		}
		in.Place.Line = 1
		written := m.Source().Imports
		if i := slices.IndexFunc(written, func(w imports.Import) bool { return w.Computed }); i >= 0 {
			in.Place = written[i].Place
		}
		d.graph.Follow(m, m.URL, &in)
	}
}

// portable returns the relative form of a specifier that names a place in the project, so that its key
// holds wherever the project is.
func (d *draft) portable(m *graph.Module, in imports.Import) string {
	switch {
	case m.Path == "":
	case in.Loader == manifest.Import:
		url, _ := fileurl.Parse(in.Specifier)
		if strings.HasPrefix(in.Specifier, "/") {
			url, _ = fileurl.Resolve(in.Specifier, m.URL)
		}
		if _, inside := d.Mount.Path(url); inside {
			plain, _ := fileurl.Split(m.URL)
			return fileurl.Relative(plain, url)
		}
	case filepath.IsAbs(in.Specifier):
		if name, inside := d.Snapshot.Rel(d.Snapshot.Root, in.Specifier); inside {
			return fileurl.Relative("/"+m.Path, "/"+name+in.Specifier[len(strings.TrimSuffix(in.Specifier, "/")):])
		}
	}
	return in.Specifier
}
