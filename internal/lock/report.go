package lock

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Report is what lockguard run --report wrote, on any machine. It only says where to look: what gets pinned is read here.
type Report struct {
	name       string
	violations []violation
}

// A violation is one line of a report. Its URLs may be relative to the manifest.
type violation struct {
	Problem problem
	// URL and Integrity say what content ran.
	URL, Integrity string

	Referrer, Specifier string
	Loader              manifest.Loader
	// Base is set if the referrer is no file, and was given to createRequire.
	Base bool
}

type problem string

const (
	changedContent  problem = "changed"
	unpinnedContent problem = "unpinned"
	unlistedLoad    problem = "unlisted"
	deniedLoad      problem = "denied"
	turnedOffCall   problem = "turned-off"
	// fullReport stands for all that was not recorded.
	fullReport problem = "full"
)

// maxReportSize leaves room for the reports of several machines, as the preload ends each at 16 MiB.
const maxReportSize = 64 << 20

// ReadReport reads lines of JSON. Reports may be joined, and a line may have other fields, as a log collector adds.
func ReadReport(name string, from io.Reader) (*Report, error) {
	data, err := io.ReadAll(io.LimitReader(from, maxReportSize+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, err)
	}
	if len(data) > maxReportSize {
		return nil, fmt.Errorf("%s is larger than the limit of 64 MiB. To drop its repeated lines: sort -u", name)
	}
	data, _ = text.Decode(data)
	r := &Report{name: name}
	seen := map[violation]bool{}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte(text.BOM)))
		if len(line) == 0 {
			continue
		}
		v, err := parseViolation(line)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: this is no line of lockguard run --report, as %w. Delete the line, or name the file that --report wrote", name, number, err)
		}
		if !seen[v] {
			r.violations = append(r.violations, v)
		}
		seen[v] = true
	}
	return r, nil
}

func parseViolation(line []byte) (v violation, err error) {
	if json.Unmarshal(line, &v) != nil {
		return v, errors.New("it is not a whole JSON object with the right types")
	}
	switch v.Problem {
	case changedContent, unpinnedContent:
		if hashes, err := sri.Parse(v.Integrity); err != nil || len(hashes) != 1 || !isReference(v.URL) {
			return v, errors.New(`it lacks a valid "url" or "integrity"`)
		}
	case unlistedLoad, deniedLoad:
		if !isReference(v.Referrer) || v.Specifier == "" || !isLoader(v.Loader) {
			return v, errors.New(`it lacks a valid "referrer", "specifier" or "loader"`)
		}
	case turnedOffCall:
		if !isReference(v.Referrer) {
			return v, errors.New(`it lacks a valid "referrer"`)
		}
	case fullReport:
	default:
		return v, errors.New(`its "problem" is none that this lockguard knows`)
	}
	return v, nil
}

func isReference(ref string) bool {
	_, isValid := fileurl.Resolve(ref, "file:///")
	return isValid && (fileurl.IsRelative(ref) || fileurl.Scheme(ref) != "")
}

// reported is what a report says beyond a trace. Its maps are by URL.
type reported struct {
	*Report
	// hashes holds those of all the contents that ran under a URL.
	hashes map[string]sri.Integrity
	// wasPinned holds the files that differed from a pin.
	wasPinned map[string]bool
	bases     map[string]bool
	// callers holds the modules that called a function that is turned off.
	callers []string
	isFull  bool
}

// trace returns the report as seen from the manifest with a URL.
func (r *Report) trace(manifestURL string) *Trace {
	t := newTrace()
	t.report = &reported{Report: r, hashes: map[string]sri.Integrity{}, wasPinned: map[string]bool{}, bases: map[string]bool{}}
	for _, v := range r.violations {
		url, _ := fileurl.Resolve(v.URL, manifestURL)
		referrer, _ := fileurl.Resolve(v.Referrer, manifestURL)
		switch v.Problem {
		case changedContent, unpinnedContent:
			hashes, _ := sri.Parse(v.Integrity) // parseViolation has seen to that
			t.addFile(url)
			t.report.hashes[url] = append(t.report.hashes[url], hashes...)
			t.report.wasPinned[url] = t.report.wasPinned[url] || v.Problem == changedContent
		case unlistedLoad, deniedLoad:
			t.addLoad(referrer, v.Specifier, v.Loader)
			t.report.bases[referrer] = v.Base
		case turnedOffCall:
			t.report.callers = append(t.report.callers, referrer)
		case fullReport:
			t.report.isFull = true
		}
	}
	return t
}
