package manifest_test

import (
	"testing"

	"github.com/lockguard-dev/lockguard/manifest"
)

func TestFilesOfOutputLoadOneAnother(t *testing.T) {
	m := manifest.Parse([]byte(`{"scopes": {
		"./dist/": {"integrity": true, "output": true, "dependencies": {
			"./dist/denied.js": null, "path": true, "@s/a/b": true, "node:test": true, "dns": true, "dns/promises": null, "#a": true
		}},
		"./lib/": {"integrity": true},
		"file:": {"output": true}
	}}`), "file:///app/policy.json")
	for _, c := range []struct {
		referrer, specifier string
		want                manifest.TargetKind
	}{
		{"dist/a.js", "./b", manifest.Allow},
		{"dist/a.js", "./[...rest]/b.js?query", manifest.Allow},
		{"dist/a.js", ".", manifest.Allow},
		{"dist/a.js", "/app/dist/b.js", manifest.Allow},
		{"dist/deep/er/a.js", "../../b.js", manifest.Allow},
		{"dist/deep/a.js", "..", manifest.Allow},
		{"dist/a.js", "./denied.js", manifest.Deny},
		{"dist/a.js", "..", manifest.Unknown},
		{"dist/a.js", "../distant/b.js", manifest.Unknown},
		{"dist/a.js", "./b?/../../c.js", manifest.Unknown},
		{"dist/a.js", ".//../c.js", manifest.Unknown},
		{"dist/a.js", `./b\c\d/../../e.js`, manifest.Unknown},
		{"dist/a.js", "fs", manifest.Unknown},
		{"dist/a.js", "node:path/posix", manifest.Allow},
		{"dist/a.js", "@s/a", manifest.Allow},
		{"dist/a.js", "@s/b", manifest.Unknown},
		{"dist/a.js", "@s/a/../b", manifest.Unknown},
		{"dist/a.js", "path/", manifest.Unknown},
		{"dist/a.js", "test", manifest.Unknown},
		{"dist/a.js", "node:dns/promises", manifest.Unknown},
		{"dist/a.js", "#a/b", manifest.Unknown},
		{"lib/a.js", "./b.js", manifest.Unknown},
		{"a.js", "./dist/b.js", manifest.Unknown},
	} {
		if got := m.Resolve("file:///app/"+c.referrer, c.specifier, manifest.Require).Target.Kind; got != c.want {
			t.Errorf("%s loads %q: got %v, want %v", c.referrer, c.specifier, got, c.want)
		}
	}
}
