package lock

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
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
	// since holds, by URL, when the first process to use a file started. A report has no times.
	since map[string]time.Time
	// report is set if the trace was made from one. It then lacks all that the manifest allowed.
	report *reported
	// obstacles holds, by URL, why a file that ran is to be left as it is.
	obstacles map[string]obstacle
}

func newTrace() *Trace {
	return &Trace{Loads: map[string][]imports.Import{}, used: map[string]bool{}, since: map[string]time.Time{}}
}

// ParseTrace reads lines of JSON, each with a url, or with a referrer, a specifier and a loader.
func ParseTrace(lines []byte) (*Trace, error) {
	trace := newTrace()
	type record struct {
		URL, Referrer, Specifier string
		Loader                   manifest.Loader
		Since                    int64
	}
	seen := map[record]bool{} // each process says it anew
	for line := range bytes.Lines(lines) {
		var r record
		err := json.Unmarshal(line, &r)
		isLoad := isLoader(r.Loader)
		if err != nil || isLoad == (r.URL != "") {
			return nil, fmt.Errorf("the record of the run is damaged at %.80q: run it again", line)
		}
		switch {
		case seen[r], !isLoad && trace.used[r.URL]:
		case isLoad:
			trace.addLoad(r.Referrer, r.Specifier, r.Loader)
		default:
			trace.addFile(r.URL)
			trace.since[r.URL] = time.UnixMilli(r.Since)
		}
		seen[r] = true
	}
	return trace, nil
}

func isLoader(l manifest.Loader) bool { return l == manifest.Require || l == manifest.Import }

func (t *Trace) addLoad(referrer, specifier string, loader manifest.Loader) {
	t.Loads[referrer] = append(t.Loads[referrer], imports.Import{Specifier: specifier, Loader: loader})
}

func (t *Trace) addFile(url string) {
	if !t.used[url] {
		t.Files = append(t.Files, url)
		t.used[url] = true
	}
}

// isBase reports whether a referrer is no module that ran, and so was given to createRequire.
func (t *Trace) isBase(url string) bool {
	if t.report != nil {
		return t.report.bases[url] || packagejson.Is(url)
	}
	return !t.used[url] || packagejson.Is(url)
}

// isOfThisMachine reports whether lockguard itself watched the run. t may be nil.
func (t *Trace) isOfThisMachine() bool { return t != nil && t.report == nil }
