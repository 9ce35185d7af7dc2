package lock

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Trace is what a running program loaded.
//
// Locking with one adds the programs that were started and what they were seen to load, and does nothing
// else: it replaces no hash, and takes in no test or test runner.
type Trace struct {
	// Loads are by the URL of the module that asked.
	Loads map[string][]imports.Import
	// Files holds the URLs whose content was used, each once, a module before those that it loads.
	Files []string

	used map[string]bool
}

// ParseTrace reads lines of JSON, each with a url, or with a referrer, a specifier and a loader.
func ParseTrace(lines []byte) (*Trace, error) {
	trace := &Trace{Loads: map[string][]imports.Import{}, used: map[string]bool{}}
	type record struct {
		URL, Referrer, Specifier string
		Loader                   manifest.Loader
	}
	seen := map[record]bool{} // each process says it anew
	for line := range bytes.Lines(lines) {
		var r record
		err := json.Unmarshal(line, &r)
		isLoad := r.Loader == manifest.Require || r.Loader == manifest.Import
		if err != nil || isLoad == (r.URL != "") {
			return nil, fmt.Errorf("the record of the run is damaged at %.80q: run it again", line)
		}
		switch {
		case seen[r]:
		case isLoad:
			trace.Loads[r.Referrer] = append(trace.Loads[r.Referrer], imports.Import{Specifier: r.Specifier, Loader: r.Loader})
		default:
			trace.Files = append(trace.Files, r.URL)
			trace.used[r.URL] = true
		}
		seen[r] = true
	}
	return trace, nil
}
