package jsontree_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

func TestEditsKeepTheRest(t *testing.T) {
	for src, want := range map[string]string{
		"{\r\n\t\"z\": [1,  2.0],\r\n\t\"\\u0061\": {}\r\n}": "{\r\n\t\"z\": [1,  2.0],\r\n\t\"\\u0061\": {\r\n\t\t\"new\": true\r\n\t}\r\n}",
		`{"z":[1],"a":{}}`: "{\n  \"z\": [\n    1\n  ],\n  \"a\": {\n    \"new\": true\n  }\n}\n",
	} {
		doc, err := jsontree.Parse([]byte(src))
		testbed.Must(t, err)
		doc.Root.Get("a").Set("new", &jsontree.Value{Kind: jsontree.True})
		if got := string(doc.Bytes()); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSyntaxErrors(t *testing.T) {
	for _, c := range []struct {
		parse      func([]byte) (*jsontree.Document, error)
		src, start string
		offset     int
	}{
		{jsontree.Parse, " ", "the file is empty", 0},
		{jsontree.Parse, `{"a": 1`, "the file ends too soon", 7},
		{jsontree.Parse, `[1,]`, "a trailing comma", 2},
		{jsontree.Parse, `[1 // x`, "comments are not allowed", 3},
		{jsontree.Parse, "{\n<<<<<<< HEAD", "it holds merge conflict markers", 2},
		{jsontree.Parse, strings.Repeat("[", 1e6), "it is past the limit of 256 levels", jsontree.MaxDepth},
		{jsontree.ParseWithComments, "// é\n[1 2]", "invalid character", 9},
		{jsontree.ParseWithComments, "[] // \xe9", "it is not saved as UTF-8", 6},
		{jsontree.ParseWithComments, strings.Repeat("[", 1e6), "it is past the limit", 0},
	} {
		_, err := c.parse([]byte(c.src))
		if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); !ok || !strings.HasPrefix(syntax.Message, c.start) || syntax.Offset != c.offset {
			t.Errorf("%.20q: got %#v", c.src, err)
		}
	}
}

// What is accepted is JSON, is written back unchanged, and keeps its meaning through an edit.
func FuzzRoundTrip(f *testing.F) {
	for _, src := range []string{`{"b":1,"a":{"x":[true,null,"\u00e9"]},"b":2}`, "{\r\n \"a\": -1e3\r\n}", `[`, `"x"`} {
		f.Add([]byte(src))
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		doc, err := jsontree.Parse(src)
		if err != nil {
			return
		}
		if !json.Valid(src) || string(doc.Bytes()) != string(src) {
			t.Fatalf("accepted %q, and wrote %q", src, doc.Bytes())
		}
		var before, after any
		if !doc.Root.Is(jsontree.Object) || json.Unmarshal(src, &before) != nil { // a number may be out of range
			return
		}
		doc.Root.Sort()
		if err := json.Unmarshal(doc.Bytes(), &after); err != nil || !reflect.DeepEqual(before, after) {
			t.Errorf("sorting %q gave %q", src, doc.Bytes())
		}
	})
}
