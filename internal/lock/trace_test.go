package lock

import (
	"bytes"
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
