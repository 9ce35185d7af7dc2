package lock

import (
	"bytes"
	"slices"
	"testing"
)

// A trace that is accepted leaves out no line but repeats, and a line twice is the same as once.
func FuzzParseTrace(f *testing.F) {
	f.Add([]byte(`{"referrer":"file:///a.js","specifier":"fs","loader":"require"}`))
	f.Add([]byte(`{"referrer":"file:///a.js","specifier":"fs","loa`))
	f.Add([]byte(`{"url":"file:///a.js"}`))
	f.Add([]byte(`{}`))
	f.Fuzz(func(t *testing.T, line []byte) {
		line = append(bytes.ReplaceAll(line, []byte("\n"), nil), '\n')
		trace, err := ParseTrace(bytes.Repeat(line, 2))
		if err != nil {
			return
		}
		records := len(trace.Files)
		for _, each := range trace.Loads {
			records += len(each)
		}
		if records != 1 {
			t.Errorf("%d records", records)
		}
	})
}

// Each line of a report that is accepted shows in its trace, and a report twice is the same as once.
func FuzzReadReport(f *testing.F) {
	f.Add([]byte(`{"problem":"unlisted","referrer":"./a.js","specifier":"fs","loader":"require","base":true}`))
	f.Add([]byte(`{"problem":"changed","url":"../a.js","integrity":"sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU="}`))
	f.Add([]byte(`{"problem":"turned-off","referrer":"about:unknown"}`))
	f.Add([]byte(`{"problem":"full"}`))
	f.Add([]byte(`{"problem":"unpinned","url":"./a.js","integ`))
	f.Fuzz(func(t *testing.T, line []byte) {
		line = append(bytes.ReplaceAll(line, []byte("\n"), nil), '\n')
		report, err := ReadReport("r.jsonl", bytes.NewReader(slices.Concat([]byte("  \n"), line, line)))
		if err != nil || !bytes.Contains(line, []byte("{")) {
			return
		}
		trace := report.trace("file:///app/policy.json")
		records := len(trace.Files) + len(trace.Loads) + len(trace.report.callers)
		if trace.report.isFull {
			records++
		}
		if records != 1 || trace.used[""] || trace.Loads[""] != nil {
			t.Errorf("%d records: %+v", records, trace)
		}
	})
}
