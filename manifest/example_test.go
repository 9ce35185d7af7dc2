package manifest_test

import (
	"fmt"

	"github.com/lockguard-dev/lockguard/manifest"
)

func Example() {
	m := manifest.Parse([]byte(`{
	  "resources": {
	    "./app.js": {
	      "integrity": "sha256-LPJNul+wow4m6DsqxbninhsWHlwfp0JecwQzYpOLmCQ=",
	      "dependencies": {"node:fs": true, "node:child_process": null}
	    }
	  }
	}`), "file:///srv/policy.json")

	entry := m.Admit("file:///srv/app.js")
	fmt.Println(entry.Admits() && entry.Integrity.Hashes.Matches([]byte("hello")))
	for _, specifier := range []string{"node:fs", "fs", "node:child_process"} {
		decision := m.Resolve("file:///srv/app.js", specifier, manifest.Require)
		fmt.Println(specifier, decision.Target.Kind == manifest.Allow)
	}
	// Output:
	// true
	// node:fs true
	// fs false
	// node:child_process false
}

func ExampleParse() {
	m := manifest.Parse([]byte(`{"onerror": "trow", "resources": {"app.js": {}}}`), "file:///srv/policy.json")
	for _, f := range m.Faults {
		fmt.Printf("%d:%d: %s: %s\n", f.At.Line, f.At.Column, f.Message, f.Help)
	}
	// Output:
	// 1:13: "onerror" cannot be "trow": did you mean "throw"?
	// 1:35: the key "app.js" is not a URL: write "./app.js"
}
